"""A mobile robot's pose: from odometry, from a pose topic, from both, or from tf."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from oco_ros.endpoints import best_qos, mismatch
from oco_ros.loop import Inbox
from oco_ros.wire import Message

HISTORY = 500  # odometry messages that are kept, to match a pose that comes late
SHORTEST_QUATERNION = 0.5  # A rotation has the length 1.


class Pose(NamedTuple):
    """A place and a heading."""

    x: float
    y: float
    z: float
    yaw: float

    @classmethod
    def of(cls, position: Message, q: Message) -> "Pose":
        """From a point and a quaternion. With a quaternion of length 0, it is not finite."""
        if not math.hypot(q.w, q.x, q.y, q.z) > SHORTEST_QUATERNION:
            return cls(math.nan, math.nan, math.nan, math.nan)
        cos = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), cos)
        return cls(position.x, position.y, position.z, yaw)

    def then(self, other: "Pose") -> "Pose":
        """A pose that is given in this one's own frame."""
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        x = self.x + cos * other.x - sin * other.y
        y = self.y + sin * other.x + cos * other.y
        return Pose(x, y, self.z + other.z, self.yaw + other.yaw)

    def inverse(self) -> "Pose":
        """The origin, as it is seen from this pose."""
        return Pose(0, 0, 0, -self.yaw).then(Pose(-self.x, -self.y, -self.z, 0))


def seconds(stamp: Message) -> float:
    """The time in a header."""
    return float(stamp.sec + 1e-9 * stamp.nanosec)


class Localiser:
    """It calls `take` with each new pose, its age and whether it was just corrected, from `poll`.

    With both topics, a pose sets the correction that is applied to the odometry from then on.
    """

    def __init__(
        self, node: Node, settings: Mapping[str, Any], take: Callable[[Pose, float, bool], None]
    ) -> None:
        self.odometry: deque[tuple[float, Pose]] = deque(maxlen=HISTORY)  # with the stamps
        self.frame = ""  # that of the poses which it passes on
        self._node = node
        self._take = take
        self._inbox = Inbox(node)
        self._odom = node.resolve_topic_name(settings["odom"]) if "odom" in settings else ""
        self._pose = node.resolve_topic_name(settings["pose"]) if "pose" in settings else ""
        self._pose_kind: type | None = None
        self._fix: tuple[float, Pose] | None = None  # a pose that waits for odometry
        self._last_fix: tuple[float, ...] | None = None
        self._correction = None if self._pose else Pose(0, 0, 0, 0)
        if self._odom:
            self._inbox.subscribe(
                Odometry, settings["odom"], self._hear_odometry, qos_profile_sensor_data
            )

    def poll(self) -> None:
        """Read what has come."""
        if self._pose and not self._pose_kind:
            self._find_the_pose()
        self._inbox.poll()

    def _find_the_pose(self) -> None:
        """The topic's type, and whether it is latched, are those of its publisher."""
        for end in self._node.get_publishers_info_by_topic(self._pose):
            for kind in (PoseStamped, PoseWithCovarianceStamped):
                if end.topic_type.endswith(f"/{kind.__name__}") and not self._pose_kind:
                    self._pose_kind = kind
                    qos: QoSProfile = best_qos(end) if self._odom else qos_profile_sensor_data
                    self._inbox.subscribe(kind, self._pose, self._hear_pose, qos)

    def _hear_pose(self, message: Message, age: float) -> None:
        given = getattr(message.pose, "pose", message.pose)
        pose = Pose.of(given.position, given.orientation)
        self.frame = message.header.frame_id
        if not self._odom:
            self._take(pose, age, False)
        elif self._is_a_new_fix(pose):
            self._fix = seconds(message.header.stamp), pose
            self._last_fix = pose[:2] + pose[3:]

    def _is_a_new_fix(self, pose: Pose) -> bool:
        """A localiser that has lost the robot may repeat its last pose, or send zeros.

        The odometry goes on confirming the motion, so each such pose would take that motion back.
        """
        fix = pose[:2] + pose[3:]
        is_stuck = self._last_fix is not None and (fix == self._last_fix or not any(pose[:2]))
        return all(map(math.isfinite, fix)) and not is_stuck

    def _hear_odometry(self, message: Message, age: float) -> None:
        pose = Pose.of(message.pose.pose.position, message.pose.pose.orientation)
        if math.isfinite(pose.x + pose.y + pose.yaw):
            self.odometry.append((seconds(message.header.stamp), pose))
        if not self._pose:
            self.frame = message.header.frame_id
        is_corrected = bool(self._fix and self.odometry)
        if self._fix and self.odometry:
            stamp, fixed = self._fix
            self._fix = None
            self._correction = fixed.then(self._odometry_at(stamp).inverse())
        if self._correction:
            self._take(self._correction.then(pose), age, is_corrected)

    def _odometry_at(self, stamp: float) -> Pose:
        """The nearest in time. Stamps that cannot be compared count as now."""
        nearest = min(reversed(self.odometry), key=lambda past: abs(past[0] - stamp))
        is_comparable = stamp > 0 and abs(nearest[0] - stamp) < 5
        return nearest[1] if is_comparable else self.odometry[-1][1]

    def trouble(self, defect: str) -> str:
        """Why there is no pose."""
        if self._pose and not self._pose_kind:
            wrong = mismatch(
                self._node, self._pose, PoseStamped, qos_profile_sensor_data, sending=False
            )
            return wrong or f"waiting for {self._pose}: is its driver running?"
        if self._odom and self.odometry and not self._correction:
            return f"waiting for {self._pose}: has the localisation been given a first pose?"
        if not self._odom:
            is_rare = self._pose_kind is PoseWithCovarianceStamped
            cure = (
                "if it comes only after a motion, give `odom` too"
                if is_rare
                else "is its driver running?"
            )
            return f"waiting for {self._pose}: {defect or cure}"
        wrong = mismatch(self._node, self._odom, Odometry, qos_profile_sensor_data, sending=False)
        return wrong or f"waiting for {self._odom}: {defect or 'is its driver running?'}"
