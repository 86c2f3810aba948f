"""Decides which MQTT messages show what a device draws now."""

import math

from oco_mqtt.options import Source


class Reading:
    """Follows one source. Only a message that is not retained shows that its device is alive.

    A device that reports only changes has a heartbeat, each of which renews its last value. That
    may be a retained one, which can be out of date. So it counts only `response` seconds after the
    first heartbeat, when the device has reported the effect of the agent's first order.
    """

    def __init__(self, source: Source, response: float) -> None:
        self.source = source
        self._response = response
        self.forget()

    def forget(self) -> None:
        """Drop the last value, since changes may have been missed."""
        self._value: float | None = None
        self._counts_from = math.inf

    def is_sign_of_life(self, topic: str, is_retained: bool) -> bool:
        """Whether a message was just sent by this source's device."""
        return not is_retained and topic in (self.source.topic, self.source.heartbeat)

    def hear(self, topic: str, payload: bytes, is_retained: bool, now: float) -> float | None:
        """Return the value that a message shows to be current, if any. NaN stands for no number."""
        if topic == self.source.topic:
            self._value = self.source.number(payload)
            self._counts_from = math.inf if is_retained else now
        if not self.is_sign_of_life(topic, is_retained):
            return None
        self._counts_from = min(self._counts_from, now + self._response)
        return self._value if now >= self._counts_from else None
