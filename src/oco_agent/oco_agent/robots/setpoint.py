"""A device that is told a value and reports what it draws: a charger, a heater, an inverter."""

import numpy as np
from std_msgs.msg import Float64

from oco_agent.robots.guard import Limits
from oco_agent.robots.robot import Robot
from oco_core.model.arrays import Array
from oco_core.model.sets import Box
from oco_ros.wire import Message


class Setpoint(Robot):
    """The controller's input is the rate that would reach its target in a tick. That target is
    what the device is told. At rest it is told the value in its bounds that is nearest to 0.
    """

    def connect(self) -> None:
        self.subscribe(Float64, self.settings["measured"], lambda message: [message.data])
        self._setpoint = self.advertise(Float64, self.settings["setpoint"])

    def command(self, u: Array) -> None:
        """Publish a setpoint."""
        self._setpoint.publish(Float64(data=self._bounds.project(u[None]).item()))

    def write(self, u: Array) -> None:
        assert self._x is not None
        # Rounding must not turn 6 into 5.999…, which a charger would take for 5, or 0 into 1e-16.
        self.command(np.round(self._x + self._dt * u[:1], 11) + 0.0)
        if self.guard:
            self.guard.expect(np.zeros(1))

    def stop_message(self) -> Message:
        return Float64(data=self._bounds.project(np.zeros((1, 1))).item())

    def _guard_limits(self) -> Limits:
        """A device may take less than it is told, or nothing, so only its range is watched."""
        bounds = Box(np.minimum(self._bounds.lower, 0), np.maximum(self._bounds.upper, 0))
        return super()._guard_limits()._replace(bounds=bounds, stride=np.inf)

    def stop(self) -> None:
        self.command(np.zeros(1))
