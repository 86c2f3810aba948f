"""What the simulator's agents drive: their linear plants, or an extension's vehicles."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array, stack_rows
from oco_core.extensions import Extension
from oco_core.model.kinematics import Motion, within
from oco_core.model.observer import Observer
from oco_core.model.plant import TeamPlant
from oco_core.scenario.scenario import AgentSpec


class Machines:
    """The states `x` (n, ·), and the `reach` of the last input.

    `measured` is what a controller gets: x, or an estimate where only the outputs are measured.
    """

    def __init__(
        self,
        agents: Sequence[AgentSpec],
        plant: TeamPlant,
        dt: float,
        extensions: Sequence[Extension],
    ) -> None:
        self.x = stack_rows([agent.x0[None] for agent in agents])
        self.reach: Array | float = 1.0
        self._plant = plant
        self._dt = dt
        self._vehicles = next(filter(None, (one.vehicles(agents, dt) for one in extensions)), None)
        self._fastest_joint = np.array([_fastest_joint(agent) for agent in agents])
        self._has_limits = bool(self._vehicles) or np.isfinite(self._fastest_joint).any()
        self.measured = self.x
        self._is_observed = np.array([[agent.plant.is_observed] for agent in agents])
        self._observer: Observer | None = None
        if self._is_observed.any():
            self._observer = Observer([agent.plant for agent in agents], dt)
            estimate = self._observer.start(plant.output(self.x))
            self.measured = np.where(self._is_observed, estimate, self.x)

    @property
    def motion(self) -> Motion | None:
        """The poses and twists of those that have any."""
        return self._vehicles.motion if self._vehicles else None

    def set_speed_limit(self, key: str, value: float) -> None:
        """Change a limit that all these machines have."""
        if key == "max_velocity":
            self._fastest_joint.fill(value)
        elif self._vehicles:
            self._vehicles.set_speed_limit(key, value)

    def advance(self, u: Array) -> None:
        """Apply some inputs for a tick."""
        self._move(u)
        if not self._observer:
            self.measured = self.x
            return
        carried = self._plant.advance(self.measured, u)
        estimate = self._observer.correct(carried, self._plant.output(self.x))
        self.measured = np.where(self._is_observed, estimate, self.x)

    def _move(self, u: Array) -> None:
        if not self._has_limits:
            self.x = self._plant.advance(self.x, u)
            return
        reach = within(np.abs(u).max(axis=1) / self._fastest_joint)
        self.x = self._plant.advance(self.x, reach[:, None] * u)
        if self._vehicles:
            self._vehicles.advance(u, self.x, reach)
        self.reach = reach[:, None]


def _fastest_joint(agent: AgentSpec) -> float:
    is_arm = agent.robot is not None and agent.robot["type"] == "joints"
    return float(agent.robot["max_velocity"]) if agent.robot and is_arm else np.inf
