"""The prediction μ̂(t) of a multiplier, which follows from its last broadcast."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW


def fading(age: Array) -> Array:
    """e^(−age / fade)"""
    return np.exp(age * (-1 / LAW.fade))


class Prediction(NamedTuple):
    """μ̂(t) = goal − lead·e^(−(t − time) / fade), where goal = μ + lead at that time."""

    goal: Array
    lead: Array
    time: Array

    @classmethod
    def of_zeros(cls, rows: int, q: int) -> "Prediction":
        """The prediction before any broadcast."""
        return cls(np.zeros((rows, q)), np.zeros((rows, q)), np.zeros((rows, 1)))

    def to_go(self, t: Array | float) -> Array:
        """goal − μ̂(t)"""
        return self.lead * fading(t - self.time)

    def at(self, t: Array | float) -> Array:
        """μ̂(t)"""
        return self.goal - self.to_go(t)

    def renew(self, rows: Array, mu: Array, lead: Array, t: float) -> None:
        """Start anew, in the rows that are marked true."""
        marked = rows[:, None]
        np.copyto(self.goal, mu + lead, where=marked)
        np.copyto(self.lead, lead, where=marked)
        np.copyto(self.time, t, where=marked)
