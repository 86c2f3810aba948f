"""Which tick is due."""

import math

from oco_core.model.ticks import Ticks


class TickSchedule:
    """Up to `backlog` late ticks are made up, and earlier ones are skipped.

    Waking up costs more than a tick. So in bursts, the ticks of one `beat` of the law are all due
    at its last.
    """

    def __init__(
        self, ticks: Ticks, backlog: int, beat: int, runs_in_bursts: bool, counts_missed: bool
    ) -> None:
        self.next_tick = 0
        self.missed = 0  # the ticks that ran a whole period late, or never
        self._ticks = ticks
        self._backlog = backlog
        self._beat = beat
        self.burst = beat if runs_in_bursts else 1
        self._counts_missed = counts_missed

    def begin_at(self, t: float) -> float:
        """Start in a run that is under way, and return the time of the first tick."""
        self.next_tick = min(int(t * self._ticks.rate), self._ticks.last)
        return self._ticks.time(self.next_tick)

    @property
    def next_due(self) -> float:
        """The time at which the next tick is due."""
        return self._ticks.time(self._end_of_burst(self.next_tick))

    @property
    def starts_a_beat(self) -> bool:
        """Whether the next tick is the first after a beat."""
        return (self.next_tick - 1) % self._beat == 0

    def _end_of_burst(self, tick: int) -> int:
        if self.burst == 1 or tick >= self._ticks.last:
            return tick
        return min(self.burst * math.ceil(tick / self.burst), self._ticks.last)

    def take(self, t: float) -> int | None:
        """The tick to do at the time t, if one is due. The run's last one is never skipped."""
        latest = self._ticks.latest(t)
        tick = max(self.next_tick, latest - self._backlog)
        if self.next_tick <= self._ticks.last:
            tick = min(tick, self._ticks.last)
        end = self._end_of_burst(tick)
        if t < 0 or latest < end:
            return None
        if self._counts_missed:
            self.missed += tick - self.next_tick + (latest - end > end - tick)
        self.next_tick = tick + 1
        return tick
