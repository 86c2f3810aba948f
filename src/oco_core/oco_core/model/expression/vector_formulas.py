"""Costs and uses with vectors, and their gradients by the chain rule in reverse.

Each tree is compiled once, with its slope along each of its symbols. So the work of a value, or of
a weighted sum of gradients, grows with the sizes of the vectors and not with their product.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.expression.code import Compiled, compile_trees
from oco_core.model.expression.compiled import Formulas
from oco_core.model.expression.functions import WIDTH, depends_on_outputs, jumps
from oco_core.model.expression.slopes import slope
from oco_core.model.expression.tree import Tree, symbols_of
from oco_core.model.expression.vectors import LinearStage, Term
from oco_core.model.expression.vocabulary import TIME, Vocabulary
from oco_core.model.functions import Functions


class _Code(NamedTuple):
    """It takes the `inputs`, and returns a tree's value and its slope along each `varying` one."""

    compiled: Compiled
    inputs: list[Tree]
    varying: list[Tree]


@lru_cache(maxsize=1024)
def _code(tree: Tree) -> _Code:
    inputs = sorted(symbols_of(tree), key=lambda symbol: symbol.name)
    varying = list(filter(depends_on_outputs, inputs))
    slopes = [slope(tree, symbol) for symbol in varying]
    return _Code(compile_trees(inputs, [tree, *slopes]), inputs, varying)


def _is_linear(tree: Tree) -> bool:
    slopes = (slope(tree, symbol) for symbol in filter(depends_on_outputs, symbols_of(tree)))
    return not (jumps(tree) or any(map(depends_on_outputs, slopes)))


def _needs(
    terms: Sequence[Term], stages: Sequence[LinearStage]
) -> tuple[set[Tree], list[LinearStage]]:
    """The symbols that some terms read, directly or not, and the stages that define some."""
    symbols = set().union(*(symbols_of(term.tree) for term in terms))
    needed = []
    for stage in reversed(stages):
        if stage.symbol in symbols:
            symbols |= symbols_of(stage.argument.tree)
            needed.append(stage)
    return symbols, needed[::-1]


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


