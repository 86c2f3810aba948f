"""The instants of a run."""

import math
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Ticks:
    """The times of a run's ticks. Tick k is at k / rate, and the last one at the duration."""

    rate: float
    duration: float | None
    telemetry_rate: float

    @property
    def dt(self) -> float:
        """The seconds between two ticks."""
        return 1 / self.rate

    @cached_property
    def last(self) -> int:
        """The number of the last tick."""
        return 2**62 if self.duration is None else math.ceil(self.duration * self.rate - 1e-6)

    def time(self, tick: int) -> float:
        """The time of a tick. Those after the last serve only to leave in order."""
        if tick < self.last:
            return tick / self.rate
        return (self.duration or 0) + (tick - self.last) / self.rate

    def latest(self, t: float) -> int:
        """The number of the last tick that is not after the time t."""
        if self.duration is not None and t >= self.duration - 1e-9:
            return self.last + int((t - self.duration) * self.rate + 1e-6)
        return min(int(t * self.rate + 1e-6), self.last - 1)

    def sample(self, tick: int) -> int:
        """The number of the telemetry sample that a tick belongs to. The last has its own."""
        sample = int(tick * self.telemetry_rate / self.rate + 1e-6)
        return sample + 1 if tick >= self.last else sample
