"""A publisher for commands that remembers its last one, for the watchdog."""

import math
import time
from typing import Any

from oco_ros.wire import Message


class CommandPublisher:
    """Wraps an rclpy publisher, and has all its attributes."""

    def __init__(self, publisher: Any) -> None:
        self._publisher = publisher
        self.last: Message | None = None
        self.published_at = -math.inf  # on the monotonic clock

    def publish(self, message: Message) -> None:
        """Publish a command."""
        self._publisher.publish(message)
        self.last = message
        self.published_at = time.monotonic()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._publisher, name)
