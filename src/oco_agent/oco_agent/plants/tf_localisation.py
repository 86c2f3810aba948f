"""A mobile robot's pose from tf. Only this module needs `tf2_ros`."""

from collections.abc import Callable, Mapping

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from oco_agent.plants.localisation import Pose, seconds
from oco_core.scenario.schema import defaults
from oco_ros.loop import Inbox
from oco_ros.wire import Message

JUMP = 1.0  # s by which one transform's stamp goes back when a simulator has been reset


class TfLocaliser:
    """It has the methods of `Localiser`. It feeds the buffer itself, as the executor is slow."""

    def __init__(
        self, node: Node, frames: Mapping[str, str], take: Callable[[Pose, float, bool], None]
    ) -> None:
        self._frames = defaults("agents", "", "robot", "tf") | dict(frames)
        self.frame = self._frames["team"]
        self._node = node
        self._take = take
        self._buffer = Buffer()
        self._static: dict[str, Message] = {}  # by child frame
        self._newest: dict[str, float] = {}  # stamp of each other child frame
        self._stamp: float | None = None
        self._problem = "no transform has come"
        self._inbox = Inbox(node)
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._inbox.subscribe(TFMessage, "/tf_static", self._hear_static, latched)
        self._inbox.subscribe(
            TFMessage,
            "/tf",
            self._hear,
            QoSProfile(depth=100, reliability=qos_profile_sensor_data.reliability),
        )

    def _hear_static(self, message: Message, age: float) -> None:
        for transform in message.transforms:
            self._static[transform.child_frame_id] = transform
            self._buffer.set_transform_static(transform, "tf")

    def _hear(self, message: Message, age: float) -> None:
        for transform in message.transforms:
            stamp = seconds(transform.header.stamp)
            if stamp < self._newest.get(transform.child_frame_id, stamp) - JUMP:
                self._start_afresh()
            self._newest[transform.child_frame_id] = stamp
            self._buffer.set_transform(transform, "tf")

    def _start_afresh(self) -> None:
        """A buffer ignores what is older than its contents, and Humble's never clears itself."""
        self._buffer = Buffer()
        self._newest.clear()
        for transform in self._static.values():
            self._buffer.set_transform_static(transform, "tf")

    def poll(self) -> None:
        """Read what has come, and pass the pose on if it is a new one."""
        self._inbox.poll()
        try:
            found = self._buffer.lookup_transform(
                self._frames["team"], self._frames["base"], Time()
            )
        except TransformException as error:
            self._problem = str(error).strip()
            return
        self._problem = "its transforms have ceased"
        if seconds(found.header.stamp) != self._stamp:
            self._stamp = seconds(found.header.stamp)
            self._take(Pose.of(found.transform.translation, found.transform.rotation), 0.0, False)

    def trouble(self, defect: str) -> str:
        """Why there is no pose."""
        topic = self._node.resolve_topic_name("/tf")
        if not self._node.count_publishers(topic):
            return (
                f"waiting for {topic}: is its publisher running? If the robot's tf is in its "
                "namespace, remap /tf:=tf and /tf_static:=tf_static"
            )
        frames = f"from {self._frames['team']} to {self._frames['base']}"
        return f"waiting for tf {frames}: {defect or self._problem}"
