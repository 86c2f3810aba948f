"""The motion of machines that are commanded by velocity.

A pose is (x, y, z, yaw), in the team's frame. A twist is a velocity along the machine's own x, y
and z, and a turn rate.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array


class Motion(NamedTuple):
    """Poses (m, 4) and twists (m, 4)."""

    pose: Array
    twist: Array


def lagged_travel(velocity: Array, command: Array, lag: Array, dt: float) -> tuple[Array, Array]:
    """The integral over dt of a velocity that follows a command with a lag, and its last value."""
    left = np.exp(-dt / np.maximum(lag, 1e-12))
    gap = velocity - command
    return dt * command + lag * (1 - left) * gap, command + left * gap


def within(load: Array) -> Array:
    """The factor that brings each part of a limit down to at most 1, with room for rounding."""
    return np.where(load <= 1 - 1e-12, 1.0, (1 - 1e-12) / np.maximum(load, 1e-300))


def turned(vectors: Array, angle: Array | float) -> Array:
    """Vectors (…, 2), turned anticlockwise."""
    cos = np.cos(angle)
    sin = np.sin(angle)
    x = vectors[..., 0]
    y = vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def moved(pose: Array, travel: Array) -> Array:
    """Poses after a twist's integral (m, 4), along a circular arc."""
    angle = travel[..., 3]
    chord = travel[..., :2] * np.sinc(angle / (2 * np.pi))[..., None]
    after = pose + travel
    after[..., :2] = pose[..., :2] + turned(chord, pose[..., 3] + angle / 2)
    return after
