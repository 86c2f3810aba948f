"""The scenario's own linear plant."""

from oco_agent.robots.base import Plant
from oco_core.model.arrays import Array
from oco_core.model.plant import TeamPlant


class SimulatedPlant(Plant):
    """Each input moves it by exactly one tick, so it stands still whenever its process does."""

    simulated = True

    def __init__(self, model: TeamPlant, x0: Array) -> None:
        self._model = model
        self._x = x0[None]

    def read(self) -> Array:
        return self._x[0]

    def write(self, u: Array) -> None:
        self._x = self._model.advance(self._x, u[None])

    def stop(self) -> None:
        """It moves only in `write`."""
