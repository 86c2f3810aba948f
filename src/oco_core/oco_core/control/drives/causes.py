"""The messages that tell the user why a machine's measurements disagree with its commands."""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.coordinates import Disagreement

STANDING = 0.5  # of the predicted motion: a shorter one says nothing about the wiring


def describe(disagreement: Disagreement, hint: str) -> str:
    """The figures, and the possible causes. `hint` is the likely one for this kind of machine."""
    predicted, measured = (float(np.linalg.norm(motion)) for motion in disagreement[:2])
    figures = f"it was told to move by {predicted:.2g}, and was measured to move by {measured:.2g}"
    if has_moved(disagreement):
        figures += f", {math.degrees(angle_between(*disagreement[:2])):.0f}° off"
    causes = "it is blocked, its sensor is stuck or late, or a sign is wrong"
    return f"its motion was not confirmed: {figures}. Either {causes}" + (hint and f"; {hint}")


def has_moved(disagreement: Disagreement) -> bool:
    """Whether the measured motion is long enough to have a direction."""
    predicted, measured = (np.linalg.norm(motion) for motion in disagreement[:2])
    return bool(measured > STANDING * predicted > 0)


def angle_between(one: Array, other: Array) -> float:
    """The angle between two vectors, in radians."""
    return math.acos(np.clip(one @ other / (np.linalg.norm(one) * np.linalg.norm(other)), -1, 1))
