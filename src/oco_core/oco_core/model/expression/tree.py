"""Expression trees, kept in a simple form as they are built.

SymPy does this too, but would take a quarter of an agent's memory. Here equal
trees are one object, so comparing two takes no time, and shared parts are worked out once.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

NUMBER = "number"
SYMBOL = "symbol"
SUM = "+"
PRODUCT = "*"
POWER = "**"


@dataclass(frozen=True, eq=False)
class Tree:
    """A number with a `value`, a symbol with a `name`, or an operation or function of `arguments`.

    A sum has no sum among its terms, and a product no product. A product's number comes first.
    """

    kind: str
    arguments: tuple["Tree", ...] = ()
    value: float = 0.0
    name: str = ""

    @property
    def is_number(self) -> bool:
        """Whether it is a constant."""
        return self.kind == NUMBER

    @cached_property
    def symbols(self) -> frozenset["Tree"]:
        """All the symbols in it, unless it is one itself."""
        return frozenset().union(*map(symbols_of, self.arguments))

    def __add__(self, other: "Tree | float") -> "Tree":
        return add([self, _tree(other)])

    def __sub__(self, other: "Tree | float") -> "Tree":
        return self + -_tree(other)

    def __rsub__(self, other: float) -> "Tree":
        return -self + other

    def __neg__(self) -> "Tree":
        return add(-term for term in self.arguments) if self.kind == SUM else self * -1

    def __mul__(self, other: "Tree | float") -> "Tree":
        return multiply([self, _tree(other)])

    def __truediv__(self, other: "Tree | float") -> "Tree":
        return self * _tree(other) ** -1

    def __pow__(self, other: "Tree | float") -> "Tree":
        return raised(self, _tree(other))


_TREES: WeakValueDictionary[tuple[Any, ...], Tree] = WeakValueDictionary()


def node(kind: str, arguments: Iterable[Tree] = (), value: float = 0.0, name: str = "") -> Tree:
    """The one tree with these fields, as it stands."""
    fields = kind, tuple(arguments), value, name
    return _TREES.setdefault(fields, Tree(*fields))


def number(value: float) -> Tree:
    """A constant."""
    return node(NUMBER, value=float(value) + 0.0)


def symbol(name: str) -> Tree:
    """A variable."""
    return node(SYMBOL, name=name)


ZERO = number(0)
ONE = number(1)


def _tree(operand: Tree | float) -> Tree:
    return operand if isinstance(operand, Tree) else number(operand)


def _spread(trees: Iterable[Tree], kind: str) -> Iterator[Tree]:
    for tree in trees:
        yield from tree.arguments if tree.kind == kind else [tree]


def split(term: Tree) -> tuple[float, Tree]:
    """A term's number, and the rest of it."""
    if term.is_number:
        return term.value, ONE
    if term.kind != PRODUCT or not term.arguments[0].is_number:
        return 1.0, term
    first, *rest = term.arguments
    return first.value, rest[0] if len(rest) == 1 else node(PRODUCT, rest)


def add(terms: Iterable[Tree]) -> Tree:
    """A sum, with like terms collected."""
    weights: dict[Tree, float] = {}
    for weight, rest in map(split, _spread(terms, SUM)):
        weights[rest] = weights.get(rest, 0) + weight
    kept = list(_spread((rest * weight for rest, weight in weights.items() if weight), SUM))
    return node(SUM, kept) if len(kept) > 1 else kept[0] if kept else ZERO


def multiply(factors: Iterable[Tree]) -> Tree:
    """A product, with powers of one base collected."""
    weight = 1.0
    exponents: dict[Tree, float] = {}
    for factor in _spread(factors, PRODUCT):
        if factor.is_number:
            weight *= factor.value
            continue
        base, exponent = as_power(factor)
        exponents[base] = exponents.get(base, 0) + exponent
    if not weight:
        return ZERO
    powers = [(base, exponent) for base, exponent in exponents.items() if exponent]
    kept = [base if power == 1 else node(POWER, [base, number(power)]) for base, power in powers]
    if weight != 1 or not kept:
        kept.insert(0, number(weight))
    return node(PRODUCT, kept) if len(kept) > 1 else kept[0]


def as_power(factor: Tree) -> tuple[Tree, float]:
    """A factor's base, and its constant exponent."""
    if factor.kind == POWER and factor.arguments[1].is_number:
        return factor.arguments[0], factor.arguments[1].value
    return factor, 1.0


def raised(base: Tree, exponent: Tree) -> Tree:
    """A power. A whole one is taken of each factor, so that it can cancel."""
    if not exponent.is_number:
        return node(POWER, [base, exponent])
    if base.is_number:
        return number(math.pow(base.value, exponent.value))
    if not exponent.value.is_integer():
        return node(POWER, [base, exponent])
    if base.kind == PRODUCT:
        return multiply(factor**exponent for factor in base.arguments)
    inner, power = as_power(base)
    return multiply([node(POWER, [inner, number(power * exponent.value)])])


def symbols_of(tree: Tree) -> frozenset[Tree]:
    """The symbols that a tree reads."""
    return frozenset([tree]) if tree.kind == SYMBOL else tree.symbols


def parts_of(trees: Iterable[Tree]) -> list[Tree]:
    """Every distinct part of some trees, each after its own arguments."""
    found: dict[Tree, None] = {}

    def visit(tree: Tree) -> None:
        if tree not in found:
            for argument in tree.arguments:
                visit(argument)
            found[tree] = None

    for tree in trees:
        visit(tree)
    return list(found)


def in_any_order(tree: Tree) -> object:
    """A value that is equal for trees that differ only in the order of terms and factors."""
    arguments = map(in_any_order, tree.arguments)
    group = frozenset(arguments) if tree.kind in (SUM, PRODUCT) else tuple(arguments)
    return tree.kind, tree.value, tree.name, group
