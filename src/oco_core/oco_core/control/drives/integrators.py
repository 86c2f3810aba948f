"""The drives of machines whose inputs are the velocities of their outputs, such as joints."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.drives.coordinates import Coordinates, Disagreement
from oco_core.control.drives.interface import Command
from oco_core.control.drives.predicted import PredictedDrive
from oco_core.control.margins import UNCONFIRMED_ANGLE, UNCONFIRMED_PART
from oco_core.model.agent import AgentModel
from oco_core.model.errors import listing
from oco_core.model.kinematics import within
from oco_core.model.plant import Plant


def is_an_integrator(plant: Plant) -> bool:
    """Whether a plant is ẏ = u, as it is for an agent that has no `plant`."""
    identity = np.eye(len(plant.C))
    is_plain = np.array_equal(plant.B, identity) and np.array_equal(plant.C, identity)
    return is_plain and not (plant.A.any() or plant.is_tracked)


class IntegratorDrive(PredictedDrive):
    """The drive of a machine whose inputs are its outputs' velocities.

    Each output is checked by itself. `limit` gives the part of an input that is allowed.
    """

    def __init__(
        self,
        agent: AgentModel,
        settings: Mapping[str, Any],
        dt: float,
        limit: Callable[[Array], float],
    ) -> None:
        super().__init__(agent, settings, dt, self._coordinates(agent))
        self._limit = limit
        self._labels = settings.get("joints", agent.outputs)

    def _coordinates(self, agent: AgentModel) -> Coordinates:
        """Sizes are in the units of the output with the widest range, and scale with the ranges."""
        bounds = agent.alone().part.bounds
        span = (bounds.upper - bounds.lower)[0]
        widest = span.max() or 1.0
        groups = np.diag(widest / np.where(span > 0, span, widest)) ** 2
        limit = UNCONFIRMED_PART * widest
        return Coordinates(limit, groups, groups, 0 * span, is_pose=False, zero=0 * span)

    def _present_state(self, x: Array) -> Array:
        return self._check.position(self._now)

    def follow(self, step: Step) -> Command:
        u = self._velocity(step, self._limit(step.u[0]))
        self.reach = self._limit(u)
        self._check.models.command(self._now, self.reach * u)
        return Command(self.reach * u)

    def stop(self) -> Command | None:
        self._check.models.command(self._now, np.zeros(self._size))
        return super().stop()

    def _describe_the_jump(self, jump: Array) -> str:
        label = self._labels[np.abs(jump).argmax()]
        return f"{label} jumped by {np.abs(jump).max():.2g}, which its commands cannot explain"

    def _hint(self, disagreement: Disagreement) -> str:
        return f"check {listing(self._labels[k] for k in disagreement.predicted.nonzero()[0])}"


class JointsDrive(IntegratorDrive):
    """The drive of joints. Its outputs are their positions, with the angles unwrapped."""

    def __init__(self, agent: AgentModel, settings: Mapping[str, Any], dt: float) -> None:
        super().__init__(agent, settings, dt, self._part_within_the_speed_limit)

    def _coordinates(self, agent: AgentModel) -> Coordinates:
        n = len(agent.outputs)
        groups = np.eye(n)
        limit = UNCONFIRMED_ANGLE
        return Coordinates(limit, groups, groups, np.ones(n), is_pose=False, zero=np.zeros(n))

    def _part_within_the_speed_limit(self, u: Array) -> float:
        return float(within(np.abs(u).max() / self._settings["max_velocity"]))

    def _hint(self, disagreement: Disagreement) -> str:
        return f"{super()._hint(disagreement)}; `joints` must be in the controller's own order"
