"""The budgets' meters in a simulation. Each reads its signal plus the machines' true use."""

import numpy as np

from oco_core.control.observation import Reading
from oco_core.model.arrays import Array
from oco_core.scenario.limit_promise import meter_periods
from oco_core.scenario.scenario import Scenario


class ImitatedMeters:
    """They are read at the first instant that is not before each period's start."""

    def __init__(self, scenario: Scenario) -> None:
        self._meters = scenario.budgets.meters
        self._periods = meter_periods(scenario)
        self._count = np.zeros(scenario.budgets.q)

    def read(self, t: float, use: Array, signals: Array) -> list[Reading]:
        """The readings that are due, given the team's true use (q,)."""
        readings = []
        for column, signal in self._meters.items():
            if t + 1e-9 >= self._count[column] * self._periods[column]:
                self._count[column] = (t + 1e-9) // self._periods[column] + 1
                readings.append(Reading(signal, t, float(signals[signal] + use[column])))
        return readings
