"""Costs and constraints that are Python functions, for scenarios built in Python."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from oco_core.arrays import Array
from oco_core.model.errors import InputError
from oco_core.model.functions import Functions


class Function(NamedTuple):
    """A cost or a constraint: `value(t, y)` and `gradient(t, y)`, where y is one agent's output.

    Where the function has a kink, `gradient` may return any subgradient. The use of a budget with m
    elements returns m values, and a gradient (m, p).
    """

    value: Callable[[float, Array], npt.ArrayLike]
    gradient: Callable[[float, Array], npt.ArrayLike]


class Callables:
    """Expressions, some of which are replaced by Python functions."""

    # Nothing is known about a Python function, so assume the worst.
    varies = True
    smooth = False

    def __init__(self, formulas: Functions, functions: Sequence[tuple[range, Function]]) -> None:
        """Each function comes with the rows that it fills."""
        self._formulas = formulas
        self._functions = functions
        self.signals = formulas.signals
        self.uses_vary = formulas.uses_vary or any(rows.start > 0 for rows, _ in functions)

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
        for rows, function in self._functions:
            # Copies, since a user's function may change its argument or reuse its result.
            values = list(map(np.array, map(function.value, times, outputs.copy())))
            gradients = list(map(np.array, map(function.gradient, times, outputs.copy())))
            size = len(rows)
            try:
                out[..., rows.start : rows.stop, 0] = np.reshape(values, (*points, size))
                out[..., rows.start : rows.stop, 1:] = np.reshape(gradients, (*points, size, p))
            except (ValueError, TypeError):
                raise InputError(
                    f"a function must return {size} number(s), and its gradient {size * p}: one "
                    "for each output; mend what they return"
                ) from None
