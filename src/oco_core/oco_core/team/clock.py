"""An agent's time: its host's clocks, their offset from a neighbour's, and the tick that is due."""

import math
from collections import deque

from oco_core.model.ticks import Ticks

SURELY_AHEAD = 0.02  # s by which a neighbour's run must lead for this one to follow it
CATCHING_UP = 0.002  # s by which it then follows, with each message


class RunClock:
    """An agent's two clocks: `steady` for timeouts, and `reading` for the run, maybe /clock."""

    def __init__(self, is_simulated: bool, steady: float) -> None:
        self.is_simulated = is_simulated
        self.steady = steady
        self.reading = 0.0
        self.has_reading = False
        self.start: float | None = None  # the reading at which the run starts
        self._born = steady

    def set(self, steady: float, reading: float | None) -> None:
        """Set both clocks. If /clock restarts, the run goes on from where it was."""
        self.steady = steady
        if reading is None:
            return
        if self.start is not None and reading < self.reading:
            self.start -= self.reading - reading
        self.reading = reading
        self.has_reading = True

    @property
    def uptime(self) -> float:
        """Seconds since this agent started."""
        return self.steady - self._born

    @property
    def elapsed(self) -> float:
        """Seconds since the run's start; negative before it."""
        return -1.0 if self.start is None else self.reading - self.start

    def follow(self, elapsed: float) -> None:
        """Catch up gently with a neighbour whose run is ahead, as its host's clock runs faster."""
        if self.start is None or self.is_simulated:
            return
        if elapsed > self.elapsed + SURELY_AHEAD:
            self.start -= CATCHING_UP


class Offset:
    """How far a neighbour's clock is ahead of this one.

    No message arrives before it is sent, so each one bounds the offset from one side.
    """

    def __init__(self) -> None:
        self._bounds: deque[tuple[float, float]] = deque(maxlen=16)

    def add(self, least: float, most: float) -> None:
        """Record the bounds from one exchange of heartbeats."""
        self._bounds.append((least, most))

    @property
    def settled(self) -> bool:
        """Whether there have been enough exchanges for one slow message not to matter."""
        return len(self._bounds) >= 8

    @property
    def seconds(self) -> float:
        """The offset: 0 if the clocks may agree, and else the middle of the bounds."""
        least = max((low for low, _ in self._bounds), default=0.0)
        most = min((high for _, high in self._bounds), default=0.0)
        return 0.0 if least - 0.002 <= 0 <= most + 0.002 else (least + most) / 2


class TickSchedule:
    """Decides which tick is due. It makes up `backlog` late ticks, and skips earlier ones.

    A *beat* is the ticks between two readings of the neighbours' broadcasts by the law. Waking up
    costs more than a tick, so with `runs_in_bursts` all ticks of a beat are due at its last.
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
