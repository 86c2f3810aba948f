"""Bounds the error of a solver's result by its duality gap, relative to the size of the cost."""

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Values
from oco_core.optimum.program import Attempt, Batch, Solution

CHECKED = 5e-4  # the largest gap, as a part of the scale, of an optimum that counts as checked
KEPT = 1e-6  # the part of a limit by which a checked optimum may pass it
NEXT_TO_NOTHING = 0.01  # of what the cost changes by when the outputs change by a tenth
FULL = 0.01  # the part of a limit that may be left of a budget that counts as full
PROBES = 8  # points at which the Lagrangian's convexity is tested


def judged(batch: Batch, attempt: Attempt) -> Solution:
    """The attempt with its gap, which holds if the programs are convex."""
    sets = batch.problem.sets
    width = sets.upper - sets.lower
    y = attempt.y
    values = batch.at(y)
    cost = values.f.sum(axis=1)
    excess = values.g.sum(axis=1)

    # Where no budget binds, prices of exactly 0 give the better bound.
    priced = np.fmax(attempt.lower, _tangent_bound(batch, y, values, attempt.price))
    free = _tangent_bound(batch, y, values, np.zeros_like(attempt.price))
    lower = np.fmax(priced, free)
    price = _signed(batch, np.where((free >= priced)[:, None], 0, attempt.price))

    over = _own(batch, excess)
    over = np.where(batch.problem.budgets.is_equality, np.abs(over), np.maximum(over, 0))
    size = np.abs(batch.limits)
    size = np.where(size > 0, size, _own(batch, np.abs(values.g).sum(axis=1)))
    span = _own(batch, (np.abs(values.dg) * width[:, None]).sum(axis=(1, 3)))
    is_kept = (np.isfinite(span) & (over <= KEPT * size + 1e-10 * span)).all(axis=(1, 2))
    broken = np.maximum(_of_pairs(batch, excess), 0)
    is_kept &= (broken <= _of_pairs(batch, attempt.tolerance)).all(axis=(1, 2))
    is_near = (excess <= attempt.tolerance).all(axis=1) & ~attempt.is_impossible

    gap = np.maximum(cost - lower, 0) + (np.abs(price) * over).sum(axis=(1, 2))
    gap += (_of_pairs(batch, attempt.price) * broken).sum(axis=(1, 2))
    gap = np.where(is_kept & np.isfinite(gap), gap, np.inf)
    worth = np.nan_to_num((np.abs(price) * size).sum(axis=(1, 2)), posinf=0)
    change = _changes(batch, y, cost, 0.1).max(axis=0)
    # Far up a steep cost, a tenth changes it by many times itself, which must not excuse an error.
    # So the change counts at most as it would if the cost were a parabola.
    size_of_cost = np.maximum(worth, np.abs(values.f).sum(axis=1))
    if (change > size_of_cost).any():
        as_a_parabola = 100 * _changes(batch, y, cost, 0.01).min(axis=0)
        change = np.minimum(change, np.maximum(size_of_cost, as_a_parabola))
    scale = np.where(worth < NEXT_TO_NOTHING * change, change, worth)
    noise = 1e-12 * np.abs(values.f).sum(axis=1)
    noise += 1e-10 * (np.abs(values.df) * width).sum(axis=(1, 2))
    is_checked = np.isfinite(gap) & (gap <= CHECKED * scale + noise)
    # The verdict's scale is that worth, however small it is against the cost.
    is_full = np.abs(_own(batch, excess)) <= FULL * size
    of_full = np.where(is_full, np.abs(price) * size, 0).sum(axis=(1, 2))
    is_precise = is_checked & ((of_full == 0) | (gap <= CHECKED * of_full + noise))
    feasible = is_kept | is_near
    price = price.sum(axis=1)
    return Solution(y, cost, feasible, attempt.converged, price, gap, scale, is_checked, is_precise)


def invalidate_if_nonconvex(batch: Batch, solution: Solution, price: Array) -> Solution:
    """The solution, with no gap where the Lagrangian at the prices (B, m) is seen not to be convex.

    A convex function lies above its tangents. That is tested between the solution and a few points
    of the sets, so a narrow dent can go unseen.
    """
    y = solution.y
    is_separable = not batch.problem.coupling
    if is_separable:
        price = price * solution.price.any(axis=1, keepdims=True)  # The gap may be at no price.

    def by_part(of_agents: Array) -> Array:
        return of_agents if is_separable else of_agents.sum(axis=1, keepdims=True)

    level = by_part(_lagrangian(batch.at(y), price))
    shortfall = np.zeros_like(level)
    for point in batch.problem.sets.samples(PROBES):
        values = batch.at(np.broadcast_to(point, y.shape))
        there = by_part(_lagrangian(values, price))
        rise = by_part((values.lagrangian_gradient(price[:, None]) * (y - point)).sum(axis=-1))
        noise = 1e-9 * (np.abs(there) + np.abs(rise))
        shortfall = np.fmax(shortfall, np.fmax(there + rise - level, level - there) - noise)
    is_nonconvex = shortfall.sum(axis=1) > 2 * solution.gap + CHECKED * solution.scale
    return solution._replace(
        gap=np.where(is_nonconvex, np.inf, solution.gap),
        is_checked=solution.is_checked & ~is_nonconvex,
    )


def _lagrangian(values: Values, price: Array) -> Array:
    """(B, N)"""
    return values.f + (values.g * price[:, None]).sum(axis=-1)


def _tangent_bound(batch: Batch, y: Array, values: Values, price: Array) -> Array:
    """The least (B,) of the Lagrangian's tangent at y, over the boxes around the sets."""
    sets = batch.problem.sets
    slope = values.lagrangian_gradient(price[:, None])
    fall = np.minimum(slope * (sets.lower - y), slope * (sets.upper - y))
    return _lagrangian(values, price).sum(axis=1) + fall.sum(axis=(1, 2))


def _own(batch: Batch, rows: Array) -> Array:
    """Of a number for each row (B, m), those (B, K, q) of the problem's own columns."""
    return rows.reshape(*batch.limits.shape[:2], -1)[..., : batch.problem.q]


def _of_pairs(batch: Batch, rows: Array) -> Array:
    """Of a number for each row (B, m), those (B, K, ·) of the pairs' conditions."""
    by_instant = rows.reshape(*batch.limits.shape[:2], -1)
    coupling = batch.problem.coupling
    return by_instant[..., by_instant.shape[2] - (coupling.condition_count if coupling else 0) :]


def _signed(batch: Batch, price: Array) -> Array:
    """The prices (B, K, q), with the two of each equality as one."""
    problem = batch.problem
    price = price.reshape(*batch.limits.shape[:2], -1)
    signed = price[..., : problem.q].copy()
    is_equality = problem.budgets.is_equality
    signed[..., is_equality] -= price[..., problem.q : problem.q + is_equality.sum()]
    return signed


def _changes(batch: Batch, y: Array, cost: Array, part: float) -> Array:
    """(2, B): what the cost changes by when y falls and rises by a part, or else 0."""
    nearby = np.stack([batch.at(factor * y).f.sum(axis=1) for factor in (1 - part, 1 + part)])
    return np.nan_to_num(np.abs(nearby - cost), posinf=0)
