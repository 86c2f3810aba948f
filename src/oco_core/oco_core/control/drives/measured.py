"""The base class of the drives of machines that report their state in messages."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Command, Drive, Measurement
from oco_core.model.agent import AgentModel

BLANK = "its last message was all zeros, which is not where it is"


class MeasuredDrive(Drive):
    """Discards messages that are no measurements, and forgets a state that is too old.

    A state's age counts from its arrival, as drivers' stamps may be zero or from another clock.
    `settings` are the keys under `robot`, and a measurement has `size` values.
    """

    def __init__(
        self, agent: AgentModel, settings: Mapping[str, Any], dt: float, size: int
    ) -> None:
        self._name = agent.name
        self._settings = dict(settings)
        self._plant = agent.plant
        self._bounds = agent.alone().part.bounds
        self._is_guarded = settings.get("guard") is not False
        self._lag = settings.get("lag", settings["timeout"])
        self._dt = dt
        self._size = size
        self._x: Array | None = None
        self._now = 0.0
        self._measured_at = -math.inf

    @abstractmethod
    def _take(self, measurement: Measurement, values: Array, t: float) -> str:
        """Set the state from finite values that arrived at the time t, or return their defect."""

    @abstractmethod
    def _present_state(self, x: Array) -> Array:
        """The state now, given the last one that was worked out."""

    def measure(self, measurement: Measurement, now: float, age: float) -> None:
        if self.fault:
            return
        self._now = now
        values = measurement.values
        if values is None:
            self.defect = ""
        elif len(values) != self._size:
            self.defect = f"its last message had {len(values)} value(s), not {self._size}"
        elif not all(abs(value) < 1e50 for value in values.tolist()):
            self.defect = "its last message was not finite"
        else:
            self.defect = self._take(measurement, values, now - age)
        if values is not None and not self.defect:
            self._measured_at = now - age
        elif not self.fault:
            self._x = None

    def state(self, now: float) -> Array | None:
        """After a fault it is always known, so that the agent gets to report that."""
        self._now = now
        self.age = 0.0 if self.fault else now - self._measured_at
        if self._x is None or not 0 <= self.age <= self._settings["timeout"]:
            self._x = None
        else:
            self._x = self._present_state(self._x)
        return self._x

    def _fail(self, reason: str) -> None:
        self.fault = f"{self._name} was stopped, as {reason}"
        self.remark = self.fault

    def stop(self) -> Command | None:
        self.reach = 1.0
        return Command(np.zeros(self._plant.B.shape[1]), is_stop=True)

    def set_speed_limit(self, key: str, value: float) -> None:
        self._settings[key] = value
