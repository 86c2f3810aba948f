"""The nearest outputs that exceed some allowances least."""

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.problem import Problem
from oco_core.model.projection import least_distance

ROUNDS = 12
SLACK = 1e-4  # An excess weighs as much as a step that would remove 1/SLACK times that excess.
ROUNDING = 1e-13  # of a budget's room


def least_excess(
    problem: Problem, t: float, y: Array, signals: Array, allowance: Array, weight: Array
) -> Array:
    """Outputs (n, P) in their sets that minimise Σₖ (weightₖ [useₖ − allowanceₖ]₊)².

    Of several such outputs, it takes one near y. This is Kelley's cutting-plane method: each round
    adds the tangents of the uses, and of the set where the last step has left it.
    """
    sets = problem.sets
    best = y.copy()
    least = np.full(len(y), np.inf)
    is_open = np.ones(len(y), dtype=bool)
    cuts: dict[int, _Cuts] = {}
    for _ in range(ROUNDS):
        values = problem.evaluate(t, y, signals)
        excess = weight * np.where(weight > 0, values.g - allowance, 0)
        size = np.linalg.norm(np.maximum(excess, 0), axis=1)
        is_better = size < least
        best[is_better] = y[is_better]
        least[is_better] = size[is_better]
        is_open &= least > ROUNDING
        stepped = y.copy()
        for row in np.flatnonzero(is_open).tolist():
            slope = weight[:, None] * np.nan_to_num(values.dg[row])
            if row not in cuts:
                cuts[row] = _Cuts(sets.lower[row], sets.upper[row], slope)
            cuts[row].add_uses(y[row], excess[row], slope)
            stepped[row] = cuts[row].solve(best[row])
        inside = np.where(is_open[:, None], sets.project(stepped), y)
        is_open &= np.abs(inside - y).max(axis=1) > 1e-14 * np.abs(y).max(axis=1)
        if not is_open.any():
            break
        for row in np.flatnonzero(is_open).tolist():
            cuts[row].add_wall(inside[row], stepped[row] - inside[row])
        y = inside
    return best


class _Cuts:
    """One agent's linear conditions A·(output, slacks) ≤ b, with one slack for each budget."""

    def __init__(self, lower: Array, upper: Array, slope: Array) -> None:
        self._size = len(lower)
        self._budgets = len(slope)
        steepest = np.linalg.norm(slope, axis=1).max()
        self._length = 1 / steepest if steepest > 0 else 1.0  # the outputs' unit
        identity = np.eye(self._size, self._size + self._budgets)
        self._A = np.vstack([identity, -identity])
        self._b = np.concatenate([upper, -lower]) / self._length

    def add_uses(self, y: Array, excess: Array, slope: Array) -> None:
        """Add the tangents of the weighted excesses at y."""
        rows = np.hstack([slope * self._length, -SLACK * np.eye(self._budgets)])
        self._add(rows, slope @ y - excess)

    def add_wall(self, point: Array, normal: Array) -> None:
        """Add the tangent of the set at a point, unless the normal is only rounding."""
        if np.linalg.norm(normal) > 1e-12 * self._length:
            row = np.concatenate([normal * self._length, np.zeros(self._budgets)])
            self._add(row[None], np.array([normal @ point]))

    def _add(self, rows: Array, bounds: Array) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        self._A = np.vstack([self._A, rows / lengths[:, None]])
        self._b = np.concatenate([self._b, bounds / lengths])

    def solve(self, y: Array) -> Array:
        """The output that meets the conditions with the shortest step from y and slacks."""
        excess = self._A[:, : self._size] @ y / self._length - self._b
        is_wall = np.isfinite(excess)
        if excess[is_wall].max(initial=0) <= 0:
            return y
        with np.errstate(all="ignore"):
            step, _ = least_distance(self._A[is_wall], excess[is_wall])
        return y + self._length * step[: self._size] if np.isfinite(step).all() else y
