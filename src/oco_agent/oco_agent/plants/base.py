"""The one interface between an agent and its plant."""

from abc import ABC, abstractmethod

from oco_core.arrays import Array


class Plant(ABC):
    """A plant as the control loop sees it. `t` is the time in the run."""

    simulated = False  # if so, ticks that are late can be made up one by one

    @abstractmethod
    def read(self, t: float) -> Array | None:
        """The state x now, or None while it is unknown."""

    @abstractmethod
    def write(self, t: float, u: Array) -> None:
        """Apply an input until the next call."""

    @abstractmethod
    def stop(self) -> None:
        """Come to rest."""

    def hold(self, t: float, u: Array) -> None:
        """Stay in place during a pause. `u` keeps the output still, for plants that need it."""
        self.write(t, u)

    def trouble(self) -> str:
        """What keeps the plant from being driven, with the cure. Empty if nothing does."""
        return ""
