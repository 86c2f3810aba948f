"""The base class of the drives of robots that report a pose."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.coordinates import Coordinates, Disagreement
from oco_core.control.drives.interface import Measurement
from oco_core.control.drives.predicted import PredictedDrive
from oco_core.control.drives.sensors import IN_A_ROW
from oco_core.control.margins import UNCONFIRMED_WAY
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.drives.wiring import wiring_hint
from oco_core.model.agent import AgentModel

TURN = 0.2  # m of motion that one radian of a wheeled robot's turning counts for
CORRECTION = 0.05  # m or rad from which a localiser's correction is worth a line in the log


def pose_coordinates(is_wheeled: bool, origin: Array) -> Coordinates:
    """The coordinates of a pose in which a robot's motion is checked.

    The plane and the height are checked apart. Only a wheeled robot is told to turn.
    """
    groups = np.zeros((4, 4))
    groups[:2, :2] = 1
    groups[2, 2] = 1
    jump_groups = groups.copy()
    jump_groups[3, 3] = (UNCONFIRMED_WAY / margins.JUMP_OF_YAW) ** 2
    groups[3, 3] = TURN**2
    if is_wheeled:
        groups[3, :2] = TURN**2
        groups[:2, 3] = 1
    is_angle = np.array([False, False, False, True])
    return Coordinates(UNCONFIRMED_WAY, groups, jump_groups, is_angle, True, origin)


class LocatedDrive(PredictedDrive):
    """A drive that measures a pose in the team's frame, and rejects one far out of bounds."""

    def __init__(self, agent: AgentModel, settings: Mapping[str, Any], dt: float) -> None:
        self._origin = np.array(settings["origin"], dtype=float)
        self._is_localised = bool(settings.keys() & {"pose", "tf"})
        self._flies = len(agent.outputs) == 3
        self._origin[2] *= self._flies
        coordinates = pose_coordinates(settings["type"] == "diff_drive", self._origin)
        super().__init__(agent, settings, dt, coordinates, may_jump="odom" not in settings)
        self._pose: Array | None = None  # where it was last believed to be
        self._has_a_position = False
        self._poses_far_out = 0
        self._farthest = self._outside(self._origin) + margins.FAR_OUT_OF_BOUNDS
        if self._is_localised:  # It may rightly start some way off, and come in.
            span = (self._bounds.upper - self._bounds.lower)[0, :2]
            self._farthest += float(np.linalg.norm(span)) / 2

    @abstractmethod
    def _locate(self, pose: Array) -> Array:
        """Store the present pose (4,), and return the outputs there."""

    def measure(self, measurement: Measurement, now: float, age: float) -> None:
        assert measurement.values is not None
        pose = measurement.values.copy()
        if not self._flies:
            pose[2] = 0
        super().measure(measurement._replace(values=pose), now, age)

    def _take(self, measurement: Measurement, values: Array, t: float) -> str:
        if defect := self._defect_of_the_place(values):
            return defect
        defect = super()._take(measurement, values, t)
        self._has_a_position = True
        way = float(np.linalg.norm(self._check.correction[:3]))
        turn = abs(self._check.correction[3])
        least = CORRECTION if measurement.is_corrected else UNCONFIRMED_WAY
        if self._is_localised and not (defect or self.fault) and max(way, turn) > least:
            size = _size_in_words(self._check.correction)
            self.remark = f"the localiser has corrected the pose of {self._name} by {size}"
        return defect

    def _present_state(self, x: Array) -> Array:
        if self._has_a_position:
            self._pose = self._check.position(self._now)
        assert self._pose is not None
        return self._locate(self._pose)

    def _outside(self, pose: Array) -> float:
        point = pose[None, : self._bounds.lower.shape[1]]
        return float(np.linalg.norm(point - self._bounds.project(point)))

    def _defect_of_the_place(self, pose: Array) -> str:
        """Why a pose cannot be true, judging by the bounds.

        Motion cannot show that a first pose or a correction is wrong, but the bounds can.
        """
        has_jumped = self._pose is None or math.dist(pose[:3], self._pose[:3]) > self._farthest / 4
        is_doubted = self._is_guarded and has_jumped and (self._is_localised or self._pose is None)
        if not is_doubted or (distance := self._outside(pose)) <= self._farthest:
            self._poses_far_out = 0
            return ""
        cause = "its odometry was probably not reset; restart its driver, or mend `robot.origin`"
        if self._is_localised:
            cause = "its localiser is probably lost, or in another frame or unit than the bounds"
        place = f"({pose[0]:.3g}, {pose[1]:.3g})"
        defect = f"its pose is {place}, {distance:.3g} m outside its bounds: {cause}"
        self._poses_far_out += 1
        if self._poses_far_out >= IN_A_ROW:
            self._fail(defect)
            self._x = np.zeros(0)  # `state` works it out.
            if self._pose is None:  # The others keep clear of where it most likely stands.
                self._pose = pose if self._is_localised else self._origin
        return defect

    def _describe_the_jump(self, jump: Array) -> str:
        return (
            f"its odometry jumped by {_size_in_words(jump)}, which its commands cannot explain; if "
            "its driver was restarted, set `robot.origin` to where it stands, and start again"
        )

    def _hint(self, disagreement: Disagreement) -> str:
        assert self._pose is not None
        hint = wiring_hint(disagreement, self._settings, float(self._pose[3]))
        return hint if "yield_to" in self._settings else f"{hint}. For a joystick, set `yield_to`"


def _size_in_words(offset: Array) -> str:
    return f"{np.linalg.norm(offset[:3]):.2f} m and {math.degrees(abs(offset[3])):.0f}°"
