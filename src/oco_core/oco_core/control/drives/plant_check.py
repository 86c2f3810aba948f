"""The rule that motion must be confirmed, for a plant whose inputs are not its velocities.

Such a plant may be unstable, or carry a load that its model lacks, so the size of its motion cannot
be compared with a long prediction. Any motion of the measurement confirms its inputs. While the
measurement stands still, the model carries the state forward, so a frozen sensor cannot drive the
plant past its goal. A wrong sign shows when the plant leaves its bounds.
"""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.coordinates import Disagreement
from oco_core.control.drives.sensors import IN_A_ROW, SensorNoise, is_blank
from oco_core.control.margins import UNCONFIRMED_PART
from oco_core.model.sets import OutputSet


class PlantCheck:
    """Compares a plant's measured outputs with those that its model predicts.

    `output_map` gives a measurement's outputs. A plant may take `lag` seconds to respond.
    """

    def __init__(self, bounds: OutputSet, output_map: Array, lag: float) -> None:
        self.failure: Disagreement | None = None
        self.has_left_its_bounds = False
        span = (bounds.upper - bounds.lower)[0]
        self._limit = UNCONFIRMED_PART * np.where(span > 0, span, math.inf)
        self._bounds = bounds
        self._margin = float(np.linalg.norm(self._limit[np.isfinite(self._limit)])) or math.inf
        self._output_map = output_map
        self._lag = lag
        spans = np.abs(np.linalg.pinv(output_map)) @ np.minimum(self._limit, 1e100)
        self._noise = SensorNoise(output_map.shape[1], highest=np.where(spans > 0, spans, 1e100))
        self._last: Array | None = None  # of each value, as it was when it last moved
        self._over_since = np.full(len(span), math.inf)
        self._before = np.zeros(output_map.shape[1])
        self.rest()

    def rest(self) -> None:
        """Judge nothing until the next input. Meanwhile the plant may be moved anywhere."""
        self._is_driven = False
        self._nearest = math.inf  # its least distance from the bounds, as it may start outside
        self._outside = 0

    def drive(self) -> None:
        """Take note that the plant is given an input."""
        self._is_driven = True

    def measure(self, t: float, values: Array, expected: Array | None) -> Array | None:
        """The values to drive on, given those that the model expects. None for a blank message."""
        last = values if self._last is None else self._last
        if not values.any() and is_blank(values, last, last, 0 * values, self._is_apart):
            return None
        self._noise.note(values - self._before)
        self._before = values
        has_moved = np.abs(values - last) > self._noise.band()
        self._last = np.where(has_moved, values, last)
        if expected is None or not self._is_driven:
            return values
        believed = np.where(has_moved, values, expected)
        self._judge(t, self._output_map @ (believed - values))
        self._check_the_bounds(self._output_map @ values)
        return believed

    def _is_apart(self, one: Array, other: Array) -> Array:
        return np.abs(self._output_map @ (one - other)) > self._limit

    def _judge(self, t: float, unconfirmed: Array) -> None:
        is_over = np.abs(unconfirmed) > self._limit
        self._over_since = np.where(is_over, np.minimum(self._over_since, t), math.inf)
        if (t - self._over_since > self._lag).any():
            self.failure = Disagreement(unconfirmed, 0 * unconfirmed)

    def _check_the_bounds(self, y: Array) -> None:
        """An unstable plant can run away while it follows its model exactly."""
        distance = math.dist(y, self._bounds.project(y[None])[0])
        self._nearest = min(self._nearest, distance)
        is_outside = distance > self._nearest + self._margin
        self._outside = self._outside + 1 if is_outside else 0
        self.has_left_its_bounds = self._outside >= IN_A_ROW