class VectorFormulas:
    """Some terms of a group of agents, of which the first is the cost. Each element is a row."""

    def __init__(self, terms: Sequence[Term], words: Vocabulary, columns: Array) -> None:
        self.terms = tuple(terms)
        self.rows = _slices([term.size for term in terms])
        self.sizes = words.vectors.sizes
        places = _slices([self.sizes.get(symbol, 1) for symbol in words.outputs])
        self.outputs = dict(zip(words.outputs, places, strict=True))
        self._words = words
        self._columns = columns
        by_column = dict(zip(words.columns, columns.T[..., None], strict=True))
        self._constants = words.vectors.constants | by_column

        used, self.stages = _needs(terms, words.vectors.stages)
        changing = {TIME, *words.signals}
        self.signals = tuple(k for k, symbol in enumerate(words.signals) if symbol in used)
        self.varies = bool(used & changing)
        self.uses_vary = bool(_needs(terms[1:], self.stages)[0] & changing)
        self.smooth = WIDTH not in used and not any(map(jumps, self._trees(terms)))

    def _trees(self, terms: Sequence[Term]) -> list[Tree]:
        arguments = [stage.argument for stage in _needs(terms, self.stages)[1]]
        return [term.tree for term in (*terms, *arguments)]

    def are_linear(self, terms: Sequence[Term]) -> bool:
        """Whether some of the terms are linear in the outputs."""
        return all(map(_is_linear, self._trees(terms)))

    @cached_property
    def uses_are_linear(self) -> bool:
        """Whether all terms but the first are."""
        return self.are_linear(self.terms[1:])

    def row(self, index: int) -> "VectorFormulas":
        """The same for one agent of the group."""
        return VectorFormulas(self.terms, self._words, self._columns[[index]])

    def record(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> "Tape":
        """Write the values at y (…, n, p) into out (…, n, rows), and keep what gradients need."""
        known = self._constants | {TIME: np.asarray(t)[..., None], WIDTH: np.asarray(w)[..., None]}
        known |= {symbol: y[..., place] for symbol, place in self.outputs.items()}
        s = s if s.ndim == y.ndim else s[..., None, :]
        known |= {self._words.signals[k]: s[..., k, None] for k in self.signals}
        tape = Tape(self, (*out.shape[:-1], y.shape[-1]))
        for symbol, linear_map, argument in self.stages:
            value = tape.evaluate(argument.tree, known)
            if np.shape(value)[-1:] != (argument.size,):
                value = value + np.zeros(argument.size)
            known[symbol] = linear_map.apply(value)
        for term, rows in zip(self.terms, self.rows, strict=True):
            out[..., rows] = tape.evaluate(term.tree, known)
        return tape

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """Write each row's value and gradient at y (…, n, p) into out (…, n, rows, 1+p)."""
        self.record(out[..., 0], t, y, s, w).fill(out[..., 1:])


class Tape:
    """The slopes of each tree at some outputs, from which gradients of `shape` (…, n, p) follow."""

    def __init__(self, formulas: VectorFormulas, shape: tuple[int, ...]) -> None:
        self._formulas = formulas
        self._shape = shape
        self._slopes: dict[Tree, list[tuple[Tree, Any]]] = {}

    def evaluate(self, tree: Tree, known: dict[Tree, Array]) -> Array:
        """A tree's value. Its slopes are kept."""
        code = _code(tree)
        value, *slopes = code.compiled.on_arrays(*(known[symbol] for symbol in code.inputs))
        self._slopes[tree] = list(zip(code.varying, slopes, strict=True))
        return value

    def gradient(self, mu: Array | None) -> Array:
        """The gradient of the first row, plus those of the others with the weights mu."""
        terms = self._formulas.terms
        weighted = [(terms[0], np.ones(1))]
        if mu is not None:
            for term, rows in zip(terms[1:], self._formulas.rows[1:], strict=True):
                weighted.append((term, mu[..., rows.start - 1 : rows.stop - 1]))
        return self._pull_back(weighted, np.zeros(self._shape))

    def fill(self, out: Array) -> None:
        """Write each row's own gradient into out (…, n, rows, p)."""
        for term, rows in zip(self._formulas.terms, self._formulas.rows, strict=True):
            each_alone = np.eye(term.size).reshape(term.size, *[1] * (len(self._shape) - 1), -1)
            self._pull_back([(term, each_alone)], np.moveaxis(out[..., rows, :], -2, 0))

    def _pull_back(self, weighted: list[tuple[Term, Array]], gradient: Array) -> Array:
        """Pass weights from some terms back through the stages, and write what the outputs get."""
        formulas = self._formulas
        weights: dict[Tree, Array] = {}

        def pass_on(term: Term, weight: Array) -> None:
            for symbol, steepness in self._slopes[term.tree]:
                part = weight * steepness
                if formulas.sizes.get(symbol, 1) < term.size:
                    part = part.sum(axis=-1, keepdims=True)
                weights[symbol] = weights[symbol] + part if symbol in weights else part

        for term, weight in weighted:
            pass_on(term, weight)
        for symbol, linear_map, argument in reversed(formulas.stages):
            if symbol in weights:
                pass_on(argument, linear_map.transpose(weights[symbol]))
        for symbol, place in formulas.outputs.items():
            gradient[..., place] = weights.get(symbol, 0)
        return gradient


def formulas_of(terms: Sequence[Term], words: Vocabulary, columns: Array) -> Functions:
    """The functions of some terms, in the faster form if they have no vectors."""
    symbols = set(words.outputs).union(*(symbols_of(term.tree) for term in terms))
    if symbols & words.vectors.sizes.keys() or any(term.size > 1 for term in terms):
        return VectorFormulas(terms, words, columns)
    return Formulas([term.tree for term in terms], words, columns)
