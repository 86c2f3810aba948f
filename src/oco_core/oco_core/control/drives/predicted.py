"""The base class of the drives of machines that `MotionCheck` watches."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.drives.causes import describe
from oco_core.control.drives.coordinates import Coordinates, Disagreement
from oco_core.control.drives.interface import Measurement
from oco_core.control.drives.measured import BLANK, MeasuredDrive
from oco_core.control.drives.motion_check import MotionCheck
from oco_core.control.drives.parking import SmallMoves
from oco_core.laws.gains import PRIMAL_SPEED
from oco_core.model.agent import AgentModel


class PredictedDrive(MeasuredDrive):
    """A drive whose state is the predicted position. A sensor that `may_jump` has a localiser."""

    def __init__(
        self,
        agent: AgentModel,
        settings: Mapping[str, Any],
        dt: float,
        coordinates: Coordinates,
        may_jump: bool = False,
    ) -> None:
        size = len(coordinates.zero)
        super().__init__(agent, settings, dt, size)
        self._check = MotionCheck(coordinates, self._lag, dt, may_jump, is_off=not self._is_guarded)
        self._small_moves = SmallMoves(size)

    @abstractmethod
    def _describe_the_jump(self, jump: Array) -> str:
        """Its size and its likely cause."""

    @abstractmethod
    def _hint(self, disagreement: Disagreement) -> str:
        """The likely cause of motion that was not confirmed."""

    def _take(self, measurement: Measurement, values: Array, t: float) -> str:
        check = self._check
        is_believed = check.measure(self._now, t, values, measurement.is_corrected)
        if is_believed or check.failure:
            self._x = np.zeros(0)  # `state` works it out.
            self._note_the_doubt()
        if check.failure and not check.is_jumping:
            in_outputs = Disagreement(*map(self._in_outputs, check.failure))
            self._fail(describe(in_outputs, self._hint(check.failure)))
        elif check.failure:
            self._fail(self._describe_the_jump(check.correction))
        if is_believed:
            return ""
        return self._describe_the_jump(check.correction) if check.is_jumping else BLANK

    def _note_the_doubt(self) -> None:
        """Warn of a machine that rests short of its goal, by too little for a fault."""
        doubt = self._check.doubt
        self.doubt = self._in_outputs(doubt) if doubt.any() else None
        if self._check.is_in_lasting_doubt:
            self.notice = f"{self._name} has not moved as it was told; check that it is free"
        elif self.doubt is None:
            self.notice = ""

    def _in_outputs(self, offset: Array) -> Array:
        """How far the outputs move with an offset of the position."""
        return offset

    def _velocity(self, step: Step, reach: float) -> Array:
        """A step's velocity, without the parts that are too small to be confirmed yet.

        `reach` is the part of it that the speed limits let through.
        """
        check = self._check
        p = len(self._plant.C)
        velocity, way = np.zeros((2, self._size))
        velocity[:p] = step.u[0, :p]
        way[:p] = step.way[0, :p]
        size = check.coordinates.size
        distance = np.maximum(size(way), size(velocity) / PRIMAL_SPEED)
        speed = reach * size(velocity)
        may_move = self._small_moves.may_move(self._now, distance, speed, check)
        return (velocity * may_move)[:p]
