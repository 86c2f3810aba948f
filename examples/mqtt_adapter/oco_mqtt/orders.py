"""Turns an agent's orders into a device's setpoint, stop and resume commands."""

import math
from collections import deque

from oco_mqtt.options import Message, Options

IDLE = 0.1  # of its setpoint: a device that draws less may have missed the resume
ROUNDING = 1e-9  # relative


class Orders:
    """Each method returns the messages to publish, in order. Values are in the scenario's units.

    An order that is 0 in the device's units, or below its `minimum`, is a stop. A device is resumed
    only once its readback shows that it will draw no more than it is told, and is stopped again if
    that ceases to hold. One that `is_relied_on` by other agents is stopped only by an order.
    """

    def __init__(
        self, options: Options, response: float, minimum: float, is_relied_on: bool
    ) -> None:
        self._options = options
        self._response = response
        self._minimum = minimum
        self._is_relied_on = is_relied_on
        self._setpoint: float | None = None  # 0 for a stop
        self._replaced: deque[tuple[float, float]] = deque()  # earlier ones, and until when
        self._waits_since = math.inf  # for the readback to allow a resume
        self.forget()

    def forget(self) -> None:
        """Assume nothing about the device. The broker may have stopped it with the Last Will."""
        self._readback = math.nan
        self._resumed_at: float | None = None

    def order(self, value: float, now: float) -> list[Message]:
        """Take a new order, or the repetition of the last."""
        setpoint = self._rounded(value) if abs(value) >= self._minimum * (1 - ROUNDING) else 0.0
        while self._replaced and self._replaced[0][1] < now:
            self._replaced.popleft()
        if self._setpoint and setpoint != self._setpoint:
            self._replaced.append((self._setpoint, now + self._response))
        self._setpoint = setpoint
        return self.repeat(now)

    def repeat(self, now: float) -> list[Message]:
        """Send the last order again."""
        options = self._options
        if self._setpoint is None:
            return []
        if not self._setpoint:
            self._resumed_at = None
            self._waits_since = math.inf
            self._replaced.clear()
            return [options.stop]
        number = f"{self._setpoint * options.scale:.{options.decimals}f}"
        setpoint = Message(options.setpoint, options.payload.replace("{value}", number))
        if not options.resume or (self._resumed_at is not None and self._may_run_on(now)):
            return [setpoint]
        if self._is_within(self._setpoint):
            self._resumed_at = now
            self._waits_since = math.inf
            return [setpoint, options.resume]
        self._resumed_at = None
        self._waits_since = min(self._waits_since, now)
        return [setpoint] if self._is_relied_on else [options.stop, setpoint]

    def hear_readback(self, value: float, now: float) -> list[Message]:
        """Take the setpoint that the device says is in force."""
        self._readback = value
        if not self._setpoint:
            return []
        if self._resumed_at is None:
            return self.repeat(now) if self._is_within(self._setpoint) else []
        return [] if self._may_run_on(now) else self.repeat(now)

    def hear_draw(self, value: float, now: float) -> list[Message]:
        """Take what the device draws. An idle one is resumed again, once in each `response`."""
        if not self._setpoint or self._resumed_at is None:
            return []
        if abs(value) < IDLE * abs(self._setpoint) and now >= self._resumed_at + self._response:
            self._resumed_at = None
            return self.repeat(now)
        return []

    def is_ignored(self, now: float) -> bool:
        """Whether the device has not taken its setpoint for longer than its `response`."""
        return now - self._waits_since > self._response

    def is_exact(self, value: float) -> bool:
        """Whether a value can be sent without rounding."""
        return math.isclose(self._rounded(value), value, rel_tol=ROUNDING)

    def _rounded(self, value: float) -> float:
        """Round towards 0, to the last digit that the device is sent."""
        digits = self._options.scale * 10**self._options.decimals
        return math.trunc(value * digits * (1 + ROUNDING)) / digits

    def _is_within(self, setpoint: float) -> bool:
        """Whether the readback is at most a setpoint. One of 0 may stand for no limit."""
        return not self._options.readback or 0 < self._readback / setpoint <= 1 + ROUNDING

    def _may_run_on(self, now: float) -> bool:
        """Whether the readback fits an order of the last `response` seconds."""
        assert self._setpoint
        recent = [setpoint for setpoint, until in self._replaced if now <= until]
        return any(map(self._is_within, [self._setpoint, *recent]))
