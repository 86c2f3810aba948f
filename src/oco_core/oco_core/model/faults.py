"""What goes wrong in a simulation: faults, an imperfect network, and imperfect machines."""

import math
from dataclasses import dataclass
from typing import Any

from oco_core.model.schedule import Cut

Span = tuple[float, float]  # the least and the most of some seconds

INSTANT_FAULTS = ("kill", "restart", "leave")
SENSOR_FAULTS = ("frozen", "zero", "jumping", "late", "wrapped", "wrong_sign")
SIZED_FAULTS = ("jumping", "late")  # Their key `by` has the length of a jump, or the delay.
LASTING_FAULTS = ("stall", "silence", "isolate", "pause", "emergency_stop", *SENSOR_FAULTS)


@dataclass(frozen=True)
class Fault:
    """One entry under `faults`."""

    at: float
    kind: str
    agent: str
    lasts: float = 0.0
    size: float = 0.0

    @property
    def end(self) -> float:
        """The time at which it is over."""
        return self.at + self.lasts

    def keys(self) -> dict[str, Any]:
        """The entry as a scenario has it."""
        keys = {"at": self.at, self.kind: self.agent}
        if self.kind in LASTING_FAULTS:
            keys["for"] = self.lasts
        if self.kind in SIZED_FAULTS:
            keys["by"] = self.size
        return keys


@dataclass(frozen=True)
class NetworkModel:
    """The keys under `network`."""

    delay: Span
    loss: float
    doubling: float
    discovery: Span
    cuts: tuple[Cut, ...]
    seed: int
    range: float = math.inf


@dataclass(frozen=True)
class Imitation:
    """The keys under `robot.imitate`. The defaults are those of a perfect machine."""

    obeys_after: Span = (0.0, 0.0)
    reports_every: Span = (0.0, 0.0)
    wakes_after: Span = (0.0, 0.0)
    takes: float = math.inf
    pose_noise: float = 0.0
