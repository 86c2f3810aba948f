"""The team's emergency stop, as one process knows it. Its agents share one."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

NOTICE = "the emergency stop is in force; release it with: oco stop --release"
LAST_VERSION = 2**63  # so that a later one always fits into a message
LONGEST_DELAY = 30.0  # s for which DDS may send a lost message again, before it drops the link
REMEMBERED = 1000  # orders whose copies are recognised


class Halt(NamedTuple):
    """The state of the stop, which each process latches for those that missed the order."""

    version: int = 0
    is_stopped: bool = False


class EmergencyStop:
    """Keeps the newest `Halt` that a process knows of.

    Each method says whether `known` must be published anew.
    """

    def __init__(self) -> None:
        self.known = Halt()

    def obey(self, is_stopped: bool, wall_time: float) -> bool:
        """Apply an order. Its version is above the known one, and at least the wall time."""
        if is_stopped == self.known.is_stopped and self.known.version:
            return False
        self.known = Halt(max(self.known.version + 1, int(1e9 * wall_time)), is_stopped)
        return True

    def hear(self, halt: Halt) -> bool:
        """Adopt another process's state, if it is newer."""
        if halt <= self.known or halt.version > LAST_VERSION:
            return False
        is_news = halt.is_stopped != self.known.is_stopped or not self.known.version
        self.known = halt
        return is_news


class Order(NamedTuple):
    """A message on the stop topic. Its copies have the same time, by the publisher's clock."""

    sent_at: float
    is_stopped: bool


class OrderFilter:
    """Chooses the orders to obey, from subscriptions that repeat and overtake each other.

    ROS does not say who published a message, and the publishers' clocks may differ. So in doubt,
    a stop is obeyed and a release is not.
    """

    def __init__(self) -> None:
        self._seen: deque[Order] = deque(maxlen=REMEMBERED)
        self._stops: deque[tuple[float, float]] = deque(maxlen=REMEMBERED)  # when sent and heard

    def accepts(self, order: Order, now: float) -> bool:
        """Whether to obey an order that was published while this process listened."""
        if order in self._seen:
            return False
        self._seen.append(order)
        if order.is_stopped:
            self._stops.append((order.sent_at, now))
        return order.is_stopped or not self._was_overtaken(order, now)

    def _was_overtaken(self, release: Order, now: float) -> bool:
        """Whether a stop that was sent after a release has arrived before it.

        A release that seems older than any possible delay is put down to a slow clock.
        """
        while self._stops and self._stops[0][1] < now - LONGEST_DELAY:
            self._stops.popleft()
        return any(
            release.sent_at <= sent_at < release.sent_at + LONGEST_DELAY - (now - heard_at)
            for sent_at, heard_at in self._stops
        )

    def finds_a_stop(self, latched: Sequence[Order], publishers: int, now: float) -> bool:
        """Whether the messages that some publishers have latched hold a new stop.

        A latched release may be older than the stop in force, so it releases nothing. It only
        withdraws the earlier stops of its own publisher, which is known if there is just one.
        """
        standing = sorted(latched)[-1:] if publishers <= 1 else latched
        new_stops = [order for order in standing if order.is_stopped and self.accepts(order, now)]
        return bool(new_stops)


class ReleaseRule:
    """Says whether a false on the stop topic may release the stop in force.

    ROS does not say who published a message. So a false counts only if it must come from the
    publisher of the stop: the topic had just one publisher at each stop, and has just one now.
    """

    def __init__(self) -> None:
        self._most_publishers = 0  # at any stop that was heard since the last release

    def note_stop(self, publishers: int) -> None:
        """Record a true, and the number of publishers that it may have come from."""
        self._most_publishers = max(self._most_publishers, publishers, 1)

    def note_release(self) -> None:
        """Record that no stop is in force any more."""
        self._most_publishers = 0

    def allows_release(self, publishers: int) -> bool:
        """Whether a false counts, if it may have come from that many publishers."""
        return self._most_publishers == 1 and publishers <= 1
