"""A main loop that sleeps and polls.

rclpy's executor rebuilds its wait set for every callback, which costs more than a control tick.
So the busy subscriptions are read directly, and the executor serves everything else, such as
parameters and services, a few times a second.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.utilities import get_rmw_implementation_identifier

from oco_ros.wire import Message

BURST = 2000  # messages read from one topic at once, so that a flood cannot stall the loop


class _Polled(MutuallyExclusiveCallbackGroup):
    """A group that the executor leaves alone."""

    def can_execute(self, entity: Any) -> bool:
        return False


class _Subscription(NamedTuple):
    subscription: Any
    handle: Any
    kind: type
    raw: bool
    callback: Callable[[Message, float], None]
    tells_send_time: bool


class Inbox:
    """Subscriptions that are read on `poll`. A callback gets the message and its age in seconds."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._group = _Polled()
        self._readers: list[_Subscription] = []
        self._unfound: dict[str, Callable[[], Any]] = {}
        self._knows_arrivals = "cyclonedds" not in get_rmw_implementation_identifier()
        self._polled_at = time.monotonic()

    def subscribe(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Message, float], None],
        qos: QoSProfile,
        raw: bool = False,
        tells_send_time: bool = False,
    ) -> Any:
        """Add a subscription, and return it.

        With `tells_send_time`, the callback gets the publisher's wall time in place of the age.
        """
        subscription = self._node.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=self._group, raw=raw
        )
        self._readers.append(
            _Subscription(subscription, subscription.handle, kind, raw, callback, tells_send_time)
        )
        return subscription

    def subscribe_once_found(self, kind: type, topic: str, *args: Any, **options: Any) -> None:
        """Subscribe at the first `poll` that finds a publisher.

        Discovery is not mutual, and what is sent before both ends know each other is lost.
        This way, a publisher that sees the subscription knows that it is heard.
        """
        remapped = self._node.resolve_topic_name(topic)
        self._unfound[remapped] = partial(self.subscribe, kind, topic, *args, **options)

    def unsubscribe(self, subscription: Any) -> None:
        """End a subscription that `subscribe` returned."""
        self._readers = [one for one in self._readers if one.subscription is not subscription]
        self._node.destroy_subscription(subscription)

    def poll(self) -> None:
        """Deliver the messages that wait."""
        if self._unfound:
            self._subscribe_to_the_found()
        polled_before = self._polled_at
        self._polled_at = time.monotonic()
        for _, handle, kind, raw, callback, tells_send_time in self._readers:
            count = 0
            while count < BURST and (taken := handle.take_message(kind, raw)):
                count += 1
                message, info = taken
                if tells_send_time:
                    callback(message, 1e-9 * info["source_timestamp"] or time.time())
                else:
                    callback(message, max(self._age(info, polled_before), 0.0))

    def _subscribe_to_the_found(self) -> None:
        for topic in list(self._unfound):
            if self._node.count_publishers(topic):
                self._unfound.pop(topic)()

    def _age(self, info: dict[str, int], polled_before: float) -> float:
        """Cyclone DDS tells only when a message was sent, by a clock that may be off."""
        if self._knows_arrivals and info["received_timestamp"]:
            return time.time() - 1e-9 * info["received_timestamp"]
        return min(time.time() - 1e-9 * info["source_timestamp"], time.monotonic() - polled_before)


class Services:
    """Lets the stock executor serve some nodes, for a small share of the time."""

    def __init__(self, nodes: list[Node]) -> None:
        self._executor = SingleThreadedExecutor()
        self._due = 0.0
        for node in nodes:
            self._executor.add_node(node)

    def serve(self) -> None:
        """Serve one request, if its turn has come."""
        if (now := time.monotonic()) >= self._due:
            spent = time.thread_time()
            self._executor.spin_once(timeout_sec=0)
            self._due = now + min(max(0.1, 200 * (time.thread_time() - spent)), 0.5)
