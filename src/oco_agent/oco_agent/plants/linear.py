"""Any plant with A, B and C, in another process."""

from std_msgs.msg import Float64MultiArray

from oco_agent.plants.robot import Robot
from oco_core.arrays import Array
from oco_ros.wire import Message


class Linear(Robot):
    """The state x comes in, or y if only that is measured, and the input u goes out."""

    def connect(self) -> None:
        self.subscribe(Float64MultiArray, self.settings["state"], lambda message: message.data)
        self._input = self.advertise(Float64MultiArray, self.settings["input"])

    def command(self, u: Array) -> None:
        self._input.publish(Float64MultiArray(data=u.tolist()))

    def stop_message(self) -> Message:
        return Float64MultiArray(data=[0.0] * self.model.B.shape[1])
