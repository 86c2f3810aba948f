"""The functions and comparisons that an expression may use, built from sympy nodes."""

import ast
import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import sympy
from sympy import Expr

from oco_core.model import limits
from oco_core.model.errors import InputError
from oco_core.model.expression import kinks

WIDTH = sympy.Symbol("w")


def number(value: float) -> Expr:
    """A constant. It is always a float, since sympy would grow an integer without end."""
    if not math.isfinite(value):
        raise OverflowError
    return sympy.Float(value, 17)


def power(base: Expr, exponent: Expr) -> Expr:
    """base ^ exponent, within the limit on exponents."""
    if not exponent.is_Number:
        return base**exponent
    value = float(exponent)
    _check_exponent(value)
    if base.is_Number:
        return number(math.pow(float(base), value))
    if value == 0.5:
        return _root(base)
    result = base ** (int(value) if value.is_integer() else exponent)
    for factor in sympy.Mul.make_args(result):
        if factor.is_Pow and factor.exp.is_Number:
            _check_exponent(float(factor.exp))
    return result


def _check_exponent(value: float) -> None:
    if abs(value) > limits.EXPONENT:
        raise InputError(f"the exponent {value:g} is too large; keep it within ±{limits.EXPONENT}")


def _node(function: type[sympy.Function], *arguments: Expr) -> Expr:
    """function(arguments), worked out at once if they are constants."""
    if all(argument.is_Number for argument in arguments):
        name = function.__name__
        return number((kinks.ON_FLOATS.get(name) or getattr(math, name))(*map(float, arguments)))
    return function(*arguments)


def depends_on_outputs(tree: Expr) -> bool:
    """Whether a tree has a symbol that starts with y: an output, or a stage that reads one."""
    return any(symbol.name.startswith("y") for symbol in tree.free_symbols)


def _width(*arguments: Expr) -> Expr:
    """Only a kink in the outputs ever needs rounding."""
    return WIDTH if any(map(depends_on_outputs, arguments)) else sympy.S.Zero


def _root(u: Expr) -> Expr:
    return _node(kinks.root, u, _width(u))


def _max(*arguments: Expr) -> Expr:
    if len(arguments) == 1:
        return arguments[0]
    half = len(arguments) // 2
    return _node(kinks.larger, _max(*arguments[:half]), _max(*arguments[half:]), _width(*arguments))


def _min(*arguments: Expr) -> Expr:
    return -_max(*(-argument for argument in arguments))


def _step(u: Expr) -> Expr:
    return _node(kinks.reached, u)


def _floor(u: Expr) -> Expr:
    return _node(kinks.whole, u)


class Function(NamedTuple):
    """How to build a function, and how many arguments it takes (0: any number)."""

    build: Callable[..., Expr]
    arguments: int = 1


def _smooth(name: str) -> Function:
    return Function(lambda u: _node(getattr(sympy, name), u))


SMOOTH = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")
FUNCTIONS = {name: _smooth(name) for name in SMOOTH} | {
    "sqrt": Function(_root),
    "abs": Function(lambda u: _max(u, -u)),
    "max": Function(_max, 0),
    "min": Function(_min, 0),
    "norm": Function(lambda *parts: _root(sympy.Add(*(part**2 for part in parts))), 0),
    "step": Function(_step),
    "sign": Function(lambda u: _step(u) - _step(-u)),
    "floor": Function(_floor),
    "mod": Function(lambda a, b: a - b * _floor(a / b), 2),
    "where": Function(lambda condition, a, b: _node(kinks.choose, condition, a, b), 3),
}

COMPARISONS: dict[type[ast.cmpop], Callable[[Expr, Expr], Expr]] = {
    ast.GtE: lambda a, b: _step(a - b),
    ast.LtE: lambda a, b: _step(b - a),
    ast.Gt: lambda a, b: 1 - _step(b - a),
    ast.Lt: lambda a, b: 1 - _step(a - b),
}


def either(*conditions: Expr) -> Expr:
    """1 where any condition is 1."""
    return 1 - reduce(sympy.Mul, (1 - condition for condition in conditions))
