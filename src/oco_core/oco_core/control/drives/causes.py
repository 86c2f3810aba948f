"""Words for the user about why a machine's measurements disagree with its commands."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.control.drives.coordinates import Disagreement
from oco_core.model.arrays import Array
from oco_core.model.chassis import turned

CLOSE = math.radians(25)  # within which a guess explains the direction of a motion
STANDING = 0.5  # of the predicted motion: a shorter one says nothing about the wiring


def describe(disagreement: Disagreement, hint: str) -> str:
    """The figures, and the possible causes. `hint` is the likely one for this kind of machine."""
    predicted, measured = (float(np.linalg.norm(motion)) for motion in disagreement[:2])
    figures = f"it was told to move by {predicted:.2g}, and was measured to move by {measured:.2g}"
    if has_moved(disagreement):
        figures += f", {math.degrees(_angle(*disagreement[:2])):.0f}° off"
    causes = "it is blocked, its sensor is stuck or late, or a sign is wrong"
    return f"its motion was not confirmed: {figures}. Either {causes}" + (hint and f"; {hint}")


def has_moved(disagreement: Disagreement) -> bool:
    """Whether the measured motion is long enough to have a direction."""
    predicted, measured = (np.linalg.norm(motion) for motion in disagreement[:2])
    return bool(measured > STANDING * predicted > 0)


def _angle(one: Array, other: Array) -> float:
    return math.acos(np.clip(one @ other / (np.linalg.norm(one) * np.linalg.norm(other)), -1, 1))


def wiring_hint(disagreement: Disagreement, settings: Mapping[str, Any], yaw: float) -> str:
    """The likely cause for a mobile robot whose heading in the team's frame is `yaw`."""
    predicted, measured = (motion[:2] for motion in disagreement[:2])
    forward, sideways = turned(predicted, -yaw) * turned(measured, -yaw)
    if not has_moved(disagreement):
        is_reversing = settings["type"] == "diff_drive" and turned(predicted, -yaw)[0] < 0
        if is_reversing:
            return "if its base will not reverse, set `reverse: false` under `robot`"
        return "if its poses are late, add their delay to `robot.lag`"
    if disagreement.predicted[2] * disagreement.measured[2] < 0:
        return "its z is probably reversed; ROS has z up"
    if settings["type"] == "diff_drive":
        if forward < min(sideways, disagreement.predicted[3] * disagreement.measured[3], 0):
            return "it drives backwards; check the sign of its wheels, and the yaw of its pose"
        return "it turns the wrong way; check that its left and right wheels are not swapped"
    own_yaw = yaw - settings["origin"][3]
    other_frame, angle = ("world", -own_yaw) if settings["frame"] == "body" else ("body", own_yaw)
    is_level = np.any(predicted) and np.any(measured)
    if is_level and _angle(turned(predicted, angle), measured) < CLOSE:
        return (
            f"its driver probably takes velocities in the {other_frame} frame; "
            f"set `frame: {other_frame}` under `robot`"
        )
    return "check `frame` under `robot`, the yaw of its pose, and the signs of its axes"
