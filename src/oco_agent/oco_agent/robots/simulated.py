"""The simulator's own machine: the scenario's linear plant, or a robot as the real ones move."""

import numpy as np

from oco_agent.robots.base import Plant
from oco_core.model.arrays import Array
from oco_core.model.plant import TeamPlant
from oco_core.scenario.scenario import Agent
from oco_core.simulation.machines import Machines


class SimulatedPlant(Plant):
    """Each input moves it by exactly one tick, so it stands still whenever its process does."""

    simulated = True

    def __init__(self, agent: Agent, model: TeamPlant, dt: float) -> None:
        self._machines = Machines([agent], model, dt)
        self.motion = self._machines.motion

    def read(self) -> Array:
        return self._machines.measured[0]

    def write(self, u: Array) -> None:
        self._machines.advance(u[None])
        self.motion = self._machines.motion
        reach = self._machines.reach
        self.reach = reach if isinstance(reach, float) else float(reach[0, 0])

    def set_speed_limit(self, key: str, value: float) -> None:
        self._machines.set_speed_limit(key, value)

    def stop(self) -> None:
        """A mobile robot rolls out. Any other plant moves only in `write`."""
        if self.motion:
            self.write(np.zeros_like(self.read()))
