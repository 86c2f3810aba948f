"""The built-in values of `robot.type`: their interface, and those that need no extension."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Drive
from oco_core.model.agent import AgentModel

Settings = dict[str, Any]  # the keys under `robot`
InputLimit = Callable[[Array], float]  # the part of an input that a machine allows


class RobotType:
    """The base class of robot types: a plain linear plant, as behind a user's own adapter."""

    outputs: tuple[int, ...] = ()  # the numbers of outputs that it may have, if not any
    has_angles = False  # whether its sensor reports angles, which may wrap
    is_always_imitated = False  # whether no plant can stand for it in a simulation
    takes_a_plant = False  # whether the entry may give `plant`

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        """Add the defaults that depend on other keys, and refuse keys that contradict others."""

    def complete_row(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        """The same for one agent of a table, once its expressions have become numbers."""

    def sizes(self, settings: Settings) -> tuple[int, ...]:
        """The numbers of outputs that it may have, or none if it may have any."""
        return self.outputs

    def resting_output(self, settings: Settings, p: int) -> Array:
        """Where its p outputs start, if the scenario does not say."""
        return np.zeros(p)

    def drive(self, agent: AgentModel, settings: Settings, dt: float, limit: InputLimit) -> Drive:
        """The drive that turns the controller's steps into its commands."""
        from oco_core.control.drives.integrators import IntegratorDrive, is_an_integrator
        from oco_core.control.drives.plants import PlantDrive

        kind = IntegratorDrive if is_an_integrator(agent.plant) else PlantDrive
        return kind(agent, settings, dt, limit)


class Linear(RobotType):
    """A linear plant in another process."""

    takes_a_plant = True

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        if "lag" not in entry["robot"]:
            settings["lag"] = settings["timeout"]

    def drive(self, agent: AgentModel, settings: Settings, dt: float, limit: InputLimit) -> Drive:
        from oco_core.control.drives.integrators import IntegratorDrive, is_an_integrator
        from oco_core.control.drives.plants import LinearDrive

        kind = IntegratorDrive if is_an_integrator(agent.plant) else LinearDrive
        return kind(agent, settings, dt, limit)


class Joints(RobotType):
    """Joints that are commanded by velocity."""

    has_angles = True

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        settings.setdefault("joints", entry["outputs"])

    def sizes(self, settings: Settings) -> tuple[int, ...]:
        return (len(settings["joints"]),)

    def drive(self, agent: AgentModel, settings: Settings, dt: float, limit: InputLimit) -> Drive:
        from oco_core.control.drives.integrators import JointsDrive

        return JointsDrive(agent, settings, dt)


CORE_TYPES: Mapping[str, RobotType] = {"joints": Joints(), "linear": Linear()}
