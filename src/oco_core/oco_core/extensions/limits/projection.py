"""Projects an output onto those whose uses are within an agent's allowances."""

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.model.least_use import LeastUse
from oco_core.model.problem import Problem

ROUNDS = 12


class AllowanceProjection:
    """Finds an output near a target whose uses are within the allowances.

    Newton steps bring it close. If an excess remains, a last step goes towards the agent's *rest
    output*, which has the least use and so is within every allowance. A use is convex, so it falls
    along that line at least as fast as its chord does.
    """

    def __init__(self, problem: Problem, allotment: LimitAllotment, columns: Array) -> None:
        self._problem = problem
        self.columns = columns
        self.rest = LeastUse(problem, allotment.rest_weights, allotment.rest)
        self._rest_use = allotment.rest_use[:, columns]
        self._rows = np.arange(problem.N)

    def follow_the_rest(self, t: float, signals: Array) -> Array:
        """Move the rest outputs to where they are at t, and return their uses (n, a)."""
        self.rest.follow(t, signals)
        self._rest_use = self._uses(t, self.rest.y, signals)
        return self._rest_use

    def nearest(self, t: float, y: Array, signals: Array, allowance: Array) -> tuple[Array, Array]:
        """Outputs (n, P) near y that are within the allowances (n, a) at t, and their uses."""
        allowance = np.maximum(allowance, self._rest_use)
        rounding = 1e-13 * (np.abs(allowance) + np.abs(self._rest_use))
        for attempt in range(ROUNDS + 1):
            values = self._problem.evaluate(t, y, signals)
            use = values.g.take(self.columns, axis=1)
            beyond = use - allowance
            is_over = beyond > rounding
            if not np.count_nonzero(is_over):
                return y, use
            excess = np.where(is_over, beyond, 0.0)
            slope = values.dg.take(self.columns, axis=1)
            if attempt == 0 and self._problem.has_vectors and self._problem.uses_are_linear:
                y = self._under_caps(y, -beyond, slope)
            elif attempt < ROUNDS:
                y = self._newton_step(y, excess, slope)
        part = excess / np.where(is_over, use - self._rest_use, 1)
        y = y + part.max(axis=1, keepdims=True) * (self.rest.y - y)
        return y, self._uses(t, y, signals)

    def _uses(self, t: float, y: Array, signals: Array) -> Array:
        return self._problem.evaluate(t, y, signals).g[:, self.columns]

    def _under_caps(self, y: Array, room: Array, slope: Array) -> Array:
        """Meet in one step each linear use of a single output, which is a bound on that output."""
        is_cap = np.count_nonzero(slope, axis=2, keepdims=True) == 1
        edge = y[:, None] + room[..., None] / np.where(slope == 0, 1, slope)
        upper = np.where(is_cap & (slope > 0), edge, np.inf).min(axis=1)
        lower = np.where(is_cap & (slope < 0), edge, -np.inf).max(axis=1)
        return self._problem.sets.project_within(y, lower, upper)

    def _newton_step(self, y: Array, excess: Array, slope: Array) -> Array:
        """Step onto the tangent of the constraint that is violated most.

        With vectors, step onto all of them at once where no output is in two.
        """
        sets = self._problem.sets
        is_blocked = np.where(slope > 0, (y <= sets.lower)[:, None], (y >= sets.upper)[:, None])
        slope = np.where(is_blocked, 0, slope)
        length = quotient(excess, (slope * slope).sum(axis=2))
        worst = (length * excess).argmax(axis=1)
        step = length[self._rows, worst, None] * slope[self._rows, worst]
        if self._problem.has_vectors:
            steps = length[..., None] * slope
            are_apart = (np.count_nonzero(steps, axis=1) <= 1).all(axis=1, keepdims=True)
            step = np.where(are_apart, steps.sum(axis=1), step)
        return np.where(excess.any(axis=1, keepdims=True), sets.project(y - step), y)
