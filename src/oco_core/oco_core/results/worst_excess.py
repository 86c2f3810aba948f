"""The worst excess over each limit so far, and when it was."""

import numpy as np

from oco_core.arrays import Array


class WorstExcess:
    """The largest excess over each limit, with its time.

    `value` and `at` are (q,). They are replaced and never changed, so a sample can keep them.
    """

    def __init__(self, q: int) -> None:
        self.value = np.full(q, -np.inf)
        self.at = np.full(q, np.nan)

    def note(self, t: Array | float, excess: Array) -> None:
        """Take one excess (q,) of each budget, with its time."""
        is_worse = excess > self.value
        if np.count_nonzero(is_worse):
            self.value = np.where(is_worse, excess, self.value)
            self.at = np.where(is_worse, t, self.at)

    def note_many(self, t: Array, excess: Array) -> None:
        """Take the excesses (B, q) at some times (B,). NaN stands for one that is not known."""
        known = np.where(np.isnan(excess), -np.inf, excess)
        self.note(t[known.argmax(axis=0)], known.max(axis=0))
