"""The drive of a mobile robot: a pose in, a twist out. `Fleet` has the equations.

A ground robot that has arrived is sent zero for a second, and then nothing, so it holds no
twist_mux. A drone is sent zero for as long as it hovers, since an autopilot such as PX4 leaves
offboard mode without setpoints. Poses with over 3 mm of noise are smoothed, and such a robot sets
off again only for an error of one or two deviations. With `reverse: false`, it turns on the spot
for a goal behind it, and may rest a fifth of its `lookahead` past one.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.drives.interface import Command
from oco_core.control.drives.parking import Parking
from oco_core.control.observation import PoseError
from oco_core.extensions.mobile.chassis import Chassis, Fleet
from oco_core.extensions.mobile.drives.located import LocatedDrive
from oco_core.model.agent import AgentModel
from oco_core.model.kinematics import Motion


class MobileDrive(LocatedDrive):
    """Turns the controller's input into twists. It estimates the twist from its commands."""

    def __init__(self, agent: AgentModel, settings: Mapping[str, Any], dt: float) -> None:
        chassis = agent.data(Chassis)
        assert chassis
        super().__init__(agent, settings, dt)
        self._fleet = Fleet([chassis])
        self._parking = Parking(dt, falls_silent=not self._flies)

    def _locate(self, pose: Array) -> Array:
        self.motion = Motion(pose[None], self._check.models.velocity[None])
        error = self._check.noise.largest_error
        noise = float(error[:3].max() + self._fleet.lookahead.item() * error[3])
        output = self._output(pose)
        self.pose_error = PoseError(noise, self._output(self._check.measured) - output)
        return output

    def _output(self, pose: Array) -> Array:
        return self._fleet.output(pose[None])[0, : len(self._plant.C)]

    def _in_outputs(self, offset: Array) -> Array:
        pose = self._check.position(self._now)
        return self._output(pose + offset) - self._output(pose)

    def follow(self, step: Step) -> Command | None:
        assert self.motion
        fleet = self._fleet
        turning = fleet.max_angular * fleet.lookahead if fleet.is_wheeled.item() else np.inf
        top_speed = np.minimum(fleet.max_linear, turning).item()
        u = self._velocity(step, fleet.reach(fleet.twist(step.u, self.motion.pose)).item())
        noise = float(self._check.noise.deviation[:3].max())
        if not self._parking.allows(math.hypot(*u), noise, top_speed):
            command = self.stop()
            return None if self._parking.is_silent else command
        twist = fleet.twist(u[None], self.motion.pose)
        self.reach = fleet.reach(twist).item()
        return Command(self.reach * u, twist=self._drive(self.reach * twist[0]))

    def stop(self) -> Command:
        self.reach = 1.0
        return Command(np.zeros(len(self._plant.C)), is_stop=True, twist=self._drive(np.zeros(4)))

    def give_way(self) -> Command | None:
        """Send one zero twist, in case no mux passes the joystick's commands on."""
        was_driving = not self._check.is_driven_by_others
        command = self.stop()
        self._check.is_driven_by_others = True
        self._parking.wake()
        return command if was_driving else None

    def _drive(self, twist: Array) -> Array:
        self._check.is_driven_by_others = False
        self._check.models.command(self._now, twist)
        return twist

    def set_speed_limit(self, key: str, value: float) -> None:
        self._fleet.set_speed_limit(key, value)
