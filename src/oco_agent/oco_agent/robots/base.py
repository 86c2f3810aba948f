"""The one interface between an agent and its plant."""

from abc import ABC, abstractmethod

from oco_agent.robots.guard import Guard
from oco_core.model.arrays import Array
from oco_core.model.chassis import Motion


class Plant(ABC):
    """A plant as the control loop sees it."""

    simulated = False  # if so, ticks that are late can be made up one by one
    reach = 1.0  # the part of the last input that its limits let through
    motion: Motion | None = None  # for a mobile robot, once its pose is known
    age = 0.0  # s since the state was measured
    guard: Guard | None = None

    @abstractmethod
    def read(self) -> Array | None:
        """The state x now, or None while it is unknown."""

    @abstractmethod
    def write(self, u: Array) -> None:
        """Apply an input until the next call."""

    @abstractmethod
    def stop(self) -> None:
        """Come to rest."""

    @abstractmethod
    def set_speed_limit(self, key: str, value: float) -> None:
        """Change one of the scenario's speed limits."""

    def hold(self) -> None:
        """Stay in place, before the run and during a pause."""
        self.stop()

    def trouble(self) -> str:
        """What keeps the plant from being driven, with the cure. Empty if nothing does."""
        return ""

    def close(self) -> None:  # noqa: B027
        """End whatever was started for this plant."""
