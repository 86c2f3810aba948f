"""Minimises a convex function over one agent's set, by a level method.

Each trial gives a tangent, which lies below the function everywhere. The next trial is the point
nearest to the best one at which all tangents are lower by a `drop`. If no such point is near, the
function cannot fall that far either, and the drop shrinks. Kinks and units make no difference.
"""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.model.projection import least_distance
from oco_core.model.sets import Chart

FIRST_RADIUS = 0.01  # of the set's size: how far the first trial may go
PRECISION = 1e-13  # of the function's size: a smaller drop ends the search
SHRINKING = 8.0  # the factor by which a drop that cannot be had shrinks


class LevelSearch:
    """One search for the minimum, which its caller advances.

    Evaluate the function at `trial` and call `take`, until it `is_done`. Then read `best`.

    Points are in the coordinates z of one row of a chart.
    """

    def __init__(self, chart: Chart, row: int, start: Array) -> None:
        self.trial = start
        self.best = np.zeros_like(start)  # The centre stands in until a value is finite.
        self.is_done = False
        self._least = math.inf
        self._drop = math.inf
        self._first_drop = 0.0
        self._radius = FIRST_RADIUS
        self._is_round = bool(chart.round[row, 0])
        lengths = np.linalg.norm(chart.A[row], axis=1)
        is_wall = lengths > 0

        # Each wall and each tangent is a row of: normal·z + offset ≤ weight × level.
        self._normals = chart.A[row, is_wall] / lengths[is_wall, None]
        self._offsets = -chart.b[row, is_wall] / lengths[is_wall]
        self._weights = np.zeros(len(self._offsets))

    def take(self, value: float, slope: Array) -> None:
        """Take the value and the gradient at the trial, and choose the next."""
        steepness = math.hypot(*slope)
        if not math.isfinite(value + steepness):
            self.trial = (self.trial + self.best) / 2
            return
        if steepness == 0:
            self.best = self.trial
            self.is_done = True
            return
        normal = slope / steepness
        self._add(normal, value / steepness - float(normal @ self.trial), 1 / steepness)
        if self._least == math.inf:
            self._drop = self._first_drop = steepness * self._radius / 2
        elif value < self._least - self._drop / 2:
            self._drop *= 2
            self._radius = max(self._radius, 4 * math.dist(self.trial, self.best))
        if value < self._least:
            self._least = value
            self.best = self.trial
        self._choose_a_trial()

    def _add(self, normal: Array, offset: float, weight: float) -> None:
        self._normals = np.vstack([self._normals, normal])
        self._offsets = np.append(self._offsets, offset)
        self._weights = np.append(self._weights, weight)

    def _choose_a_trial(self) -> None:
        while self._drop > PRECISION * (abs(self._least) or self._first_drop):
            point = self._nearest_below(self._least - self._drop)
            if point is not None:
                self.trial = self._inside_the_ball(point) if self._is_round else point
                return
            self._drop /= SHRINKING
        self.is_done = True

    def _nearest_below(self, level: float) -> Array | None:
        """The nearest point at which no tangent is above a level, if one is within the radius."""
        excess = self._normals @ self.best + self._offsets - self._weights * level
        worst = excess.max()
        if not np.finfo(float).eps < worst < self._radius:
            return None
        step = least_distance(self._normals, excess)[0]
        is_met = (self._normals @ step + excess).max() < 1e-3 * worst
        return self.best + step if is_met and math.hypot(*step) < self._radius else None

    def _inside_the_ball(self, point: Array) -> Array:
        """A ball gets a wall wherever a trial would have left it."""
        length = math.hypot(*point)
        if length <= 1:
            return point
        self._add(point / length, -1.0, 0.0)
        return point / length
