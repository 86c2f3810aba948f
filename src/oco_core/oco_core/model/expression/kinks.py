"""The functions that are not smooth, as sympy nodes and as numbers.

sympy's own Abs, Max and Piecewise simplify slowly and have no derivative at the kink. These
stay as written and give a subgradient there. Their last argument, `w`, rounds the kink over
that width: the controller passes 0, and the barrier solver shrinks it towards 0.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from oco_core.model.arrays import Array

TINY = 1e-12


class larger(sympy.Function):
    """larger(a, b, w): the larger of a and b."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        a, b, w = self.args
        return share(a - b if argindex == 1 else b - a, w)


class root(sympy.Function):
    """root(u, w): the square root, with a finite slope at 0 so that a norm has a subgradient."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 0.5 / larger(self, TINY, 0)


class choose(sympy.Function):
    """choose(condition, a, b): a where the condition is not 0, else b."""


class Flat(sympy.Function):
    """A function that is constant between its jumps."""


class share(Flat):
    """share(u, w): the slope of larger(u, 0, w)."""


class reached(Flat):
    """reached(u): 1 where u ≥ 0, else 0."""


class whole(Flat):
    """whole(u): u rounded down."""


def _larger(a: Array, b: Array, w: Array) -> Array:
    gap = np.abs(a - b)
    return np.maximum(a, b) + 0.5 * (np.hypot(gap, w) - gap)


ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "larger": _larger,
    "root": lambda u, w: np.sqrt(u + w * w),
    "choose": np.where,
    "share": lambda u, w: 0.5 + 0.5 * u / np.maximum(np.hypot(u, w), 1e-300),
    "reached": lambda u: np.heaviside(u, 1.0),
    "whole": np.floor,
}

# One agent's tick is several times faster on Python floats. There, w is always 0.
ON_FLOATS: dict[str, Callable[..., Any]] = {
    "larger": lambda a, b, w: max(a, b),
    "root": lambda u, w: math.sqrt(u),
    "choose": lambda condition, a, b: a if condition else b,
    "share": lambda u, w: 0.5 if u == 0 else float(u > 0),
    "reached": lambda u: float(u >= 0),
    "whole": lambda u: float(math.floor(u)),
}
