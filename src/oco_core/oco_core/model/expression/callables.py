"""Costs and constraints that are Python functions, for scenarios built in Python."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from oco_core.model.arrays import Array
from oco_core.model.errors import InputError
from oco_core.model.functions import Functions


class Function(NamedTuple):
    """A cost or a constraint: `value(t, y)` and `gradient(t, y)`, where y is one agent's output.

    Where the function has a kink, `gradient` may return any subgradient.
    """

    value: Callable[[float, Array], float]
    gradient: Callable[[float, Array], npt.ArrayLike]


class Callables:
    """Expressions, some of which are replaced by Python functions."""

    # Nothing is known about a Python function, so assume the worst.
    varies = True
    smooth = False

    def __init__(self, formulas: Functions, functions: Sequence[Function | None]) -> None:
        self._formulas = formulas
        self._functions = functions
        self.signals = formulas.signals
        self.uses_vary = formulas.uses_vary or any(functions[1:])

    def row(self, index: int) -> "Callables":
        """The same for one agent of the group."""
        return Callables(self._formulas.row(index), self._functions)

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """As `Formulas.fill`, one point at a time."""
        self._formulas.fill(out, t, y, s, w)
        points = out.shape[:-2]
        p = y.shape[-1]
        times = np.broadcast_to(t, points).ravel().tolist()
        outputs = np.broadcast_to(y, (*points, p)).reshape(-1, p)
        for row, function in enumerate(self._functions):
            if function:
                # Copies, since a user's function may change its argument or reuse its result.
                values = list(map(function.value, times, outputs.copy()))
                gradients = list(map(np.array, map(function.gradient, times, outputs.copy())))
                try:
                    out[..., row, 0] = np.reshape(values, points)
                    out[..., row, 1:] = np.reshape(gradients, (*points, p))
                except (ValueError, TypeError):
                    raise InputError(
                        f"a function must return one number, and its gradient {p}: one for each "
                        "output; mend what they return"
                    ) from None
