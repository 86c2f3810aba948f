"""The uses that a team can reach, found by sampling and searching."""

import math
from functools import cached_property

import numpy as np

from oco_core.arrays import Array, apply, spread
from oco_core.model.budgets import Budgets
from oco_core.model.least_use import LeastUse
from oco_core.model.problem import Problem, Values
from oco_core.model.survey import BATCH
from oco_core.model.timeline import Timeline

INSTANTS = 8  # at which a use that changes in time is searched for its least


class Reach:
    """The uses that a team can reach, over a run."""

    def __init__(
        self, uses: Problem, budgets: Budgets, timeline: Timeline, horizon: float, y0: Array
    ) -> None:
        self.uses = uses
        self.budgets = budgets
        self._timeline = timeline
        self.y0 = y0
        self._is_element = [budget.name != budget.key for budget in budgets]
        self._instants = np.append(0, spread(INSTANTS if uses.uses_vary else 0) * horizon)
        changes = [np.frombuffer(series.times) for series in timeline.series]
        times = np.concatenate([[0, horizon], spread(2000) * horizon, *changes])
        self.times = np.unique(times[(times >= 0) & (times <= horizon)])
        self.start_use = self.use_at(y0)
        self.limits = budgets.limits(self.times, timeline.signals(self.times))

    def values_at(self, y: Array, t: float = 0.0) -> Values:
        """The values (1, N, …) at some outputs."""
        times = np.array([t])
        return self.uses.evaluate_many(times, y, self._timeline.signals(times))

    def use_at(self, y: Array, t: float = 0.0) -> Array:
        """The uses (N, q) at some outputs."""
        return self.values_at(y, t).g[0]

    def instant(self, t: float) -> tuple[float, Array]:
        """A time, with the signals that are known of it."""
        return t, self._timeline.signals(np.array([t]))[0]

    def uses_over(self, times: Array, y: Array) -> Array:
        """The uses (B, N, q) at some outputs, at some times (B,)."""
        batches = np.array_split(times, math.ceil(len(times) * self.uses.size / BATCH))
        batches = [batch for batch in batches if len(batch)]
        values = (self.uses.evaluate_many(t, y, self._timeline.signals(t)) for t in batches)
        return np.concatenate([one.g for one in values])

    def least(self, weights: Array) -> tuple[Array, Array]:
        """The outputs with the least weighted use at t = 0, and the uses (B, N, q) at such outputs
        at each of some instants.
        """
        outputs: list[Array] = []
        for t, signals in zip(self._instants, self._timeline.signals(self._instants), strict=True):
            start = outputs[-1] if outputs else self.y0
            outputs.append(LeastUse(self.uses, weights, start).search(t, signals))
        uses = [self.use_at(y, t) for y, t in zip(outputs, self._instants, strict=True)]
        return outputs[0], np.array(uses)

    def extreme(self, column: int, sign: float) -> Array:
        """The least total use (B,) of one budget at those instants, or with sign −1 the most."""
        if self._is_element[column]:
            return self._tangent_extremes[0 if sign > 0 else 1][:, column]
        return self.least(sign * np.eye(self.budgets.q)[column])[1][..., column].sum(axis=1)

    @cached_property
    def _tangent_extremes(self) -> tuple[Array, Array]:
        """The least and the most (B, q) of the uses' tangents at the start, over the agents' boxes.

        A search for each element of a vector would take too long. A convex use lies above its
        tangent, so the team can reach no less than this least. The most is for linear uses.
        """
        sets = self.uses.sets
        y = sets.project(self.y0)
        values = self.uses.evaluate_many(self._instants, y, self._timeline.signals(self._instants))
        middle = values.g + apply(values.dg, (sets.lower + sets.upper) / 2 - y)
        width = apply(np.abs(values.dg), (sets.upper - sets.lower) / 2)
        least = np.nan_to_num((middle - width).sum(axis=1), nan=-np.inf)
        return least, (middle + width).sum(axis=1)

    def can_fall(self) -> Array:
        """(N, q, P): whether a use falls along an output, at some corner of the agent's set."""
        corners = self.uses.sets.extremes(8)
        times = np.resize(self._instants, len(corners))
        slopes = self.uses.evaluate_many(times, corners, self._timeline.signals(times)).dg
        return slopes.min(axis=0) < 0

    def is_curved(self) -> Array:
        """(N, q): whether the gradient of a use differs between points of the agent's set."""
        points = np.concatenate([self.uses.sets.samples(8), self.uses.sets.extremes(8)])
        is_curved = np.zeros((self.uses.N, self.uses.q), dtype=bool)
        if self.uses.uses_are_linear:
            return is_curved
        for t in self._instants:
            times = np.full(len(points), t)
            slopes = self.uses.evaluate_many(times, points, self._timeline.signals(times)).dg
            is_curved |= (np.ptp(slopes, axis=0) > 1e-9 * np.abs(slopes).max(axis=0)).any(axis=2)
        return is_curved

    @cached_property
    def size(self) -> Array:
        """(q,): how large each budget's limit and its uses at the start are.

        Bounds may be wider than that by many orders, so they count only where both are 0.
        """
        at_the_start = np.abs(np.nan_to_num(self.start_use)).sum(axis=0)
        size = np.fmax(np.fmax.reduce(np.abs(self.limits)), at_the_start)
        if size.all():
            return size
        corners = self.uses.sets.extremes(8)
        uses = np.nan_to_num([self.use_at(y) for y in (*corners, corners.mean(axis=0))])
        across_the_sets = np.ptp(uses, axis=0).sum(axis=0)
        return np.where(size > 0, size, np.where(across_the_sets > 0, across_the_sets, 1))
