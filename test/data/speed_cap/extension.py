"""One filter, and one figure in the summary."""

from functools import partial

import numpy as np

from oco_core.control.extension import ControllerExtension
from oco_core.extensions import Extension
from oco_core.results.extension import ResultsExtension


class CappedController(ControllerExtension):
    def __init__(self, controller, speed):
        self._longest_step = speed * controller.dt
        self.filters = {"speed_cap": self._cap}

    def _cap(self, seen, move, target):
        return move.y + np.clip(target - move.y, -self._longest_step, self._longest_step)


class TopSpeed(ResultsExtension):
    _last = None
    _top_speed = 0.0

    def add(self, sample):
        if self._last:
            speed = np.abs(sample.y - self._last.y).max() / (sample.t - self._last.t)
            self._top_speed = max(self._top_speed, speed)
        self._last = sample
        return sample

    def figures(self, log):
        return {"top_speed": self._top_speed}


class SpeedCap(Extension):
    def controller_extension(self, scenario, row):
        return partial(CappedController, speed=scenario.document["speed_cap"])

    def results_extension(self, scenario):
        return TopSpeed(scenario)


EXTENSION = SpeedCap()
