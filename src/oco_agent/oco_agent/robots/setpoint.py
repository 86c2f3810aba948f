"""A device that is told a value and reports what it draws: a charger, a heater, an inverter."""

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Float64

from oco_agent.robots.robot import Robot
from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Agent
from oco_ros.clock import RunClock


class Setpoint(Robot):
    """The controller's input is the rate that would reach its target in a tick. That target is
    what the device is told. At rest it is told the value in its bounds that is nearest to 0.
    """

    def __init__(self, node: Node, agent: Agent, clock: RunClock, dt: float) -> None:
        self._bounds = agent.alone().part.bounds
        super().__init__(node, agent, clock, dt)

    def connect(self) -> None:
        self.subscribe(Float64, self.settings["measured"], lambda message: [message.data])
        self._setpoint = self.advertise(Float64, self.settings["setpoint"])

    def command(self, u: Array) -> None:
        """Publish a setpoint."""
        self._setpoint.publish(Float64(data=self._bounds.project(u[None]).item()))

    def write(self, u: Array) -> None:
        assert self._x is not None
        self.command(self._x + self._dt * u[:1])

    def stop(self) -> None:
        self.command(np.zeros(1))
