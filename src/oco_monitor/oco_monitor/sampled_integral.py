"""The integral of the team's use less its limits, from the samples alone."""

import numpy as np

from oco_core.arrays import Array
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.instant import Instant
from oco_core.tracking.track import Reading


class SampledIntegral:
    """`value` (q,) has the whole limit, and each agent's use for as long as it had a process."""

    def __init__(self, scenario: Scenario) -> None:
        self.value = np.zeros(scenario.budgets.q)
        self._tick = scenario.ticks.dt
        self._start = np.inf  # the time of the first sample
        self._last: Instant | None = None
        self._readings: dict[str, Reading] = {}

    def add(self, instant: Instant) -> None:
        """Take the next sample."""
        self._start = min(self._start, instant.t)
        value = self.value.copy()
        if self._last:
            value -= self._sum(instant.t - self._last.t, self._last.limit, instant.limit)
        for name, reading in instant.readings.items():
            before = self._readings.get(name)
            if before and before.state.instance == reading.state.instance:
                value += self._sum(reading.state.t - before.state.t, before.use, reading.use)
            elif reading.state.since > self._start:  # Its first states may have come too late.
                value += (reading.state.t - reading.state.since) * reading.use
        self.value = value
        self._last = instant
        self._readings |= instant.readings

    def _sum(self, seconds: float, before: Array, after: Array) -> Array:
        """The sum over the ticks between two samples, if the value is linear between them."""
        weight = max(seconds - self._tick, 0) / 2
        return (seconds - weight) * before + weight * after
