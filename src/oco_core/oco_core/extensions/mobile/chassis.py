"""How mobile robots move. Their adapters and their simulation share these equations.

A pose is (x, y, z, yaw) of the robot's centre, in the team's frame. A twist is its velocity along
its own x, y and z, and its turn rate. Arrays have one row a robot, and twists may have
further axes before that.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from oco_core.arrays import Array
from oco_core.model.agent import AgentData, AgentModel
from oco_core.model.kinematics import Motion, lagged_travel, moved, turned, within


@dataclass(frozen=True)
class Chassis(AgentData):
    """A mobile robot that is commanded by a twist."""

    lookahead: float  # how far ahead of the centre its output lies; 0 for a holonomic robot
    max_linear: float
    max_angular: float
    lag: float  # the time constant with which its twist follows a command
    radius: float  # 0 if it takes no part in avoiding collisions
    first_yaw: float
    reverses: bool = True

    has_position = True

    @property
    def footprint(self) -> float:
        return self.radius

    def crossing_time(self, distance: float) -> float:
        """The seconds that the robot needs for a distance, including a turn before it."""
        return distance / self.max_linear + np.pi / self.max_angular + self.lag


class Navigated(AgentData):
    """A mobile robot that does its own driving, to wherever it is sent."""

    has_position = True
    follows_by_itself = True


def chassis_of(agents: Sequence[AgentModel]) -> dict[int, Chassis]:
    """The chassis of those agents that have one, by their rows."""
    return {row: one for row, agent in enumerate(agents) if (one := agent.data(Chassis))}


class Fleet:
    """The equations of motion of m robots, with a row for each in its arrays."""

    def __init__(self, chassis: Sequence[Chassis]) -> None:
        columns = np.array([astuple(one) for one in chassis], dtype=float).T
        self.lookahead = columns[0]
        self.max_linear = columns[1]
        self.max_angular = columns[2]
        self.lag = columns[3]
        self.radius = columns[4]
        self._first_yaw = columns[5]
        self.reverses = columns[6] > 0
        self.is_wheeled = self.lookahead > 0
        self._least_forward = np.where(self.reverses, -np.inf, 0)
        self._turn_per_metre = 1 / np.where(self.is_wheeled, self.lookahead, np.inf)

    def set_speed_limit(self, key: str, value: float) -> None:
        """Change `max_linear` or `max_angular` of all these robots."""
        {"max_linear": self.max_linear, "max_angular": self.max_angular}[key].fill(value)

    def at_rest(self, outputs: Array) -> Motion:
        """The robots as they start, with these outputs (m, 2 or 3)."""
        pose = np.column_stack([in_space(outputs), self._first_yaw])
        pose[:, :2] -= self.lookahead[:, None] * heading(pose)
        return Motion(pose, np.zeros_like(pose))

    def output(self, pose: Array) -> Array:
        """(m, 3): the point that the controller steers."""
        output = pose[..., :3].copy()
        output[..., :2] += self.lookahead[:, None] * heading(pose)
        return output

    def twist(self, u: Array, pose: Array) -> Array:
        """The twist that moves the output at the velocity u (m, 2 or 3).

        A wheeled robot cannot move sideways, but by turning it moves its output sideways.
        """
        twist = np.zeros((*u.shape[:-1], 4))
        twist[..., : u.shape[-1]] = u
        twist[..., :2] = turned(u[..., :2], -pose[:, 3])
        twist[..., 3] = twist[..., 1] * self._turn_per_metre
        twist[..., self.is_wheeled, 1] = 0
        twist[..., 0] = np.maximum(twist[..., 0], self._least_forward)
        return twist

    def reach(self, twist: Array) -> Array:
        """(m,): the part of a twist, up to 1, that the speed limits allow."""
        speed = np.sqrt((twist[..., :3] ** 2).sum(axis=-1))
        return within(np.maximum(speed / self.max_linear, np.abs(twist[..., 3]) / self.max_angular))

    def advance(self, motion: Motion, command: Array, dt: float) -> Motion:
        """The motion after a twist was commanded for dt: lag · twist′ = command − twist."""
        travel, twist = lagged_travel(motion.twist, command, self.lag[:, None], dt)
        return Motion(moved(motion.pose, travel), twist)

    def resting_pose(self, motion: Motion) -> Array:
        """Where the robots would come to rest, if they were told to stop now."""
        return moved(motion.pose, self.lag[:, None] * motion.twist)

    def run_out(self, motion: Motion, command: Array, seconds: Array) -> Array:
        """(…, m, 3): how far the outputs move until they rest, if a twist holds for some time."""
        resting = self.resting_pose(motion)
        return self.output(moved(resting, seconds * command)) - self.output(motion.pose)


def heading(pose: Array) -> Array:
    """(m, 2): the unit vector along each robot's own x."""
    return np.stack([np.cos(pose[..., 3]), np.sin(pose[..., 3])], axis=-1)


def in_space(points: Array) -> Array:
    """Points (m, 2 or more) as (m, 3)."""
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points[:, :3]
    return padded
