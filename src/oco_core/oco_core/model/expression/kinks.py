"""The functions that are not smooth, as numbers.

    larger(a, b, w)           the larger of a and b
    root(u, w)                the square root, whose slope at 0 is taken to be finite
    choose(condition, a, b)   a where the condition is not 0, and else b
    share(u, w)               the slope of larger(u, 0, w)
    reached(u)                1 where u ≥ 0, and else 0
    whole(u)                  u rounded down

They have a subgradient at each kink. The argument `w` rounds the kink over that width: the
controller passes 0, and the barrier solver shrinks it towards 0.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from oco_core.arrays import Array

FLAT = ("share", "reached", "whole")  # These are constant between their jumps.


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
