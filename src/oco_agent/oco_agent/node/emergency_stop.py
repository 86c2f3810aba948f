"""The team's emergency stop, for the agents of one process."""

import time

from oco_msgs.msg import Halt
from rclpy.node import Node
from std_msgs.msg import Bool

from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.topics import EMERGENCY_STOP, HALTED
from oco_ros.wire import Message

NOTICE = "the emergency stop is in force; release it with: oco stop --release"
MOST_PROCESSES = 1000  # whose last words on the stop may wait to be read
LAST_VERSION = 2**63  # so that a later one always fits into a message


class EmergencyStop:
    """Each process latches what it knows, for those that missed the order or start later."""

    def __init__(self, node: Node, namespace: str, orders: str, agents: list[str]) -> None:
        """`orders` is the full name of the topic to obey."""
        self._known = Halt(agents=agents)
        self._publisher = publisher(node, HALTED, HALTED.of(namespace))
        self._inbox = Inbox(node)
        self._inbox.subscribe(Halt, HALTED.of(namespace), self._hear, qos(HALTED, MOST_PROCESSES))
        self._inbox.subscribe(Bool, orders, self._obey, qos(EMERGENCY_STOP))

    def is_in_force(self) -> bool:
        """Read what has come, and say whether the team must stand."""
        self._inbox.poll()
        return bool(self._known.is_stopped)

    def _obey(self, order: Message, age: float) -> None:
        """An order outranks all that is known, and by the clock also what is not known yet."""
        if order.data != self._known.is_stopped or not self._known.version:
            self._adopt(max(self._known.version + 1, time.time_ns()), order.data)

    def _hear(self, message: Message, age: float) -> None:
        known = self._known
        is_later = (message.version, message.is_stopped) > (known.version, known.is_stopped)
        if not is_later or message.version > LAST_VERSION:
            return
        if message.is_stopped == known.is_stopped:
            known.version = message.version
        else:
            self._adopt(message.version, message.is_stopped)

    def _adopt(self, version: int, is_stopped: bool) -> None:
        self._known.version = version
        self._known.is_stopped = is_stopped
        self._publisher.publish(self._known)
