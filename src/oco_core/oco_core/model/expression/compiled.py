"""An agent's cost and constraints, compiled once together with their gradients."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from oco_core.arrays import Array
from oco_core.model.expression.code import Compiled, compile_trees
from oco_core.model.expression.functions import WIDTH, jumps
from oco_core.model.expression.slopes import slope
from oco_core.model.expression.tree import Tree, symbols_of
from oco_core.model.expression.vocabulary import TIME, Vocabulary

# Floats raise these where arrays give NaN or infinity, and then the arrays decide.
FLOAT_ERRORS = (ArithmeticError, ValueError, TypeError)


@lru_cache(maxsize=256)
def _with_gradients(
    trees: tuple[Tree, ...], outputs: tuple[Tree, ...], others: tuple[Tree, ...]
) -> Compiled:
    entries = [entry for tree in trees for entry in (tree, *(slope(tree, y) for y in outputs))]
    return compile_trees([TIME, WIDTH, *outputs, *others], entries)


class Formulas:
    """The cost and constraints of a group of agents, as expressions with no vectors."""

    def __init__(self, trees: Sequence[Tree], words: Vocabulary, columns: Array) -> None:
        self._trees = tuple(trees)
        self._words = words
        self._columns = columns
        self._first_row = columns[0].tolist()
        self._by_column = list(columns.T)
        self._places = [(..., *place) for place in np.ndindex(len(trees), 1 + len(words.outputs))]
        used = set().union(*(symbols_of(tree) for tree in trees))
        self.signals = tuple(k for k, symbol in enumerate(words.signals) if symbol in used)
        self.varies = TIME in used or bool(self.signals)
        changing = {TIME, *words.signals}
        self.uses_vary = any(symbols_of(tree) & changing for tree in trees[1:])
        self.smooth = WIDTH not in used and not any(map(jumps, trees))

    def row(self, index: int) -> "Formulas":
        """The same for one agent of the group."""
        return Formulas(self._trees, self._words, self._columns[[index]])

    @cached_property
    def _code(self) -> Compiled:
        words = self._words
        return _with_gradients(self._trees, words.outputs, words.columns + words.signals)

    def on_floats(self, t: Array | float, y: list[float], s: list[float]) -> list[float]:
        """What `fill` writes for the first agent, row by row. It may raise one of FLOAT_ERRORS."""
        own_signals = s[: len(self._words.signals)]
        entries: list[float] = self._code.on_floats(t, 0.0, *y, *self._first_row, *own_signals)
        return entries

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """Write each function's value and gradient at y (…, n, p) into out (…, n, 1+q, 1+p)."""
        if y.ndim == 2 and len(y) == 1:
            try:
                out.flat[:] = self.on_floats(t, y.tolist()[0], s.ravel().tolist())
                return
            except FLOAT_ERRORS:
                pass
        s = s[..., : len(self._words.signals)]  # The rest are other agents' own.
        outputs = [y[..., k] for k in range(y.shape[-1])]
        s = s if s.ndim == y.ndim else s[..., None, :]
        signals = [s[..., k] for k in range(s.shape[-1])]
        entries = self._code.on_arrays(np.asarray(t), w, *outputs, *self._by_column, *signals)
        for place, entry in zip(self._places, entries, strict=True):
            out[place] = entry
