"""An agent's cost and constraints, compiled once together with their gradients."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from inspect import signature
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr
from sympy.printing.pycode import PythonCodePrinter
from sympy.simplify.cse_main import tree_cse

from oco_core.model.arrays import Array
from oco_core.model.expression import kinks
from oco_core.model.expression.functions import SMOOTH, WIDTH
from oco_core.model.expression.slopes import slope
from oco_core.model.expression.vocabulary import TIME, Vocabulary

ON_ARRAYS = kinks.ON_ARRAYS | {
    name: getattr(np, "arc" + name[1:] if name.startswith("a") else name)
    for name in (*SMOOTH, "sqrt")
}
PRINTING = {"fully_qualified_modules": False, "allow_unknown_functions": True, "order": "none"}
# Writing a docstring takes time. Before 1.12, SymPy cannot be told to leave it out.
NO_DOCSTRING = (
    {"docstring_limit": 0} if "docstring_limit" in signature(sympy.lambdify).parameters else {}
)


class Compiled(NamedTuple):
    """One piece of code, with two sets of elementary functions."""

    on_floats: Callable[..., Any]
    on_arrays: Callable[..., Any]


def compile_trees(symbols: Sequence[Expr], trees: Sequence[Expr]) -> Compiled:
    """Every node does this as it starts, so nothing is sorted or regrouped."""
    function = sympy.lambdify(
        symbols,
        list(trees),
        [kinks.ON_FLOATS, "math"],
        PythonCodePrinter(PRINTING),
        cse=lambda trees: tree_cse(trees, sympy.numbered_symbols(), order="none"),
        **NO_DOCSTRING,
    )
    return Compiled(function, FunctionType(function.__code__, function.__globals__ | ON_ARRAYS))


@lru_cache(maxsize=256)
def _with_gradients(
    trees: tuple[Expr, ...], outputs: tuple[Expr, ...], others: tuple[Expr, ...]
) -> Compiled:
    entries = [entry for tree in trees for entry in (tree, *(slope(tree, y) for y in outputs))]
    return compile_trees([TIME, WIDTH, *outputs, *others], entries)


class Formulas:
    """The cost and constraints of a group of agents, as expressions with no vectors."""

    def __init__(self, trees: Sequence[Expr], words: Vocabulary, columns: Array) -> None:
        self._trees = tuple(trees)
        self._words = words
        self._columns = columns
        self._first_row = columns[0].tolist()
        self._by_column = list(columns.T)
        self._places = [(..., *place) for place in np.ndindex(len(trees), 1 + len(words.outputs))]
        used = set().union(*(tree.free_symbols for tree in trees))
        self.signals = tuple(k for k, symbol in enumerate(words.signals) if symbol in used)
        self.varies = TIME in used or bool(self.signals)
        changing = {TIME, *words.signals}
        self.uses_vary = any(tree.free_symbols & changing for tree in trees[1:])
        self.smooth = WIDTH not in used and not any(
            jump.has(*words.outputs) for tree in trees for jump in tree.atoms(kinks.Flat)
        )

    def row(self, index: int) -> "Formulas":
        """The same for one agent of the group."""
        return Formulas(self._trees, self._words, self._columns[[index]])

    @cached_property
    def _code(self) -> Compiled:
        words = self._words
        return _with_gradients(self._trees, words.outputs, words.columns + words.signals)

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """Write each function's value and gradient at y (…, n, p) into out (…, n, 1+q, 1+p)."""
        if y.ndim == 2 and len(y) == 1:
            try:
                arguments = y.tolist()[0] + self._first_row + s.tolist()
                out.flat = self._code.on_floats(t, 0.0, *arguments)  # type: ignore[misc]
                return
            except (ArithmeticError, ValueError, TypeError):
                pass  # floats raise where arrays give NaN or infinity: then the arrays decide
        outputs = [y[..., k] for k in range(y.shape[-1])]
        signals = [s[..., k, None] for k in range(s.shape[-1])]
        entries = self._code.on_arrays(np.asarray(t), w, *outputs, *self._by_column, *signals)
        for place, entry in zip(self._places, entries, strict=True):
            out[place] = entry
