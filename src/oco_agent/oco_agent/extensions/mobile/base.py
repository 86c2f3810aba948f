"""Mobile robots: a pose in, a twist out. Their outputs are positions in the team's frame."""

import time

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time

from oco_agent.extensions.mobile.located import Located
from oco_agent.plants.localisation import Localiser, Pose
from oco_core.arrays import Array
from oco_core.control.drives.interface import Command
from oco_core.extensions.mobile.messages import Takeover
from oco_core.model.kinematics import turned
from oco_core.team.exchange import Arrival
from oco_ros.wire import Message

JOYSTICK_LOOK = 0.2  # s between two looks for a joystick's publisher


class Mobile(Located):
    """A wheeled robot, an omnidirectional base or a drone."""

    def connect(self) -> None:
        super().connect()
        settings = self.settings
        self.rests_in_silence = len(self._agent.outputs) < 3  # A drone needs setpoints to hover.
        self._driver_stamp = 0.0  # of the last odometry
        self._driver_ahead: float | None = None  # by how much the driver's clock leads this one
        self._awaits_a_joystick = "yield_to" in settings
        self._next_look = 0.0
        self._cmd_vel = self.advertise(
            TwistStamped if settings["stamped"] else Twist, settings["cmd_vel"]
        )
        self._message = TwistStamped()
        self._message.header.frame_id = "map" if settings.get("frame") == "world" else "base_link"

    def _locate(self, local: Pose, age: float, is_corrected: bool) -> None:
        self._follow_the_drivers_clock(age)
        super()._locate(local, age, is_corrected)

    def _follow_the_drivers_clock(self, age: float) -> None:
        """A driver judges a command's stamp by its own clock, which its odometry shows."""
        if isinstance(self._localiser, Localiser) and self._localiser.odometry:
            stamp, _ = self._localiser.odometry[-1]
            arrival = self._clock.now() - (0 if self._clock.simulated else age)
            if self._driver_stamp and stamp != self._driver_stamp:
                self._driver_ahead = stamp - arrival
            self._driver_stamp = stamp

    def stamp(self) -> Message:
        if self._driver_ahead is None:
            return super().stamp()
        drivers_time = max(self._clock.now() + self._driver_ahead, 0)
        return Time(nanoseconds=round(1e9 * drivers_time)).to_msg()

    def receive(self) -> list[Arrival]:
        if self._awaits_a_joystick and time.monotonic() >= self._next_look:
            self._find_the_joystick()
        return super().receive()

    def _find_the_joystick(self) -> None:
        """The topic's type is that of its publisher."""
        self._next_look = time.monotonic() + JOYSTICK_LOOK
        topic = self.node.resolve_topic_name(self.settings["yield_to"])
        types = {end.topic_type for end in self.node.get_publishers_info_by_topic(topic)}
        for kind in (TwistStamped, Twist):
            if f"geometry_msgs/msg/{kind.__name__}" in types and self._awaits_a_joystick:
                self._awaits_a_joystick = False
                self._inbox.subscribe(kind, topic, self._hear_joystick, qos_profile_sensor_data)

    def _hear_joystick(self, message: Message, age: float) -> None:
        twist = message.twist if hasattr(message, "twist") else message
        forward, sideways = (v if abs(v) < 1e3 else 0.0 for v in (twist.linear.x, twist.linear.y))
        self._arrivals.append(Arrival(Takeover(forward, sideways, twist == Twist()), age=age))

    def send(self, command: Command) -> None:
        assert command.twist is not None
        twist = command.twist.copy()
        if self.settings.get("frame") == "world":
            twist[:2] = turned(command.value[:2], -self._origin.yaw)
        self.command(twist)

    def command(self, u: Array) -> None:
        """Publish a twist (4,)."""
        twist = self._message.twist
        twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = (u + 0.0).tolist()
        self._message.header.stamp = self.stamp()
        self._cmd_vel.publish(self._message if self.settings["stamped"] else twist)

    def stop(self) -> None:
        self.command(np.zeros(4))
