"""Mobile robots: a pose in, a twist out. Their outputs are positions in the team's frame."""

import math
from abc import abstractmethod

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry

from oco_agent.robots.robot import Robot, within
from oco_core.model.arrays import Array
from oco_ros.wire import Message


def _turn(x: float, y: float, angle: float) -> tuple[float, float]:
    cos = math.cos(angle)
    sin = math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y


class Mobile(Robot):
    """A base whose pose is known from the origin of its odometry."""

    yaw = 0.0  # in the team's frame

    def connect(self) -> None:
        settings = self.settings
        if "pose" in settings:
            self.subscribe(
                PoseStamped, settings["pose"], lambda message: self._locate(message.pose)
            )
        else:
            self.subscribe(
                Odometry, settings["odom"], lambda message: self._locate(message.pose.pose)
            )
        self._cmd_vel = self.advertise(
            TwistStamped if settings["stamped"] else Twist, settings["cmd_vel"]
        )
        self._message = TwistStamped()
        self._message.header.frame_id = "base_link"

    def _locate(self, pose: Message) -> list[float]:
        x0, y0, z0, yaw0 = self.settings["origin"]
        p = pose.position
        q = pose.orientation
        cos = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
        yaw = yaw0 + math.atan2(2 * (q.w * q.z + q.x * q.y), cos)
        self.yaw = yaw if math.isfinite(yaw) else self.yaw
        x, y = _turn(p.x, p.y, yaw0)
        ahead_x, ahead_y = _turn(self.settings.get("lookahead", 0.0), 0, yaw)
        return [x0 + x + ahead_x, y0 + y + ahead_y, z0 + p.z][: len(self.model.C)]

    @abstractmethod
    def twist(self, u: Array) -> tuple[float, float, float, float]:
        """The body's velocity along x, y and z, and its turn rate, that move the output at u."""

    def limit(self, u: Array) -> float:
        *linear, angular = self.twist(u)
        most_angular = self.settings.get("max_angular", math.inf)
        return within(math.hypot(*linear) / self.settings["max_linear"], angular / most_angular)

    def command(self, u: Array) -> None:
        message = self._message
        twist = self._message.twist
        twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = map(float, self.twist(u))
        message.header.stamp = self.stamp()
        self._cmd_vel.publish(message if self.settings["stamped"] else twist)


class DiffDrive(Mobile):
    """The point `lookahead` ahead of the axle can move in any direction, so ẏ = u."""

    def twist(self, u: Array) -> tuple[float, float, float, float]:
        forward, sideways = _turn(u[0], u[1], -self.yaw)
        return forward, 0.0, 0.0, sideways / self.settings["lookahead"]


class Holonomic(Mobile):
    """An omnidirectional base or a drone. It keeps its heading."""

    def twist(self, u: Array) -> tuple[float, float, float, float]:
        return *_turn(u[0], u[1], -self.yaw), u[2] if len(u) > 2 else 0.0, 0.0
