"""The functions and comparisons that an expression may use, as trees."""

import ast
import math
from collections.abc import Callable
from typing import NamedTuple

from oco_core.model import size_limits
from oco_core.model.errors import InputError
from oco_core.model.expression import kinks
from oco_core.model.expression.tree import (
    PRODUCT,
    ZERO,
    Tree,
    add,
    as_power,
    multiply,
    node,
    number,
    parts_of,
    symbol,
    symbols_of,
)

WIDTH = symbol("w")


def power(base: Tree, exponent: Tree) -> Tree:
    """base ^ exponent, within the limit on exponents."""
    if exponent.is_number:
        _check_exponent(exponent.value)
        if exponent.value == 0.5:
            return _root(base)
    result = base**exponent
    for factor in result.arguments if result.kind == PRODUCT else [result]:
        _check_exponent(as_power(factor)[1])
    return result


def _check_exponent(value: float) -> None:
    if abs(value) > size_limits.EXPONENT:
        raise InputError(
            f"the exponent {value:g} is too large; keep it within ±{size_limits.EXPONENT}"
        )


def call(name: str, *arguments: Tree) -> Tree:
    """A function of some trees, worked out at once if they are constants."""
    if all(argument.is_number for argument in arguments):
        function = kinks.ON_FLOATS.get(name) or getattr(math, name)
        return number(function(*(argument.value for argument in arguments)))
    return node(name, arguments)


def depends_on_outputs(tree: Tree) -> bool:
    """Whether a tree has a symbol that starts with y: an output, or a stage that reads one."""
    return any(one.name.startswith("y") for one in symbols_of(tree))


def jumps(tree: Tree) -> bool:
    """Whether a tree's value can jump as an output moves."""
    switches = (part for part in parts_of([tree]) if part.kind in (*kinks.FLAT, "choose"))
    return any(depends_on_outputs(switch.arguments[0]) for switch in switches)


def _width(*arguments: Tree) -> Tree:
    """Only a kink in the outputs ever needs rounding."""
    return WIDTH if any(map(depends_on_outputs, arguments)) else ZERO


def _root(u: Tree) -> Tree:
    return call("root", u, _width(u))


def _max(*arguments: Tree) -> Tree:
    if len(arguments) == 1:
        return arguments[0]
    half = len(arguments) // 2
    return call("larger", _max(*arguments[:half]), _max(*arguments[half:]), _width(*arguments))


def _min(*arguments: Tree) -> Tree:
    return -_max(*(-argument for argument in arguments))


def _step(u: Tree) -> Tree:
    return call("reached", u)


def _floor(u: Tree) -> Tree:
    return call("whole", u)


class Builtin(NamedTuple):
    """How to build a function, and how many arguments it takes (0: any number)."""

    build: Callable[..., Tree]
    arguments: int = 1


def _smooth(name: str) -> Builtin:
    return Builtin(lambda u: call(name, u))


SMOOTH = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")
FUNCTIONS = {name: _smooth(name) for name in SMOOTH} | {
    "sqrt": Builtin(_root),
    "abs": Builtin(lambda u: _max(u, -u)),
    "max": Builtin(_max, 0),
    "min": Builtin(_min, 0),
    "norm": Builtin(lambda *parts: _root(add(part**2 for part in parts)), 0),
    "step": Builtin(_step),
    "sign": Builtin(lambda u: _step(u) - _step(-u)),
    "floor": Builtin(_floor),
    "mod": Builtin(lambda a, b: a - b * _floor(a / b), 2),
    "where": Builtin(lambda condition, a, b: call("choose", condition, a, b), 3),
}

COMPARISONS: dict[type[ast.cmpop], Callable[[Tree, Tree], Tree]] = {
    ast.GtE: lambda a, b: _step(a - b),
    ast.LtE: lambda a, b: _step(b - a),
    ast.Gt: lambda a, b: 1 - _step(b - a),
    ast.Lt: lambda a, b: 1 - _step(a - b),
}


def either(*conditions: Tree) -> Tree:
    """1 where any condition is 1."""
    return 1 - multiply(1 - condition for condition in conditions)
