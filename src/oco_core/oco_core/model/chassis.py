"""How mobile robots move. Their adapters and their simulation share these equations.

A pose is (x, y, z, yaw) of the robot's centre, in the team's frame. A twist is its velocity along
its own x, y and z, and its turn rate. Arrays have one row a robot, and twists may have
further axes before that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array


class Chassis(NamedTuple):
    """One mobile robot."""

    lookahead: float  # how far ahead of the centre its output lies; 0 for a holonomic robot
    max_linear: float
    max_angular: float
    lag: float  # the time constant with which its twist follows a command
    radius: float  # 0 if it takes no part in avoiding collisions
    first_yaw: float
    reverses: bool = True


class Motion(NamedTuple):
    """Poses (m, 4) and twists (m, 4)."""

    pose: Array
    twist: Array


class Fleet:
    """Some robots' chassis, side by side."""

    def __init__(self, chassis: Sequence[Chassis]) -> None:
        columns = np.array(chassis, dtype=float).T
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


def lagged_travel(velocity: Array, command: Array, lag: Array, dt: float) -> tuple[Array, Array]:
    """The integral over dt of a velocity that follows a command with a lag, and its last value."""
    left = np.exp(-dt / np.maximum(lag, 1e-12))
    gap = velocity - command
    return dt * command + lag * (1 - left) * gap, command + left * gap


def within(load: Array) -> Array:
    """The factor that brings each part of a limit down to at most 1, with room for rounding."""
    return np.where(load <= 1 - 1e-12, 1.0, (1 - 1e-12) / np.maximum(load, 1e-300))


def heading(pose: Array) -> Array:
    """(m, 2): the unit vector along each robot's own x."""
    return np.stack([np.cos(pose[..., 3]), np.sin(pose[..., 3])], axis=-1)


def turned(vectors: Array, angle: Array | float) -> Array:
    """Vectors (…, 2), turned anticlockwise."""
    cos = np.cos(angle)
    sin = np.sin(angle)
    x = vectors[..., 0]
    y = vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def in_space(points: Array) -> Array:
    """Points (m, 2 or more) as (m, 3)."""
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points[:, :3]
    return padded


def moved(pose: Array, travel: Array) -> Array:
    """Poses after a twist's integral (m, 4), along a circular arc."""
    angle = travel[..., 3]
    chord = travel[..., :2] * np.sinc(angle / (2 * np.pi))[..., None]
    after = pose + travel
    after[..., :2] = pose[..., :2] + turned(chord, pose[..., 3] + angle / 2)
    return after
