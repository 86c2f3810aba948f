"""Tells a sensor's noise, and its messages of zeros, from real motion."""

import math
from collections.abc import Callable

import numpy as np

from oco_core.arrays import Array

IN_A_ROW = 3  # measurements that cannot be right, so that one wild value is no fault
MEMORY = 20  # measurements over which the noise is estimated
LONG_MEMORY = 400  # the same, for a figure that must not jitter
DEVIATIONS = 4.5  # beyond which a displacement is not noise
OUTLIER = 3.0  # deviations: the most that one measurement counts for in the estimate


class SensorNoise:
    """Estimates the standard `deviation` (n,) of each coordinate. Its band is at most `highest`."""

    def __init__(self, size: int, highest: Array | float) -> None:
        self.deviation = np.zeros(size)
        self._steady = np.zeros(size)
        self._highest = highest
        self._last: Array | None = None
        self._count = 0

    def note(self, error: Array) -> None:
        """Take the last step of the measurement, less the step that was predicted."""
        if self._last is not None:
            # For white Gaussian noise, this difference has a mean size of √(12/π) deviations.
            deviation = np.abs(error - self._last) / math.sqrt(12 / math.pi)
            # A jump is no noise, so one sample may raise the estimate only so far.
            outlier = np.maximum(OUTLIER * self.deviation, self._highest / MEMORY)
            sample = np.minimum(deviation, outlier)
            self._count += 1
            self.deviation += (sample - self.deviation) / min(self._count, MEMORY)
            self._steady += (sample - self._steady) / min(self._count, LONG_MEMORY)
        self._last = error

    @property
    def largest_error(self) -> Array:
        """(n,): by how much noise may falsify a measurement. It changes more slowly than `band`."""
        return np.minimum(DEVIATIONS * self._steady, self._highest)

    def band(self, groups: Array | None = None) -> Array:
        """(n,): the largest displacement that may be noise, by coordinate or by group."""
        deviation = self.deviation
        if groups is not None:
            deviation = (deviation[:, None] * np.sqrt(groups)).max(axis=0)
        return np.minimum(DEVIATIONS * deviation, self._highest)


def is_blank(
    values: Array,
    last: Array,
    expected: Array,
    zero: Array,
    is_apart: Callable[[Array, Array], Array],
) -> bool:
    """Whether values are exactly zero, although the machine neither was nor should be there.

    Drivers that have lost their sensor often send a message that was never filled in.
    """
    is_zero = values == zero
    if not is_zero.any():
        return False
    elsewhere = (np.where(is_zero, one, zero) for one in (last, expected))
    return bool(np.logical_and(*(is_apart(one, zero) for one in elsewhere)).any())
