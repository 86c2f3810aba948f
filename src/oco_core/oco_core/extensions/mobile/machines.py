"""Simulated mobile robots: exact ones, and imitations of real ones."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Command
from oco_core.extensions.mobile.chassis import Chassis, Fleet, Navigated, chassis_of
from oco_core.model.agent import first_outputs
from oco_core.scenario.scenario import AgentSpec
from oco_core.simulation.imitation import DRIVERS_TIMEOUT, ImitatedMachine, Machine


class ExactRobots:
    """The robots with a chassis among some agents. Each obeys at once, within its speed limits."""

    def __init__(self, agents: Sequence[AgentSpec], dt: float) -> None:
        by_row = chassis_of(agents)
        self._rows = np.array(list(by_row))
        self._fleet = Fleet(list(by_row.values()))
        self._dt = dt
        self.motion = self._fleet.at_rest(first_outputs(agents)[self._rows])

    def advance(self, u: Array, x: Array, reach: Array) -> None:
        """Apply inputs (n, m) for a tick, and write the robots' rows of x and of `reach`."""
        rows = self._rows
        twist = self._fleet.twist(u[rows, :3], self.motion.pose)
        reach[rows] = self._fleet.reach(twist)
        self.motion = self._fleet.advance(self.motion, reach[rows, None] * twist, self._dt)
        x[rows, :3] = self._fleet.output(self.motion.pose)[:, : x.shape[1]]

    def set_speed_limit(self, key: str, value: float) -> None:
        """Change a limit of all these robots."""
        self._fleet.set_speed_limit(key, value)


class ImitatedRobot(ImitatedMachine):
    """A machine that reports a pose, which may be noisy."""

    def _with_noise(self, pose: Array) -> Array:
        noise = self.imitation.pose_noise
        return pose + ([*(self._random.gauss(0, noise) for _ in range(3)), 0] if noise else 0)


class ImitatedBase(ImitatedRobot):
    """A mobile robot."""

    def __init__(self, spec: AgentSpec, dt: float, random: Random) -> None:
        super().__init__(spec, dt, random)
        self._fleet = Fleet(list(chassis_of([spec]).values()))
        self.output = spec.plant.C @ spec.x0
        self.motion = self._fleet.at_rest(self.output[None])
        self.centre = self.motion.pose[0, :2]
        self._twist = np.zeros(4)

    def advance(self, t: float, seconds: float) -> None:
        if self._has_timed_out(t, DRIVERS_TIMEOUT):
            self._enqueue(np.zeros(4), t)
        self._twist = self._in_force(t, self._twist)
        self.motion = self._fleet.advance(self.motion, self._twist[None], seconds)
        self.output = self._fleet.output(self.motion.pose)[0, : len(self.output)]
        self.centre = self.motion.pose[0, :2]

    def _reading(self) -> Array:
        return self._with_noise(self.motion.pose[0])


class ImitatedNavigator(ImitatedRobot):
    """It drives straight at its goal, and stops within `goal_step` of it, as Nav2 does."""

    def __init__(self, spec: AgentSpec, dt: float, random: Random) -> None:
        super().__init__(spec, dt, random)
        assert spec.robot
        self.output = spec.x0.copy()
        self._goal = np.zeros(0)
        self._yaw = spec.robot["origin"][3]
        self._speed = spec.robot["max_linear"]
        self._tolerance = spec.robot["goal_step"]

    def obey(self, command: Command, t: float) -> None:
        self._enqueue(np.zeros(0) if command.is_stop else command.value, t)

    def advance(self, t: float, seconds: float) -> None:
        self._goal = self._in_force(t, self._goal)
        if not len(self._goal):
            return
        way = self._goal[:2] - self.output
        distance = math.hypot(*way)
        if distance > self._tolerance:
            self.output = self.output + way * min(self._speed * seconds / distance, 1)

    def _reading(self) -> Array:
        return self._with_noise(np.array([*self.output, 0, self._yaw]))


def imitated_robot(agent: AgentSpec, dt: float, random: Random) -> Machine | None:
    """The imitation of an agent's machine, if that is a mobile robot."""
    if agent.data(Navigated):
        return ImitatedNavigator(agent, dt, random)
    return ImitatedBase(agent, dt, random) if agent.data(Chassis) else None
