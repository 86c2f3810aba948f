"""Finds the nearest outputs with the least excess over some allowances."""

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.limits.cuts import Cuts
from oco_core.model.problem import Problem

ROUNDS = 12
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
    cuts: dict[int, Cuts] = {}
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
                steepest = np.linalg.norm(slope, axis=1).max()
                length = 1 / steepest if steepest > 0 else 1.0
                cuts[row] = Cuts(sets.lower[row], sets.upper[row], len(slope), length)
            cuts[row] = cuts[row].with_uses(y[row], excess[row], slope)
            stepped[row] = cuts[row].nearest(best[row], otherwise=best[row])
        inside = np.where(is_open[:, None], sets.project(stepped), y)
        is_open &= np.abs(inside - y).max(axis=1) > 1e-14 * np.abs(y).max(axis=1)
        if not is_open.any():
            break
        for row in np.flatnonzero(is_open).tolist():
            cuts[row].add_wall(inside[row], stepped[row] - inside[row])
        y = inside
    return best
