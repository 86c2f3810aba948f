"""The bands in which the use and the cost of a silent machine lie."""

from itertools import product
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem

CORNERS = 8
MOST_OUTPUTS = 8  # for which a cost is evaluated at every corner of the bounds
HALVINGS = 30


class Band(NamedTuple):
    """The least and the most that a use or a cost may be."""

    least: Array
    most: Array


def reachable_use(problem: Problem, t: float, signals: Array) -> Band:
    """What one agent can use within its bounds. A convex use lies above each of its tangents."""
    lower = problem.sets.lower[0]
    upper = problem.sets.upper[0]

    def at(points: Array) -> tuple[Array, Array]:
        times = np.full(len(points), t)
        values = problem.evaluate_many(times, points, np.tile(signals, (len(points), 1)))
        return values.g[:, 0], values.dg[:, 0]

    points = np.vstack([(lower + upper) / 2, problem.sets.extremes(CORNERS)[:, 0]])
    with np.errstate(all="ignore"):
        uses, slopes = at(points)
        downhill = np.where(slopes > 0, lower, upper) - points[:, None]
        least = np.fmax.reduce(uses + (slopes * downhill).sum(axis=2))
        at_uphill_corners, _ = at(np.where(slopes[0] > 0, upper, lower))
    most = np.fmax.reduce(np.vstack([uses, at_uphill_corners]))
    return Band(np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(most), np.inf, most))


def reachable_cost(problem: Problem, t: Array, signals: Array) -> Band:
    """What one agent can cost (B,) in the box around its bounds, at the times t.

    A convex cost lies above each of its tangents, and is largest at a corner. The tangents are
    taken along a bisection towards the minimum. If the values show that the cost is not convex,
    it gets no bounds.
    """
    lower = problem.sets.lower[0]
    upper = problem.sets.upper[0]
    left = np.tile(lower, (len(t), 1))
    right = np.tile(upper, (len(t), 1))
    least = np.full(len(t), -np.inf)
    inner = []
    with np.errstate(all="ignore"):
        for _ in range(HALVINGS):
            middle = (left + right) / 2
            values = problem.evaluate_many(t, middle, signals)
            slopes = values.df[:, 0]
            downhill = np.where(slopes > 0, lower, upper) - middle
            least = np.fmax(least, values.f[:, 0] + (slopes * downhill).sum(axis=1))
            inner.append(values.f[:, 0])
            left = np.where(slopes > 0, left, middle)
            right = np.where(slopes > 0, middle, right)
        inner += [problem.evaluate_many(t, y, signals).f[:, 0] for y in problem.sets.samples(32)]
        most = np.full(len(t), np.inf)
        if problem.P <= MOST_OUTPUTS:
            corners = map(np.array, product(*zip(lower, upper, strict=True)))
            most = np.max([problem.evaluate_many(t, y, signals).f[:, 0] for y in corners], axis=0)
        rounding = 1e-9 * np.abs(inner).max(axis=0)
        is_not_convex = ((inner < least - rounding) | (inner > most + rounding)).any(axis=0)
    return Band(
        np.where(is_not_convex, -np.inf, least),
        np.where(is_not_convex | np.isnan(most), np.inf, most),
    )


def reserved_use(known: Array, limit: Array, earlier_limit: Array, floors: Array) -> Array:
    """The most that the silent machines' shares allow, under a budget that is kept always.

    No state tells a share. But the others stay within theirs, so it is at most what they leave.
    A silent machine has not followed a limit that has fallen since `earlier_limit`.
    """
    room = limit - known
    with np.errstate(all="ignore"):
        share = np.where(limit > floors, np.clip(room / (limit - floors), 0, 1), 1)
    return room + share * np.maximum(earlier_limit - limit, 0)
