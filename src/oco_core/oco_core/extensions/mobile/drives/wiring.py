"""The likely cause, when a mobile robot moves otherwise than it was told to."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.control.drives.causes import angle_between, has_moved
from oco_core.control.drives.coordinates import Disagreement
from oco_core.model.kinematics import turned

CLOSE = math.radians(25)  # within which a guess explains the direction of a motion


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
    if is_level and angle_between(turned(predicted, angle), measured) < CLOSE:
        return (
            f"its driver probably takes velocities in the {other_frame} frame; "
            f"set `frame: {other_frame}` under `robot`"
        )
    return "check `frame` under `robot`, the yaw of its pose, and the signs of its axes"
