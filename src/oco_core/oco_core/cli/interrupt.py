"""Turns Ctrl-C and other signals to stop into a flag, so that work can stop at a safe point."""

import signal
from types import FrameType
from typing import Any

SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class Interrupt:
    """Inside this context, a signal to stop only counts in `requested`.

    Without `restore`, such signals are ignored afterwards, so that a program can exit in peace.
    """

    def __init__(self, restore: bool = True) -> None:
        self.requested = 0
        self.is_urgent = False  # The first signal was not Ctrl-C, so nobody may be waiting.
        self._restore = restore

    def __enter__(self) -> "Interrupt":
        # Under nohup, a hang-up stays ignored.
        wanted = [
            number
            for number in SIGNALS
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
        ]
        self._before = {number: signal.signal(number, self._note) for number in wanted}
        return self

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.is_urgent |= not self.requested and number != signal.SIGINT
        self.requested += 1

    def __exit__(self, *error: Any) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler if self._restore else signal.SIG_IGN)
