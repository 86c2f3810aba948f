"""What every robot adapter shares: topics, the age of the state, and the stop."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.time import Time

from oco_agent.robots.base import Plant
from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Agent
from oco_ros.clock import RunClock
from oco_ros.endpoints import mismatch
from oco_ros.loop import Inbox
from oco_ros.wire import Message

COMMANDS = QoSProfile(depth=1)


class Robot(Plant):
    """The base of an adapter, which has `connect` and `command`.

    A state's age counts from its arrival, as drivers' stamps may be zero or from another clock.
    Between two messages, the scenario's model carries the state forward.
    """

    def __init__(self, node: Node, agent: Agent, clock: RunClock, dt: float) -> None:
        self.node = node
        self.settings = dict(agent.robot or {})
        self.model = agent.plant
        self._clock = clock
        self._dt = dt
        self._inbox = Inbox(node)
        self._Ad, self._Bd = agent.plant.hold(dt)
        self._sensors: list[Any] = []
        self._commands: list[Any] = []
        self._x: Array | None = None
        self._u = np.zeros(self._Bd.shape[1])
        self._measured_at = -math.inf
        self._estimated_at = -math.inf
        self._defect = ""
        self.connect()

    @abstractmethod
    def connect(self) -> None:
        """Call `subscribe` and `advertise`, with the scenario's `robot` keys in `settings`."""

    @abstractmethod
    def command(self, u: Array) -> None:
        """Publish an input. Zero must stop the robot, or else override `stop`."""

    def limit(self, u: Array) -> float:
        """The part of an input, up to 1, that the robot's limits allow."""
        return 1.0

    def subscribe(
        self, kind: type, topic: str, decode: Callable[[Message], npt.ArrayLike | None]
    ) -> None:
        """Take the state from a topic. `decode` gives a message's x, or None to pass it over."""

        def take(message: Message, age: float) -> None:
            if (x := decode(message)) is not None:
                self._measure(np.array(x, dtype=float).ravel(), age)

        self._sensors.append(self._inbox.subscribe(kind, topic, take, qos_profile_sensor_data))

    def advertise(self, kind: type, topic: str) -> Any:
        """A publisher for commands."""
        self._commands.append(self.node.create_publisher(kind, topic, COMMANDS))
        return self._commands[-1]

    def stamp(self) -> Message:
        """The time for a command's header."""
        now = self._clock.now() if self._clock.simulated else time.time()
        return Time(nanoseconds=round(1e9 * now)).to_msg()

    def _measure(self, x: Array, age: float) -> None:
        self._x = None
        self._defect = "its last message was not finite"
        if len(x) != len(self._Ad):
            self._defect = f"its last message had {len(x)} value(s), not {len(self._Ad)}"
        elif (np.abs(x) < 1e50).all():
            self._x = x
            self._defect = ""
            self._estimated_at = self._clock.now()
            self._measured_at = self._estimated_at - (0 if self._clock.simulated else age)

    def read(self) -> Array | None:
        self._inbox.poll()
        now = self._clock.now()
        if self._x is None or not 0 <= now - self._measured_at <= self.settings["timeout"]:
            self._x = None
            return None
        for _ in range(round((now - self._estimated_at) / self._dt)):
            self._x = self._Ad @ self._x + self._Bd @ self._u
            self._estimated_at += self._dt
        return self._x

    def write(self, u: Array) -> None:
        u = u[: len(self._u)]
        self.reach = self.limit(u)
        self._u = self.reach * u
        self.command(self._u)

    def stop(self) -> None:
        self.reach = 1.0
        self._u = np.zeros_like(self._u)
        self.command(self._u)

    def trouble(self) -> str:
        node = self.node
        if self._sensors and self.read() is None:
            sensor = self._sensors[0]
            topic = sensor.topic_name
            wrong = mismatch(node, topic, sensor.msg_type, sensor.qos_profile, sending=False)
            return wrong or f"waiting for {topic}: {self._defect or 'is its driver running?'}"
        for publisher in self._commands:
            topic = publisher.topic_name
            if wrong := mismatch(node, topic, publisher.msg_type, COMMANDS, sending=True):
                return wrong
            if not publisher.get_subscription_count():
                return f"waiting for a driver to subscribe to {topic}"
        return ""


def within(*shares: float) -> float:
    """The factor that brings every share of a limit down to at most 1, with room for rounding."""
    worst = max(map(abs, shares))
    return 1.0 if worst <= 1 - 1e-12 else (1 - 1e-12) / worst
