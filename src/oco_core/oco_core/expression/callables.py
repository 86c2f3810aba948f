"""Costs and constraints that are Python functions, for scenarios built in Python."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from oco_core.arrays import Array
from oco_core.errors import InputError
from oco_core.problem import Functions


class Function(NamedTuple):
    """A cost or a constraint: `value(t, y)` and `gradient(t, y)`, where y is one agent's output.

    Where the function has a kink, `gradient` may return any subgradient.
    """

    value: Callable[[float, Array], float]
    gradient: Callable[[float, Array], npt.ArrayLike]


class Callables:
    """Expressions, some of which are replaced by Python functions."""

    varies, smooth = True, False  # nothing is known about them

    def __init__(self, formulas: Functions, functions: Sequence[Function | None]) -> None:
        self._formulas, self._functions = formulas, functions
        self.signals = formulas.signals

    def row(self, index: int) -> "Callables":
        """The same for one agent of the group."""
        return Callables(self._formulas.row(index), self._functions)

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """As `Formulas.fill`, one point at a time."""
        self._formulas.fill(out, t, y, s, w)
        points = out.shape[:-2]
        times, outputs = np.broadcast_to(t, points), np.broadcast_to(y, (*points, y.shape[-1]))
        for row, function in enumerate(self._functions):
            for point in np.ndindex(points) if function else ():
                assert function
                at = float(times[point]), outputs[point].copy()
                gradient = np.ravel(function.gradient(*at))
                if gradient.size != y.shape[-1]:
                    raise InputError(
                        f"a gradient has {gradient.size} entries; return one for each of the "
                        f"{y.shape[-1]} output(s)"
                    )
                out[point][row] = np.append(function.value(*at), gradient)
