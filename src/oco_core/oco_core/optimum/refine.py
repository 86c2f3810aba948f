"""Solve again, at the scale of the last solution, until the duality gap is small.

A solver's first tolerances come from the sets, which can be far wider than the optimum needs. A
steep cost is then so large in the middle of its set that its least value is lost in rounding.
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.optimum.barrier import solve_by_barrier
from oco_core.optimum.gap import CHECKED, judged
from oco_core.optimum.program import Attempt, Batch, Program, Solution

# The part of each set in which a further attempt sizes the functions.
REACHES = (1e-2, 1e-2, 1e-3, 1e-3, 1e-4, 1e-4, 1e-5, 1e-5, 1e-5, 1e-6, 1e-6, 1e-6)
PATIENCE = 2  # attempts in a row that may bring nothing
COARSE = 1e3  # a unit of cost so many times the cost's size hides the optimum
HUGE = 1e30  # a value that counts as an overflow
STARTS = 32  # points among which a start is sought where the functions overflow


def refined(batch: Batch, first: Attempt) -> tuple[Solution, Array]:
    """The best solutions that a first attempt leads to, and the prices (B, m) of their rows."""
    best = judged(batch, first)
    best = best._replace(y=best.y.copy())
    price = first.price.copy()

    def keep(which: Array, attempt: Attempt, is_guess: bool = False) -> Solution:
        found = judged(batch.some(which), attempt)
        is_better = _is_better(found, best, which) & (found.is_checked | (not is_guess))
        for old, new in zip((*best, price), (*found, attempt.price), strict=True):
            if isinstance(old, np.ndarray):
                old[which[is_better]] = np.asarray(new)[is_better]
        return found

    which = np.flatnonzero(~best.is_precise & (best.feasible | ~first.is_impossible))
    if not len(which):
        return best, price
    # An optimum at 0 has no scale, so it can be checked only if it is hit exactly.
    zero = batch.problem.sets.project(np.zeros_like(first.y[0]))
    guess = Attempt(
        np.tile(zero, (len(which), 1, 1)),
        first.price[which],
        first.lower[which],
        first.is_impossible[which],
        first.tolerance[which],
        first.converged,
    )
    keep(which, guess, is_guess=True)

    y = first.y.copy()
    cost = best.cost.copy()
    stalls = np.zeros(len(y), int)
    for reach in REACHES:
        which = which[~best.is_precise[which] & (stalls[which] < PATIENCE)]
        if not len(which):
            break
        some = batch.some(which)
        program = Program(some, _finite_start(some, y[which], zero), reach)
        attempt = solve_by_barrier(program)
        gap = best.gap[which]
        found = keep(which, attempt)
        has_moved = np.abs(found.cost - cost[which]) > CHECKED * np.abs(found.cost)
        # Where the cost was still huge within this reach, a smaller one may well do better.
        was_coarse = program.cost_unit > COARSE * (found.scale + np.abs(found.cost))
        was_coarse |= ~(np.abs(found.cost) < HUGE)
        has_hope = has_moved | was_coarse | (found.gap < gap / 3)
        stalls[which] = np.where(has_hope, 0, stalls[which] + 1)
        y[which] = attempt.y
        cost[which] = found.cost
        is_defined = ~np.isnan(found.cost)  # No smaller reach helps where every start failed.
        which = which[is_defined & (found.feasible | ~attempt.is_impossible)]
    return best, price


def _is_better(found: Solution, best: Solution, which: Array) -> Array:
    """The best is checked with the least gap, else the cheapest within the budgets, or the last."""
    is_cheaper = np.isfinite(found.gap) & (found.cost < best.cost[which])
    replaces_none = np.isinf(best.gap[which]) & np.isfinite(found.cost)
    is_surer = found.is_checked & (found.gap < best.gap[which])
    return np.where(best.is_checked[which], is_surer, found.is_checked | is_cheaper | replaces_none)


def _finite_start(batch: Batch, y: Array, zero: Array) -> Array:
    """y, but where an agent's functions are huge or undefined, a point where they are smaller."""

    def size(points: Array) -> Array:
        largest = np.abs(batch.at(points).table).max(axis=(2, 3))
        return np.where(np.isnan(largest), np.inf, largest)

    least = size(y)
    is_lost = least > HUGE
    if not is_lost.any():
        return y
    for point in (zero, *batch.problem.sets.samples(STARTS)):
        here = size(np.broadcast_to(point, y.shape))
        y = np.where((is_lost & (here < least))[..., None], point, y)
        least = np.minimum(least, here)
    return y
