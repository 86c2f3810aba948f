"""The team's emergency stop on ROS, for the agents of one process.

No single QoS suits every publisher. A reliable subscription ignores best-effort publishers, a
best-effort one can lose a message, and only a transient-local one gets what was latched earlier.
So there is a subscription of each kind, and `OrderFilter` sorts out the copies.
"""

import math
import time
from typing import Any

from oco_msgs import msg
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from std_msgs.msg import Bool

from oco_core.team.emergency_stop import EmergencyStop, Halt, Order, OrderFilter, ReleaseRule
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.topics import EMERGENCY_STOP, HALTED
from oco_ros.wire import Message

QUEUE = 1000  # messages that may wait to be read, on either topic
LOOK = 0.2  # s between two looks for new publishers
LEAST_DISCOVERY = 4.0  # s in which a process finds the others. Fast DDS announces one every 3 s.
DISCOVERY_SHARE = 1 / 3  # of team.discovery_time, which allows for lost announcements
FIRST_MESSAGE = 1.5  # s in which a publisher that was found delivers what it has latched
BATCH = 0.2  # s in which the rest of a latched history follows its first message
LISTENING = "listening for an emergency stop that may be in force"


class EmergencyStopTopics:
    """Follows the stop topic, whose full name is `orders`, and what other processes know of it.

    `awaited` says why it is not yet known whether a stop is in force. It turns empty for good once
    the publishers that were there at the start have been heard.
    """

    def __init__(
        self, node: Node, namespace: str, orders: str, agents: list[str], discovery_time: float
    ) -> None:
        self.awaited = LISTENING
        self._node = node
        self._orders = orders
        self._halted = HALTED.of(namespace)
        self._agents = agents
        self._stop = EmergencyStop()
        self._filter = OrderFilter()
        self._release_rule = ReleaseRule()
        self._known_at = time.monotonic() + max(LEAST_DISCOVERY, DISCOVERY_SHARE * discovery_time)
        self._next_look = 0.0
        self._found: set[bytes] = set()  # the ids of the publishers, until the stop is known
        self._latching: set[bytes] = set()  # the ids of those that latch reliably
        self._has_heard_an_order = False
        self._latched: list[Order] = []
        self._latched_due = math.inf
        self._publisher = publisher(node, HALTED, self._halted)
        self._inbox = Inbox(node)
        self._inbox.subscribe(msg.Halt, self._halted, self._hear_halt, qos(HALTED, QUEUE))
        self._subscribe(reliable=True, latched=False)
        self._subscribe(reliable=False, latched=False)

    def _subscribe(self, reliable: bool, latched: bool) -> None:
        profile = qos(EMERGENCY_STOP._replace(reliable=reliable, latched=latched), QUEUE)
        hear = self._hear_latched if latched else self._hear_order
        self._inbox.subscribe(Bool, self._orders, hear, profile, tells_send_time=True)

    def is_in_force(self) -> bool:
        """Read what has come, and say whether the team must stand."""
        now = time.monotonic()
        self._inbox.poll()
        if now >= min(self._next_look, self._latched_due):
            self._next_look = now + LOOK
            publishers = self._node.get_publishers_info_by_topic(self._orders)
            self._subscribe_to_the_latching(publishers)
            if now >= self._latched_due:
                self._obey_the_latched(now)
            if self.awaited:
                self.awaited = self._awaited_discovery(publishers, now) or self._awaited_order(
                    publishers
                )
        return self._stop.known.is_stopped

    def _subscribe_to_the_latching(self, publishers: list[Any]) -> None:
        """Subscribe only when needed, as a volatile publisher warns of such a subscription."""
        for end in publishers:
            if _latches(end, ReliabilityPolicy.RELIABLE):
                if not self._latching:
                    self._subscribe(reliable=True, latched=True)
                self._latching.add(bytes(end.endpoint_gid))

    def _awaited_discovery(self, publishers: list[Any], now: float) -> str:
        """Empty once discovery is over, and each publisher has had time for a first message."""
        ends = [*publishers, *self._node.get_publishers_info_by_topic(self._halted)]
        if new := {bytes(end.endpoint_gid) for end in ends} - self._found:
            self._found |= new
            self._known_at = max(self._known_at, now + FIRST_MESSAGE)
        may_hold_a_stop = any(order.is_stopped for order in self._latched)
        is_in_doubt = may_hold_a_stop and not self._stop.known.is_stopped
        return LISTENING if now < self._known_at or is_in_doubt else ""

    def _awaited_order(self, publishers: list[Any]) -> str:
        """Empty unless an order may be latched with best effort, which Fast DDS never resends."""
        for end in () if self._has_heard_an_order else publishers:
            if _latches(end, ReliabilityPolicy.BEST_EFFORT):
                return (
                    f"waiting for a message on {self._orders}: {end.node_name} latches it with "
                    "best effort, so an earlier stop cannot be read; make that publisher reliable, "
                    "or publish again"
                )
        return ""

    def _hear_order(self, message: Message, sent_at: float) -> None:
        self._has_heard_an_order = True
        if self._filter.accepts(Order(sent_at, message.data), time.monotonic()):
            self._obey(message.data)

    def _hear_latched(self, message: Message, sent_at: float) -> None:
        self._latched.append(Order(sent_at, message.data))
        self._latched_due = min(self._latched_due, time.monotonic() + BATCH)

    def _obey_the_latched(self, now: float) -> None:
        if self._filter.finds_a_stop(self._latched, len(self._latching), now):
            self._obey(True)
        self._latched = []
        self._latched_due = math.inf

    def _obey(self, is_stopped: bool) -> None:
        publishers = self._node.count_publishers(self._orders)
        if is_stopped:
            self._release_rule.note_stop(publishers)
        elif not self._release_rule.allows_release(publishers):
            return
        if self._stop.obey(is_stopped, time.time()):
            self._publish()

    def _hear_halt(self, message: Message, age: float) -> None:
        if self._stop.hear(Halt(message.version, message.is_stopped)):
            self._publish()

    def _publish(self) -> None:
        if not self._stop.known.is_stopped:
            self._release_rule.note_release()
        self._publisher.publish(msg.Halt(agents=self._agents, **self._stop.known._asdict()))


def _latches(publisher: Any, reliability: ReliabilityPolicy) -> bool:
    offer = publisher.qos_profile
    return (offer.durability, offer.reliability) == (DurabilityPolicy.TRANSIENT_LOCAL, reliability)
