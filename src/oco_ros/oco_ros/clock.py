"""The clocks that a process reads for its agents."""

import time

from oco_core.team.exchange import ClockTimes


class HostClock:
    """Seconds that never step: it starts at the wall clock's reading, and runs on steadily."""

    simulated = False

    def __init__(self) -> None:
        self._epoch = time.time() - time.monotonic()

    def steady(self) -> float:
        """The reading that times the timeouts and the sleeps."""
        return self._epoch + time.monotonic()

    def now(self) -> float:
        """The reading of the run's clock."""
        return self.steady()

    def instant(self) -> ClockTimes:
        """The time for an agent's step."""
        now = self.steady()
        return ClockTimes(now, now)


class SimClock(HostClock):
    """The run follows /clock, whose last `reading` its owner sets."""

    simulated = True
    reading: float | None = None

    def now(self) -> float:
        return self.reading or 0.0

    def instant(self) -> ClockTimes:
        return ClockTimes(self.steady(), self.reading)
