"""A run's cost and constraint integrals, each as a range. An end that is unknown is infinite."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.budgets import Budgets

UNBOUNDED = np.array([-np.inf, np.inf])


class Account(NamedTuple):
    """The least and the most of `cost` (2, …) and of `constraint_integral` (2, …, q)."""

    cost: Array
    constraint_integral: Array

    @classmethod
    def reported(cls, cost: Array | float, constraint_integral: Array) -> "Account":
        """The agents' own totals, which are exact if no machine is unaccounted for."""
        return cls(np.array([cost] * 2), np.array([constraint_integral] * 2))

    @classmethod
    def unknown(cls, q: int) -> "Account":
        """Ranges that hold every value."""
        return cls(UNBOUNDED, np.outer(UNBOUNDED, np.ones(q)))

    def at_the_end(self) -> "Account":
        """The last entry of an account over time."""
        return Account(self.cost[:, -1], self.constraint_integral[:, -1])

    def fit(self, budgets: Budgets) -> Array:
        """(2, …): the least and the most fit."""
        least, most = self.constraint_integral
        farthest = np.where(budgets.excess(least) > budgets.excess(most), least, most)
        return budgets.fit(np.array([np.clip(0, least, most), farthest]))


def single_value(ends: Array) -> Array:
    """The value of each range (2, …) that is a point, and NaN for the others."""
    return np.where(ends[0] == ends[1], ends[0], np.nan)
