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
from oco_agent.robots.guard import Guard, Limits, Stride, likely_cause
from oco_agent.robots.watchdog import Watchdog
from oco_core.model import chassis
from oco_core.model.arrays import Array
from oco_core.model.observer import Observer
from oco_core.scenario.scenario import Agent
from oco_ros.clock import RunClock
from oco_ros.endpoints import mismatch
from oco_ros.loop import Inbox
from oco_ros.topics import WATCHDOG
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
        self._observer = Observer([agent.plant], dt) if agent.plant.is_observed else None
        self._carried = 0  # ticks since the last measurement
        self._bounds = agent.alone().part.bounds
        if self.settings.get("guard") is not False:
            self.guard = Guard(agent.name, self._guard_limits(), self._explain)
        self.connect()
        self._watchdog: Watchdog | None = None
        if self.settings.get("watchdog") is True:
            self._watchdog = Watchdog(node, self._commands[0], self.stop_message(), dt)

    @abstractmethod
    def connect(self) -> None:
        """Call `subscribe` and `advertise`, with the scenario's `robot` keys in `settings`."""

    @abstractmethod
    def command(self, u: Array) -> None:
        """Publish an input. Zero must stop the robot, or else override `stop`."""

    def limit(self, u: Array) -> float:
        """The part of an input, up to 1, that the robot's limits allow."""
        return 1.0

    def stop_message(self) -> Message:
        """What a watchdog sends on the first topic for commands. By default it is all zeros."""
        return self._commands[0].msg_type()

    def _guard_limits(self) -> Limits:
        size = float(np.linalg.norm(self._bounds.upper - self._bounds.lower)) or math.inf
        return Limits(self._bounds, tolerance=0.1 * size, stride=0.02 * size)

    def _explain(self, stride: Stride) -> str:
        return likely_cause(stride)

    def subscribe(
        self, kind: type, topic: str, decode: Callable[[Message], npt.ArrayLike | None]
    ) -> None:
        """Take the state from a topic. `decode` gives a message's x, or None to pass it over.

        Under `plant.measure: outputs` it gives y.
        """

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

    def _measure(self, values: Array, age: float) -> None:
        size = len(self.model.C) if self._observer else len(self._Ad)
        self._defect = ""
        if len(values) != size:
            self._defect = f"its last message had {len(values)} value(s), not {size}"
        elif not (np.abs(values) < 1e50).all():
            self._defect = "its last message was not finite"
        if self._defect:
            self._x = None
            return
        self._x = self._estimate(self._observer, values) if self._observer else values
        self._carried = 0
        self._estimated_at = self._clock.now()
        self._measured_at = self._estimated_at - (0 if self._clock.simulated else age)
        if self.guard:
            self.guard.see(self._measured_at, self.model.C @ self._x)

    def _estimate(self, observer: Observer, y: Array) -> Array:
        if (carried := self._carry_on()) is None:
            return observer.start(y[None])[0]
        return observer.correct(carried[None], y[None], self._carried)[0]

    def read(self) -> Array | None:
        self._inbox.poll()
        return self._carry_on()

    def _carry_on(self) -> Array | None:
        """The state now, by the model from the last measurement, unless that is too old."""
        now = self._clock.now()
        if self._x is None or not 0 <= now - self._measured_at <= self.settings["timeout"]:
            self._x = None
            return None
        self.age = now - self._measured_at
        for _ in range(round((now - self._estimated_at) / self._dt)):
            self._x = self._Ad @ self._x + self._Bd @ self._u
            self._estimated_at += self._dt
            self._carried += 1
        return self._x

    def write(self, u: Array) -> None:
        u = u[: len(self._u)]
        self.reach = self.limit(u)
        self._u = self.reach * u
        self.command(self._u)
        if self.guard and self._x is not None:
            self.guard.expect(self.model.C @ (self._Ad @ self._x + self._Bd @ self._u - self._x))

    def set_speed_limit(self, key: str, value: float) -> None:
        self.settings[key] = value

    def close(self) -> None:
        if self._watchdog:
            self._watchdog.close()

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
            readers = {end.node_name for end in node.get_subscriptions_info_by_topic(topic)}
            if not (publisher.get_subscription_count() and readers - {WATCHDOG}):
                return f"waiting for a driver to subscribe to {topic}"
        return self._watchdog.trouble() if self._watchdog else ""


def within(*shares: float) -> float:
    """The factor that brings every share of a limit down to at most 1."""
    return float(chassis.within(np.abs(shares).max()))
