"""The values of the signals that one agent reads."""

import math
from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Reading
from oco_core.team.setup import SignalSource

MOST_READINGS = 100  # that wait for a tick


class Signals:
    """The present value of each signal. One that this agent does not read is NaN."""

    def __init__(self, sources: Sequence[SignalSource], count: int) -> None:
        self.values = np.full(count, np.nan)
        self.fallbacks = ""  # in words, the fallback values that are in force
        self._estimated = {source.column for source in sources if source.is_estimated}
        self._from_files = [one for one in sources if not (one.is_from_a_topic or one.is_estimated)]
        self._readings: list[Reading] = []
        self._with_timeouts = [source for source in sources if math.isfinite(source.timeout)]
        self.change_with_time = bool(self._from_files or self._with_timeouts or self._estimated)
        self._heard_at: dict[int, float] = {}  # Before the first message, the first tick counts.
        for source in sources:
            self.values[source.column] = source.series.values[0]

    def hear(self, column: int, value: float, t: float) -> None:
        """Store a value that arrived at the run's time t."""
        self._heard_at[column] = max(t, 0.0)
        if column in self._estimated:
            self._readings = [*self._readings[-MOST_READINGS:], Reading(column, max(t, 0.0), value)]
        else:
            self.values[column] = value

    def take_readings(self) -> list[Reading]:
        """The measurements for estimated signals since the last call."""
        readings = self._readings
        self._readings = []
        return readings

    def at(self, t: float) -> Array:
        """The values for the tick at t."""
        if self._with_timeouts:
            self._fall_back(t)
        for source in self._from_files:
            self.values[source.column] = source.series.at(t)
        return self.values

    def _fall_back(self, t: float) -> None:
        notices = []
        for source in self._with_timeouts:
            if t - self._heard_at.setdefault(source.column, t) > source.timeout:
                self.values[source.column] = source.fallback
                if source.is_estimated:
                    self._readings.append(Reading(source.column, t, math.nan))
                notices.append(
                    f"the signal {source.name} is silent, so its fallback {source.fallback:g} "
                    "is in force"
                )
        self.fallbacks = "; ".join(notices)
