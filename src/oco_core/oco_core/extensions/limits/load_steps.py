"""What is promised of a budget with a meter, when the rest of the site steps up its load."""

from collections import deque

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.limits.promise import meter_periods
from oco_core.scenario.scenario import Scenario

SLOT = 5.0  # s by which a reading may be late, as the manual says
SLOTS_TO_MATCH = 4  # beyond a response, until a reading has been held against the agents' uses


class LoadSteps:
    """Tells whether an excess is explained by a step in the load of the rest of the site.

    An excess may be as large as a recent step, and last for the meter's period and a response.

    It may begin some time after the step, if the cars were not yet using their room then.
    """

    def __init__(self, scenario: Scenario) -> None:
        periods = meter_periods(scenario)
        dt = scenario.ticks.dt
        response = max(agent.response_time for agent in scenario.agents)
        self._is_metered = periods > 0
        self._longest = periods + response + 2 * dt
        self.longest_memory = self._longest.max() + response + SLOTS_TO_MATCH * max(SLOT, dt)
        self._limits: deque[tuple[float, Array]] = deque()
        self._within_at = np.zeros(scenario.budgets.q)

    def explain(self, t: float, limit: Array, excess: Array) -> Array:
        """(q,): whether an excess is within that promise. Call it at every step."""
        if not self._is_metered.any():
            return self._is_metered
        if self._limits and (limit < self._limits[-1][1]).any():
            self._within_at = np.where(limit < self._limits[-1][1], t, self._within_at)
        self._within_at = np.where(excess <= 0, t, self._within_at)
        self._limits.append((t, limit))
        while self._limits[0][0] < t - self.longest_memory:
            self._limits.popleft()
        if not (excess > 0).any():
            return self._is_metered
        step = np.max([earlier for _, earlier in self._limits], axis=0) - limit
        return self._is_metered & (excess <= step) & (t - self._within_at <= self._longest)
