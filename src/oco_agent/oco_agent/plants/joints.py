"""Joints under ros2_control's forward velocity controller."""

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from oco_agent.plants.robot import Robot
from oco_core.arrays import Array
from oco_core.model.errors import listing
from oco_ros.wire import Message


class Joints(Robot):
    """The outputs are positions. They are found by name, also across several messages."""

    def connect(self) -> None:
        self._names = self.settings["joints"]
        self._positions = dict[str, float]()
        self._unseen = set(self._names)
        self.subscribe(JointState, self.settings["joint_states"], self._decode)
        self._velocities = self.advertise(Float64MultiArray, self.settings["commands"])

    def _decode(self, message: Message) -> list[float] | None:
        self._positions.update(zip(message.name, message.position, strict=False))
        self._unseen -= self._positions.keys()
        if any(name not in self._positions for name in self._names):
            return None
        return [self._positions.pop(name) for name in self._names]

    def command(self, u: Array) -> None:
        self._velocities.publish(Float64MultiArray(data=u.tolist()))

    def stop_message(self) -> Message:
        return Float64MultiArray(data=[0.0] * len(self._names))

    def trouble(self, is_measured: bool, defect: str) -> str:
        trouble = super().trouble(is_measured, defect)
        if trouble and self._positions and self._unseen:
            missing = listing(sorted(self._unseen))
            topic = self.settings["joint_states"]
            cure = f"set `joints` to some of: {listing(self._positions)}"
            return f"{topic} has no joint {missing}; {cure}"
        return trouble
