"""Any plant with A, B and C, in another process."""

from std_msgs.msg import Float64MultiArray

from oco_agent.robots.robot import Robot
from oco_core.control.movers import RETURN_RATE
from oco_core.control.steering import Steering
from oco_core.model.arrays import Array
from oco_ros.wire import Message


class Linear(Robot):
    """The state x comes in, or y if only that is measured, and the input u goes out."""

    def connect(self) -> None:
        self._held_at: Array | None = None
        self._steering = Steering([self.model], self._dt)
        self.subscribe(Float64MultiArray, self.settings["state"], lambda message: message.data)
        self._input = self.advertise(Float64MultiArray, self.settings["input"])

    def command(self, u: Array) -> None:
        self._input.publish(Float64MultiArray(data=u.tolist()))

    def stop_message(self) -> Message:
        return Float64MultiArray(data=[0.0] * len(self._u))

    def write(self, u: Array) -> None:
        self._held_at = None
        super().write(u)

    def hold(self) -> None:
        """An unstable plant would run away under a zero input, so keep its output in place."""
        if (x := self.read()) is None:
            if self._held_at is not None:
                self.stop()
            return
        model = self.model
        if self._held_at is None:
            self._held_at = model.C @ x
            self._steering.rest()
        if model.is_tracked:
            super().write(self._steering.input(x[None], self._held_at[None])[0])
            return
        pull = min(RETURN_RATE, 0.5 / self._dt) * (self._held_at - model.C @ x)
        super().write(model.K_beta @ pull - model.K_alpha @ x)
