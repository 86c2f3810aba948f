"""What every robot adapter shares: its topics, its watchdog, and why they do not work."""

import time
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.time import Time

from oco_agent.plants.base import Connection
from oco_agent.plants.command_publisher import CommandPublisher
from oco_agent.plants.watchdog import Watchdog
from oco_core.arrays import Array
from oco_core.control.drives.interface import Command, Measurement
from oco_core.model import kinematics
from oco_core.model.errors import InputError
from oco_core.scenario.scenario import AgentSpec
from oco_core.team.exchange import Arrival
from oco_ros.clock import HostClock
from oco_ros.endpoints import mismatch
from oco_ros.loop import Inbox
from oco_ros.topics import WATCHDOG
from oco_ros.wire import Message

COMMANDS = QoSProfile(depth=1)
OR_DO_WITHOUT = "or set `watchdog: false` if the machine stops by itself when its commands cease"


class Robot(Connection):
    """The base of an adapter, which has `connect` and `command`."""

    rests_in_silence = False  # If so, its watchdog sends zeros for a second, and not for ever.

    def __init__(self, node: Node, agent: AgentSpec, clock: HostClock, dt: float) -> None:
        self.node = node
        self.agent_name = agent.name
        self.settings = dict(agent.robot or {})
        self.model = agent.plant
        self._agent = agent
        self._clock = clock
        self._tick_period = dt
        self._inbox = Inbox(node)
        self._sensors: list[Any] = []
        self._commands: list[CommandPublisher] = []
        self._arrivals: list[Arrival] = []
        self.connect()

    @abstractmethod
    def connect(self) -> None:
        """Call `subscribe` and `advertise`, with the scenario's `robot` keys in `settings`."""

    @abstractmethod
    def command(self, u: Array) -> None:
        """Publish an input. Zero must stop the robot, or else override `stop`."""

    def stop(self) -> None:
        """Publish what brings the robot to rest."""
        self.command(np.zeros(self.model.B.shape[1]))

    def stop_message(self) -> Message:
        """The message that the watchdog sends on the first topic for commands.

        By default it is what `command` publishes for a zero input. A user's own `stop` may depend
        on the state or do more than publish, so the watchdog cannot simply repeat it.
        """
        if not type(self).stop.__module__.startswith("oco_agent."):
            problem = "its adapter has a stop() of its own"
        elif len(self._commands) > 1:
            problem = "its adapter has several topics for commands"
        else:
            self.stop()
            if (message := self._commands[0].last) is not None:
                return message
            problem = "its adapter publishes nothing for a zero input"
        raise InputError(
            f"the watchdog cannot tell what stops this machine, since {problem}; "
            f"define stop_message() in the adapter, {OR_DO_WITHOUT}",
            ("watchdog",),
        )

    def start_watchdog(self) -> Watchdog | None:
        """Start the machine's watchdog, unless it is turned off or there is no topic for it."""
        is_users_type = self._agent.robot_type is None
        if self.settings.get("watchdog", is_users_type) is False:
            return None
        if self._commands:
            stop = self.stop_message()
            return Watchdog(
                self.node, self._commands[0], stop, self._tick_period, self.rests_in_silence
            )
        reason = "its adapter advertises no ROS topic"
        if self.settings.get("watchdog") is True:
            problem = f"a watchdog cannot stop this machine, since {reason}"
            raise InputError(f"{problem}; advertise one, {OR_DO_WITHOUT}", ("watchdog",))
        self.node.get_logger().warning(
            f"{self.agent_name} has no watchdog, since {reason}; make sure that the machine stops "
            "by itself when its commands cease, and then set `watchdog: false` under `robot`"
        )
        return None

    def subscribe(
        self, kind: type, topic: str, decode: Callable[[Message], npt.ArrayLike | None]
    ) -> None:
        """Take the state from a topic. `decode` gives a message's x, or None to pass it over.

        Under `plant.measure: outputs` it gives y.
        """

        def take(message: Message, age: float) -> None:
            if (x := decode(message)) is not None:
                self.take_state(x, age)

        self._sensors.append(self._inbox.subscribe(kind, topic, take, qos_profile_sensor_data))

    def advertise(self, kind: type, topic: str) -> Any:
        """A publisher for commands."""
        self._commands.append(CommandPublisher(self.node.create_publisher(kind, topic, COMMANDS)))
        return self._commands[-1]

    def stamp(self) -> Message:
        """The time for a command's header."""
        now = self._clock.now() if self._clock.simulated else time.time()
        return Time(nanoseconds=round(1e9 * now)).to_msg()

    def take_state(self, x: npt.ArrayLike, age: float = 0.0) -> None:
        """Take a state that came `age` seconds ago. NaN says that the state is no longer known."""
        self._arrivals.append(Arrival(Measurement(np.array(x, dtype=float).ravel()), age=age))

    def receive(self) -> list[Arrival]:
        self._inbox.poll()
        arrivals = self._arrivals
        self._arrivals = []
        return arrivals

    def send(self, command: Command) -> None:
        if command.is_stop:
            self.stop()
        else:
            self.command(command.value)

    def trouble(self, is_measured: bool, defect: str) -> str:
        node = self.node
        if self._sensors and not is_measured:
            sensor = self._sensors[0]
            topic = sensor.topic_name
            wrong = mismatch(node, topic, sensor.msg_type, sensor.qos_profile, sending=False)
            return wrong or f"waiting for {topic}: {defect or 'is its driver running?'}"
        for publisher in self._commands:
            topic = publisher.topic_name
            if wrong := mismatch(node, topic, publisher.msg_type, COMMANDS, sending=True):
                return wrong
            readers = {end.node_name for end in node.get_subscriptions_info_by_topic(topic)}
            if not (publisher.get_subscription_count() and readers - {WATCHDOG}):
                return f"waiting for a driver to subscribe to {topic}"
        return ""


def within(*shares: float) -> float:
    """The factor that brings every share of a limit down to at most 1."""
    return float(kinematics.within(np.abs(shares).max()))
