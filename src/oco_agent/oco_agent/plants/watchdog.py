"""An agent's side of its watchdog: a process that stops the robot when the agent cannot.

The watchdog takes each command on the robot's topic as a sign of life. An agent that sends none on
purpose writes to the watchdog's standard input instead: when its robot is parked, when a joystick
drives it, and between the ticks of a slow or paused /clock. In turn, the watchdog writes to its
standard output while it listens, since a process that hangs stays in the ROS graph for a long time.
"""

import json
import math
import os
import subprocess
import sys
import time
from contextlib import suppress

from rclpy.node import Node
from rclpy.serialization import serialize_message

from oco_agent.plants.command_publisher import CommandPublisher
from oco_core.model.errors import OcoError
from oco_ros.lifetime import LAUNCHER, STANDALONE
from oco_ros.topics import WATCHDOG
from oco_ros.wire import Message

TIMEOUT = 0.5  # s without a sign of life after which the robot is stopped
QUIET = 0.1  # s without a command after which the agent gives other signs of life
HUNG = 3.0  # s without a sign of life from the watchdog after which the robot is held
EXIT_WAIT = 1.5  # s for which an agent that ends waits for its watchdog to end


class Watchdog:
    """It has a session of its own, so that a signal to the agent's whole group spares it."""

    def __init__(
        self, node: Node, commands: CommandPublisher, stop: Message, dt: float, falls_silent: bool
    ) -> None:
        self._node = node
        self._commands = commands
        self._topic = commands.topic_name
        kind = type(stop)
        orders = {
            "namespace": node.get_namespace(),
            "topic": self._topic,
            "type": f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}",
            "stop": serialize_message(stop).hex(),
            "timeout": max(TIMEOUT, 3 * dt),
            "falls_silent": falls_silent,
        }
        read_end, self._pipe = os.pipe()
        os.set_blocking(self._pipe, False)
        self._replies, write_end = os.pipe()
        os.set_blocking(self._replies, False)
        self._replied_at = -math.inf
        self._process = subprocess.Popen(
            [sys.executable, "-m", "oco_agent.watchdog", json.dumps(orders)],
            env=os.environ | {LAUNCHER: str(os.getpid()), STANDALONE: "", "PYTHONSAFEPATH": "1"},
            stdin=read_end,
            stdout=write_end,
            start_new_session=True,
        )
        os.close(read_end)
        os.close(write_end)

    def keep_alive(self) -> None:
        """Tell the watchdog that the agent runs, unless its commands do. Call it often."""
        if time.monotonic() > self._commands.published_at + QUIET:
            with suppress(BlockingIOError, BrokenPipeError):  # `trouble` reports a dead watchdog.
                os.write(self._pipe, b".")

    def trouble(self) -> str:
        """Why the watchdog is not ready. A robot does not go on without it."""
        if self._process.poll() is not None:
            raise OcoError(f"the watchdog on {self._topic} has ended; start the agent again")
        readers = self._node.get_subscriptions_info_by_topic(self._topic)
        is_there = any(reader.node_name == WATCHDOG for reader in readers)
        with suppress(BlockingIOError):
            if os.read(self._replies, 1 << 16):
                self._replied_at = time.monotonic()
        is_running = time.monotonic() < self._replied_at + HUNG
        return "" if is_there and is_running else "waiting for the watchdog"

    def close(self, stops_the_robot: bool) -> None:
        """End the watchdog, with or without its last stop commands."""
        if stops_the_robot:
            self._process.terminate()
        else:
            self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(EXIT_WAIT)
