"""The optimum at some instants, with the scales on which a run's distance from it is judged.

No scale depends on the start, on the zero or the unit of an output, on a term of a cost that no
output changes, on a fixed load, or on a budget that does not bind.
"""

from functools import cached_property

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.model.problem import TeamProblem, Values
from oco_core.model.timeline import Timeline
from oco_core.optimum.fixed import Hindsight
from oco_core.optimum.moving import solve_instants
from oco_core.results.budget_sizes import BudgetSizes
from oco_core.results.judgement import CLOSE

STEP = 1e-6  # of an output's range, for the difference that measures a cost's curvature
PRECISION = 1e-8  # of an output's range: how nearly the solver can place it


class Aim(Hindsight):
    """The problem that the agents solve, whose limits are less their margins.

    Its time 0 is the time `start` of the run.
    """

    def __init__(self, problem: TeamProblem, timeline: Timeline, start: float = 0.0) -> None:
        super().__init__(problem, timeline)
        self._start = start

    def at(self, t: Array, y: Array, rounding: Array | None = None) -> Values:
        values = super().at(t + self._start, y, rounding)
        problem = self.problem
        if problem.budgets.margin.any():
            values.g[..., : problem.q] += problem.shares * problem.budgets.margin
        return values

    def gradient(self, t: Array, y: Array, rounding: Array, price: Array) -> Array:
        if self.problem.coupling:  # That gradient comes from `at`, which adds the start.
            return super().gradient(t, y, rounding, price)
        return super().gradient(t + self._start, y, rounding, price)

    def limits(self, t: Array) -> Array:
        return super().limits(t + self._start) - self.problem.budgets.margin


class Yardstick:
    """The optima at the times `t` (B,). A scale is 0 where the problem has none."""

    def __init__(self, aim: Aim, sizes: BudgetSizes, t: Array) -> None:
        self.t = t
        self.optimum = solve_instants(aim, t)
        self._aim = aim
        self._sizes = sizes
        sets = aim.problem.sets
        self._width = sets.upper - sets.lower
        self._is_member = np.isfinite(self.optimum.y)
        self._y = np.where(self._is_member, self.optimum.y, (sets.lower + sets.upper) / 2)
        self._g = aim.at(t, self._y).g[..., : aim.problem.q]

    @cached_property
    def size(self) -> Array:
        """(B, q): each limit less the fixed loads.

        Where that is 0, it is the size of the agents' terms at the optimum, or the use that the
        budget holds back if that is larger.
        """
        limits = self._aim.limits(self.t)
        size = self._sizes.of(limits)
        if size.all():
            return size
        uses = self._g + self._aim.problem.shares * limits[:, None]
        terms = np.where(self._sizes.is_fixed, 0, np.abs(uses)).sum(axis=1)
        held_back = apply(np.abs(self._own.dg), self._held_back).sum(axis=1)
        return np.where(size > 0, size, np.fmax(terms, held_back))

    @cached_property
    def binds(self) -> Array:
        """(B, q): whether the optimum uses all of a budget."""
        is_full = np.abs(self._g.sum(axis=1)) <= CLOSE * self.size
        return self._aim.problem.budgets.is_equality | (is_full & (self.optimum.price != 0))

    @cached_property
    def scale(self) -> Array:
        """(B,): a size of cost.

        It is what the budgets are worth, Σ price × size. If none binds, it is what the agents
        would gain at their present slopes if pairs and conditions did not hold them back.
        """
        worth = np.where(self.binds, np.abs(self.optimum.price) * self.size, 0).sum(axis=1)
        if worth.all():
            return worth
        gain = np.nansum(np.abs(self._own.df) * self._held_back, axis=(1, 2))
        return np.where(worth > 0, worth, gain)

    @cached_property
    def is_sure(self) -> Array:
        """(B,): whether the duality gap leaves no doubt of a verdict.

        A problem with no scale has no small gap, except one that the solver's precision explains.
        """
        optimum = self.optimum
        is_sure = optimum.is_checked | (optimum.gap <= CLOSE / 2 * optimum.scale)
        if is_sure.all() or not self._aim.problem.smooth:
            return is_sure
        change = self._evaluate(self._y + PRECISION * self._width).df - self._own.df
        return is_sure | (optimum.gap <= (np.abs(change) * self._width).sum(axis=(1, 2)))

    def _evaluate(self, y: Array) -> Values:
        """Each agent's own values, without those of its pairs."""
        return self._aim.problem.evaluate_many(self.t, y, self._aim.timeline.signals(self.t))

    @cached_property
    def _own(self) -> Values:
        return self._evaluate(self._y)

    @cached_property
    def _held_back(self) -> Array:
        """(B, N, P): how far each output is from its agent's wish: slope / curvature of its cost.

        It is 0 for an output that is at a bound, and for a cost with no curvature.
        """
        sets = self._aim.problem.sets
        step = STEP * self._width
        slope = self._own.df
        change = np.zeros_like(slope)
        for k, unit in enumerate(np.eye(step.shape[1])):
            ahead, behind = (self._evaluate(self._y + s * step * unit).df for s in (1, -1))
            change[..., k] = (ahead - behind)[..., k] / 2
        distance = np.abs(slope) * step / change
        is_free = np.minimum(self._y - sets.lower, sets.upper - self._y) > 10 * step
        counts = (
            self._is_member & is_free & (change > 1e-12 * np.abs(slope)) & (distance > 10 * step)
        )
        return np.where(counts, np.minimum(distance, self._width), 0)
