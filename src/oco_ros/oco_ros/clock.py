"""The clock of a run, and the offset of a neighbour's clock."""

import time
from collections import deque

SURELY_AHEAD = 0.02  # s by which a neighbour's run must lead for this one to follow it


class RunClock:
    """Seconds that never step: it starts at the wall clock's reading, and runs on steadily."""

    simulated = False

    def __init__(self) -> None:
        self._epoch = time.time() - time.monotonic()
        self.start: float | None = None  # the reading at which the run starts

    @property
    def ready(self) -> bool:
        """Whether the clock has a reading."""
        return True

    def now(self) -> float:
        """The reading."""
        return self._epoch + time.monotonic()

    def elapsed(self) -> float:
        """Seconds since the start; negative before it."""
        return -1.0 if self.start is None else self.now() - self.start

    def follow(self, elapsed: float) -> None:
        """Catch up gently with a neighbour whose run is ahead, as its host's clock runs faster."""
        if (
            self.start is not None
            and not self.simulated
            and elapsed > self.elapsed() + SURELY_AHEAD
        ):
            self.start -= 0.002


class SimClock(RunClock):
    """/clock. When it restarts, the run goes on from where it was."""

    simulated = True

    def __init__(self) -> None:
        super().__init__()
        self._reading: float | None = None

    @property
    def ready(self) -> bool:
        return self._reading is not None

    def now(self) -> float:
        return self._reading or 0.0

    def set(self, reading: float) -> None:
        """Take a message from /clock."""
        if self.start is not None and reading < self.now():
            self.start -= self.now() - reading
        self._reading = reading


class Offset:
    """How far a neighbour's clock is ahead of this one.

    No message arrives before it is sent, so each one bounds the offset from one side.
    """

    def __init__(self) -> None:
        self._bounds: deque[tuple[float, float]] = deque(maxlen=16)

    def add(self, least: float, most: float) -> None:
        """The bounds from one exchange of heartbeats."""
        self._bounds.append((least, most))

    @property
    def settled(self) -> bool:
        """Whether there were exchanges enough for one slow message not to count."""
        return len(self._bounds) >= 8

    @property
    def seconds(self) -> float:
        """0 where the clocks may well agree, or else the middle of the bounds."""
        least = max((low for low, _ in self._bounds), default=0.0)
        most = min((high for _, high in self._bounds), default=0.0)
        return 0.0 if least - 0.002 <= 0 <= most + 0.002 else (least + most) / 2
