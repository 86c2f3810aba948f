"""Measures the slopes and the curvature of an agent's functions at its output."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem

SPACING = 1e-3  # of an output's reach, between two points
PLACES = np.array([-2.0, -1.0, 1.0, 2.0])[:, None, None, None]  # of the points, in spacings


class LocalShape(NamedTuple):
    """The magnitudes of the slopes and curvatures along each output (n, P)."""

    cost_slope: Array
    use_slopes: Array  # (n, q, P)
    flattest: Array  # the Lagrangian's least curvature
    stiffest: Array  # and its greatest


class Probe:
    """Estimates a `LocalShape` by finite differences.

    It moves the outputs a little to either side: together, alternately, and half against half.

    The curvature is the smaller in size of those on the two sides, so a kink adds nothing to it.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        outputs = np.arange(problem.P)
        patterns = [outputs < 0, outputs % 2 == 1, outputs >= problem.P / 2]
        self._signs = np.where(patterns[: problem.P], -1.0, 1.0)[:, None]
        self._has_fixed_use_slopes = problem.uses_are_linear and not problem.uses_vary
        self._use_slopes: Array | None = None
        self._count = len(PLACES) * len(self._signs)
        self._widest = (problem.sets.upper - problem.sets.lower) / 8

    def measure(self, t: float, y: Array, signals: Array, price: Array, reach: Array) -> LocalShape:
        """Return the shape at y, from points inside the bounds, where the functions are defined."""
        sets = self._problem.sets
        spacing = np.minimum(SPACING * reach, self._widest)
        centre = np.minimum(np.maximum(y, sets.lower + 3 * spacing), sets.upper - 3 * spacing)
        offsets = self._signs * spacing
        points = centre + PLACES * offsets
        values = self._problem.evaluate_many(
            np.full(self._count, t), points, signals[None].repeat(self._count, axis=0)
        )
        gradients = values.lagrangian_gradient(price).reshape(points.shape)
        changes = gradients[1::2] - gradients[::2]
        below, above = _finite(changes / np.where(offsets == 0, np.inf, offsets))
        curvatures = np.where(np.abs(below) < np.abs(above), below, above)
        if self._use_slopes is None or not self._has_fixed_use_slopes:
            self._use_slopes = _largest_size(values.dg)
        return LocalShape(
            cost_slope=_largest_size(values.df),
            use_slopes=self._use_slopes,
            flattest=np.maximum(np.minimum.reduce(curvatures), 0),
            stiffest=np.maximum.reduce(np.abs(curvatures)),
        )


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)


def _largest_size(values: Array) -> Array:
    return np.maximum.reduce(_finite(np.abs(values)))
