"""A device that is told a value and reports what it draws: a charger, a heater, an inverter."""

import numpy as np
from std_msgs.msg import Float64

from oco_agent.plants.robot import Robot
from oco_core.arrays import Array
from oco_ros.wire import Message


class Setpoint(Robot):
    """At rest it is told the value in its bounds that is nearest to 0."""

    def connect(self) -> None:
        self._at_rest = self._agent.alone().part.bounds.project(np.zeros((1, 1)))[0]
        self._message = Float64()
        self.subscribe(Float64, self.settings["measured"], lambda message: [message.data])
        self._setpoint = self.advertise(Float64, self.settings["setpoint"])

    def command(self, u: Array) -> None:
        """Publish a setpoint."""
        self._message.data = float(u[0])
        self._setpoint.publish(self._message)

    def stop(self) -> None:
        self.command(self._at_rest)

    def stop_message(self) -> Message:
        return Float64(data=float(self._at_rest[0]))
