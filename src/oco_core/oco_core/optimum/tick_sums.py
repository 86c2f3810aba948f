"""Integrals over a run by the rule that its agents use: each tick's value holds until the next.

Regret is the difference of two such integrals. With another rule for the optimum, any cost that
changes in time would show as regret.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.survey import batches

KEPT = 20_000  # points of a running integral


class RunningIntegral(NamedTuple):
    """An integral from 0 up to each of the times t. The last is the end of the run."""

    t: Array
    value: Array

    @property
    def total(self) -> float:
        """The integral over the whole run."""
        return float(self.value[-1])

    def at(self, t: Array) -> Array:
        """The integral up to some other times."""
        return np.interp(t, self.t, self.value)


def tick_count(T: float, rate: float) -> int:
    """The number of ticks before the time T."""
    return max(math.ceil(T * rate - 1e-6), 1)


def sum_over_ticks(
    value_at: Callable[[Array], Array], T: float, rate: float, most: int, size: int
) -> RunningIntegral:
    """Integrate a function of the times (B,) over [0, T]. One instant takes `size` entries.

    With over `most` ticks, the middle tick of each of that many stretches stands for its stretch.
    """
    ticks = tick_count(T, rate)
    firsts = np.linspace(0, ticks, min(ticks, most) + 1).round()
    times = (firsts[:-1] + firsts[1:] - 1) / 2 / rate
    edges = np.append(firsts[:-1] / rate, T)
    values = np.concatenate([value_at(times[part]) for part in batches(len(times), size)])
    running = np.append(0, np.cumsum(values * np.diff(edges)))
    kept = np.unique(np.linspace(0, len(times), KEPT).round().astype(int))
    return RunningIntegral(edges[kept], running[kept])
