"""Vectors in expressions.

A tree works element by element, so one symbol stands for a whole vector. Whatever mixes elements is
a linear map, such as a sum or a slice. A `LinearStage` gives its result a symbol of its own.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.errors import InputError
from oco_core.model.expression.functions import FUNCTIONS, depends_on_outputs
from oco_core.model.expression.tree import Tree, add, number, symbol


class Term(NamedTuple):
    """An expression, and the number of its elements. A single number has 1."""

    tree: Tree
    size: int


class LinearMap(NamedTuple):
    """A map along the last axis, its transpose, and the size of its result."""

    apply: Callable[[Array], Array]
    transpose: Callable[[Array], Array]
    size: int


class LinearStage(NamedTuple):
    """symbol = map(argument)"""

    symbol: Tree
    map: LinearMap
    argument: Term


def shape(size: int) -> str:
    """A size in words."""
    return "a single number" if size == 1 else f"a vector of {size}"


def common_size(sizes: Iterable[int]) -> int:
    """The size of an operation on each element. A single number goes with any vector."""
    vectors = list(dict.fromkeys(size for size in sizes if size != 1))
    if len(vectors) > 1:
        raise InputError(
            f"{shape(vectors[0])} meets {shape(vectors[1])}; give both one size, or take a part, "
            f"as in x[0:{min(vectors)}]"
        )
    return vectors[0] if vectors else 1


def summation(size: int) -> LinearMap:
    """Σₖ uₖ"""
    return LinearMap(lambda u: u.sum(axis=-1, keepdims=True), lambda v: v.repeat(size, axis=-1), 1)


def accumulation(size: int) -> LinearMap:
    """u₀, u₀ + u₁, …"""
    return LinearMap(
        lambda u: u.cumsum(axis=-1), lambda v: v[..., ::-1].cumsum(axis=-1)[..., ::-1], size
    )


def selection(size: int, part: slice) -> LinearMap:
    """u[part]"""

    def put_back(v: Array) -> Array:
        whole = np.zeros((*v.shape[:-1], size))
        whole[..., part] = v
        return whole

    return LinearMap(lambda u: u[..., part], put_back, len(range(size)[part]))


class Vectors:
    """The vectors that some expressions share: each symbol's size, the constants and the stages."""

    def __init__(self) -> None:
        self.sizes: dict[Tree, int] = {}
        self.constants: dict[Tree, Array] = {}
        self.stages: list[LinearStage] = []

    def constant(self, values: float | Sequence[float]) -> Tree:
        """What stands for a number, or for a list of them."""
        array = np.array(values, dtype=float).ravel()
        if len(array) == 1:
            return number(array.item())
        name = symbol(f"d{len(self.constants)}")
        self.constants[name] = array
        self.sizes[name] = len(array)
        return name

    def _mapped(self, linear_map: LinearMap, argument: Term) -> Term:
        if argument.size == 1:
            return argument
        prefix = "y_" if depends_on_outputs(argument.tree) else "z_"
        name = symbol(f"{prefix}{len(self.stages)}")
        self.stages.append(LinearStage(name, linear_map, argument))
        self.sizes[name] = linear_map.size
        return Term(name, linear_map.size)

    def part(self, u: Term, part: slice) -> Term:
        """u[part]"""
        return self._mapped(selection(u.size, part), u)

    def sum(self, u: Term) -> Term:
        """The sum of the elements."""
        return self._mapped(summation(u.size), u)

    def mean(self, u: Term) -> Term:
        """The mean of the elements."""
        return Term(self.sum(u).tree / number(u.size), 1)

    def dot(self, u: Term, v: Term) -> Term:
        """Σₖ uₖ vₖ"""
        return self.sum(Term(u.tree * v.tree, common_size([u.size, v.size])))

    def cumsum(self, u: Term) -> Term:
        """The running sums."""
        return self._mapped(accumulation(u.size), u)

    def diff(self, u: Term) -> Term:
        """u₁ − u₀, u₂ − u₁, …"""
        if u.size == 1:
            raise InputError("diff has a single number here; give it a vector")
        later = self.part(u, slice(1, None))
        earlier = self.part(u, slice(-1))
        return Term(later.tree - earlier.tree, later.size)

    def extreme(self, word: str, u: Term) -> Term:
        """The `max` or `min` of the elements, by comparing one half with the other."""
        while u.size > 1:
            half = (u.size + 1) // 2
            first = self.part(u, slice(half))
            second = self.part(u, slice(-half, None))
            u = Term(FUNCTIONS[word].build(first.tree, second.tree), half)
        return u

    def norm(self, *parts: Term) -> Term:
        """The length of all the parts' elements together."""
        squares = (self.sum(Term(part.tree**2, part.size)).tree for part in parts)
        return Term(FUNCTIONS["sqrt"].build(add(squares)), 1)


# The methods of `Vectors` that an expression may call, with their numbers of arguments.
VECTOR_FUNCTIONS = {"sum": 1, "mean": 1, "dot": 2, "cumsum": 1, "diff": 1}
