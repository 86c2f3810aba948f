"""The watchdog node. It stands beside the commands' way, so its own death cuts off no stop."""

import json
import os
import sys
import time
from contextlib import suppress
from typing import Any

import rclpy
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.time import Time

from oco_core.cli.interrupt import Interrupt
from oco_ros.loop import Inbox
from oco_ros.nodes import message_class, ros_context
from oco_ros.topics import WATCHDOG, Topic
from oco_ros.wire import Message

PERIOD = 0.02
STOP_PERIOD = 0.07  # s between two stops. PX4 leaves its offboard mode at less than 2 Hz.
REPEATS = 12  # of a stop, if it may fall silent, so that it does not hold a twist_mux for ever
LAST_STOPS = 15  # that it sends as it ends, in case the driver loses some


class Post:
    """Stops a robot whose agent shows no sign of life. The agent may drive it again afterwards."""

    def __init__(self, orders: dict[str, Any]) -> None:
        node = rclpy.create_node(
            WATCHDOG, namespace=orders["namespace"], start_parameter_services=False
        )
        self._kind = message_class(Topic(orders["topic"], orders["type"]))
        self._stop = deserialize_message(bytes.fromhex(orders["stop"]), self._kind)
        self._topic = orders["topic"]
        self._timeout = orders["timeout"]
        self._publisher = node.create_publisher(self._kind, self._topic, QoSProfile(depth=1))
        self._node = node
        self._inbox = Inbox(node)
        self._is_listening = False
        self._falls_silent = orders["falls_silent"]
        self._stops = 0  # that it has sent since the agent's last sign of life
        self._echoes_due = 0
        self._heard_at = 0.0  # of the last command
        self._next_stop = 0.0
        os.set_blocking(sys.stdin.fileno(), False)
        os.set_blocking(sys.stdout.fileno(), False)
        self._stamp = 0  # of the last command, in nanoseconds

    @property
    def has_heard_a_command(self) -> bool:
        """Whether the robot was ever commanded, and so may need a stop."""
        return bool(self._heard_at)

    def _hear(self, command: Message, age: float) -> None:
        header = getattr(command, "header", None)
        if header is not None:
            command.header = self._stop.header
        # The watchdog hears its own stops too. They are compared as texts, since NaN != NaN.
        if self._echoes_due and repr(command) == repr(self._stop):
            self._echoes_due -= 1
            return
        self._echoes_due = 0
        if header is not None:
            self._stop.header = header
            self._stamp = Time.from_msg(header.stamp).nanoseconds
        self._heard_at = time.monotonic() - age
        self._note_a_sign_of_life(self._heard_at)

    def _note_a_sign_of_life(self, at: float) -> None:
        self._stops = 0
        self._next_stop = max(self._next_stop, at + self._timeout)

    def keep_watch(self) -> None:
        """Read the signs of life, and send a stop if one is due."""
        # The agent starts once it sees the subscription, so that waits for the other ends.
        if not self._is_listening and self._has_found_driver_and_agent():
            self._inbox.subscribe(self._kind, self._topic, self._hear, QoSProfile(depth=1))
            self._is_listening = True
        if self._is_listening:
            with suppress(BlockingIOError, BrokenPipeError):  # The agent hangs, or is dead.
                os.write(sys.stdout.fileno(), b".")
        now = time.monotonic()
        self._inbox.poll()
        with suppress(BlockingIOError):
            if os.read(sys.stdin.fileno(), 1 << 16):
                self._note_a_sign_of_life(now)
        # Even after a zero, since an agent can hang once only the driver has its next command.
        is_done = self._falls_silent and self._stops >= REPEATS
        if self.has_heard_a_command and now >= self._next_stop and not is_done:
            self.stop()
            self._stops += 1
            self._echoes_due += 1
            self._next_stop = now + STOP_PERIOD

    def _has_found_driver_and_agent(self) -> bool:
        """Discovery is not mutual: the agent may see this node before its commands get here."""
        publishers = self._node.count_publishers(self._topic)
        return publishers > 1 and self._publisher.get_subscription_count() > 0

    def stop(self) -> None:
        """Publish a stop. Its stamp goes on from the last command's."""
        if self._stamp:
            since = round(1e9 * (time.monotonic() - self._heard_at))
            self._stop.header.stamp = Time(nanoseconds=self._stamp + since).to_msg()
        self._publisher.publish(self._stop)


def watch(interrupt: Interrupt) -> int:
    """Watch until the agent has ended or died, which comes as a signal."""
    with ros_context():
        post = Post(json.loads(sys.argv[1]))
        while not interrupt.requested:
            post.keep_watch()
            time.sleep(PERIOD)
        for _ in range(LAST_STOPS if post.has_heard_a_command else 0):
            post.stop()
            time.sleep(PERIOD)
    return 0
