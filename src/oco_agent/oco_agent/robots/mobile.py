"""Mobile robots: a pose in, a twist out. Their outputs are positions in the team's frame."""

import math
from importlib import util
from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.time import Time

from oco_agent.robots.guard import Limits, Stride
from oco_agent.robots.localisation import Localiser, Pose
from oco_agent.robots.miswiring import mobile_cause
from oco_agent.robots.robot import Robot
from oco_core.model.arrays import Array
from oco_core.model.chassis import Fleet, Motion, turned
from oco_core.model.errors import InputError
from oco_core.scenario.scenario import Agent
from oco_ros.clock import RunClock
from oco_ros.wire import Message

if TYPE_CHECKING:
    from oco_agent.robots.tf_localisation import TfLocaliser

TOLERANCE = 0.25  # m by which a robot may leave its bounds
STRIDE = 0.1  # m of motion whose direction the guard judges


class Mobile(Robot):
    """A wheeled robot, an omnidirectional base or a drone. `Fleet` has the equations."""

    def __init__(self, node: Node, agent: Agent, clock: RunClock, dt: float) -> None:
        assert agent.chassis
        self._fleet = Fleet([agent.chassis])
        self._driver_stamp = 0.0  # of the last odometry
        self._driver_ahead: float | None = None  # by how much the driver's clock leads this one
        super().__init__(node, agent, clock, dt)

    def connect(self) -> None:
        settings = self.settings
        self._origin = Pose(*settings["origin"])
        if "tf" not in settings:
            self._localiser: Localiser | TfLocaliser = Localiser(self.node, settings, self._locate)
        elif util.find_spec("tf2_ros"):
            from oco_agent.robots import tf_localisation

            self._localiser = tf_localisation.TfLocaliser(self.node, settings["tf"], self._locate)
        else:
            raise InputError(
                "tf2_ros is not installed; install it, or use `pose` with `odom`", ("tf",)
            )
        self._cmd_vel = self.advertise(
            TwistStamped if settings["stamped"] else Twist, settings["cmd_vel"]
        )
        self._message = TwistStamped()
        self._message.header.frame_id = "map" if settings.get("frame") == "world" else "base_link"

    def _locate(self, local: Pose, age: float) -> None:
        pose = np.array([self._origin.then(local)])
        p = len(self.model.C)
        pose[0, 2] = pose[0, 2] if p == 3 else 0
        if np.isfinite(pose).all():
            self.motion = Motion(pose, self.motion.twist if self.motion else np.zeros((1, 4)))
        self._follow_the_drivers_clock(age)
        self._measure(self._fleet.output(pose)[0, :p], age)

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

    def read(self) -> Array | None:
        self._localiser.poll()
        return super().read()

    def trouble(self) -> str:
        return self._localiser.trouble(self._defect) if self.read() is None else super().trouble()

    def _twist(self, u: Array) -> Array:
        return self._fleet.twist(u[None], self.motion.pose) if self.motion else np.zeros((1, 4))

    def set_speed_limit(self, key: str, value: float) -> None:
        self._fleet.set_speed_limit(key, value)

    def limit(self, u: Array) -> float:
        return float(self._fleet.reach(self._twist(u))[0])

    def command(self, u: Array) -> None:
        own = self._twist(u)
        if self.motion:
            self.motion = self._fleet.advance(self.motion, own, self._dt)
        if self.settings.get("frame") == "world":
            own[0, :2] = turned(u[:2], -self._origin.yaw)
        twist = self._message.twist
        twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = (own[0] + 0.0).tolist()
        self._message.header.stamp = self.stamp()
        self._cmd_vel.publish(self._message if self.settings["stamped"] else twist)

    def _guard_limits(self) -> Limits:
        return Limits(self._bounds, TOLERANCE, STRIDE)

    def _explain(self, stride: Stride) -> str:
        yaw = float(self.motion.pose[0, 3]) if self.motion else math.nan
        return mobile_cause(stride, self.settings, yaw)
