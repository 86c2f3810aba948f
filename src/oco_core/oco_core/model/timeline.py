"""What happened around a team in time: the values of its signals, and who was absent."""

from array import array
from collections.abc import Iterable

import numpy as np

from oco_core.arrays import Array
from oco_core.model.schedule import Schedule

CAPACITY = 100_000


class Series:
    """A value that holds from each of its times to the next, or `interpolates` between them."""

    def __init__(
        self, times: Iterable[float], values: Iterable[float], interpolates: bool = False
    ) -> None:
        self.interpolates = interpolates
        self.times = array("d", times)
        self.values = array("d", values)
        self._capacity = max(CAPACITY, 2 * len(self.times))

    def record(self, t: float, value: float) -> None:
        """Note a change. A full series drops every other one, so that its memory is bounded."""
        if t == self.times[-1]:
            self.values[-1] = value
        elif t > self.times[-1] and value != self.values[-1]:
            if len(self.times) >= self._capacity:
                self.times = self.times[::2]
                self.values = self.values[::2]
            self.times.append(t)
            self.values.append(value)

    def at(self, t: Array | float) -> Array:
        """The values at some times. Before its first time, a series has its first value."""
        if self.interpolates:
            return np.asarray(np.interp(t, np.frombuffer(self.times), np.frombuffer(self.values)))
        index = np.searchsorted(np.frombuffer(self.times), t + 1e-9, side="right") - 1
        return np.frombuffer(self.values)[np.maximum(index, 0)]


class Timeline:
    """The signals' series, the planned members, and the stretches (agent, from, to) of absence."""

    def __init__(
        self,
        series: Iterable[Series],
        absences: Iterable[tuple[int, float, float]] = (),
        schedule: Schedule | None = None,
    ) -> None:
        self.series = [Series(one.times, one.values, one.interpolates) for one in series]
        self.absences = list(absences)
        self.schedule = schedule if schedule and schedule.changes else None

    @property
    def has_absences(self) -> bool:
        """Whether some agent is not a member all the time."""
        return bool(self.absences or self.schedule)

    def signals(self, t: Array) -> Array:
        """(B, S)"""
        return np.array([one.at(t) for one in self.series]).reshape(-1, len(t)).T

    def present(self, t: Array, team_size: int) -> Array:
        """(B, N): whether each agent took part."""
        present = self.schedule.members(t) if self.schedule else np.ones((len(t), team_size), bool)
        for agent, start, end in self.absences:
            present[(start <= t) & (t <= end), agent] = False
        return present
