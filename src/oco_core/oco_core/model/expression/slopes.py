"""Derivatives, by the chain rule."""

from collections.abc import Callable

from oco_core.model.expression.functions import call
from oco_core.model.expression.kinks import FLAT
from oco_core.model.expression.tree import (
    ONE,
    POWER,
    PRODUCT,
    SUM,
    ZERO,
    Tree,
    add,
    multiply,
    node,
    number,
    parts_of,
    symbols_of,
)

TINY = number(1e-12)  # below which a root counts as this, so that a norm has a subgradient at 0
# The derivative of each function of one argument u, whose value is f.
RULES: dict[str, Callable[[Tree, Tree], Tree]] = {
    "sin": lambda u, f: call("cos", u),
    "cos": lambda u, f: -call("sin", u),
    "tan": lambda u, f: f**2 + 1,
    "asin": lambda u, f: (1 - u**2) ** -0.5,
    "acos": lambda u, f: -((1 - u**2) ** -0.5),
    "atan": lambda u, f: (u**2 + 1) ** -1,
    "sinh": lambda u, f: call("cosh", u),
    "cosh": lambda u, f: call("sinh", u),
    "tanh": lambda u, f: 1 - f**2,
    "exp": lambda u, f: f,
    "log": lambda u, f: u**-1,
    "root": lambda u, f: number(0.5) / call("larger", f, TINY, ZERO),
}


def slope(tree: Tree, y: Tree) -> Tree:
    """∂tree/∂y"""
    slopes = {y: ONE}
    for part in parts_of([tree]):
        if part.arguments and y in symbols_of(part) and part.kind not in FLAT:
            slopes[part] = _chained(part, [slopes.get(one, ZERO) for one in part.arguments])
    return slopes.get(tree, ZERO)


def _chained(tree: Tree, inner: list[Tree]) -> Tree:
    """The slope of a node, from those of its arguments."""
    if tree.kind == "choose":  # not a sum of both sides: one may be NaN where it is not chosen
        return inner[1] if inner[1] is inner[2] else call("choose", tree.arguments[0], *inner[1:])
    return add(_partial(tree, k) * own for k, own in enumerate(inner) if own is not ZERO)


def _partial(tree: Tree, k: int) -> Tree:
    """The derivative of a node with respect to its argument k."""
    arguments = tree.arguments
    if tree.kind == SUM:
        return ONE
    if tree.kind == PRODUCT:
        return multiply([*arguments[:k], *arguments[k + 1 :]])
    if tree.kind == POWER:
        base, exponent = arguments
        return tree * node("log", [base]) if k else exponent * base ** (exponent - 1)
    if tree.kind == "larger":
        return call("share", arguments[k] - arguments[1 - k], arguments[2])
    return RULES[tree.kind](arguments[0], tree)
