"""A reference governor, which keeps the plants' inputs within their limits."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array, stack_rows
from oco_core.laws.paper import plant_input
from oco_core.model.plant import Plant, TeamPlant, products

INSTANTS = 40  # of the future at which an input is foreseen
SETTLED = 8.0  # time constants after which a tracker has come to rest


class ReferenceGovernor:
    """Gives the input u = G r − F x, for a reference r that follows the target.

    r moves towards the target only so far that no input would ever pass its limit, were r to stay
    there. So the loop stays linear, and an unstable plant is not lost to a clipped input.
    """

    def __init__(self, plants: Sequence[Plant], dt: float) -> None:
        self._plant = TeamPlant(plants, dt)
        self._reference: Array | None = None
        self._limit = stack_rows([_limit_of(plant)[None] for plant in plants], fill=np.inf)
        self._from_state, self._from_reference = products(plants, lambda one: _future(one, dt))

    def rest(self) -> None:
        """Restart the references from wherever the outputs are at the next tick."""
        self._reference = None

    def input(self, x: Array, target: Array) -> Array:
        """The inputs (n, m) for one tick."""
        last = self._plant.output(x) if self._reference is None else self._reference
        self._reference = target - (1 - self._part_allowed(x, last, target)) * (target - last)
        return np.clip(plant_input(self._plant, x, self._reference), -self._limit, self._limit)

    def _part_allowed(self, x: Array, last: Array, target: Array) -> Array:
        """(n, 1): the allowed fraction of the move from the last reference to the target."""
        load = self._from_state(x) + self._from_reference(last)
        change = self._from_reference(target - last)
        room = np.maximum(1 - np.sign(change) * load, 0)
        is_too_much = np.abs(change) > room
        parts = np.divide(room, np.abs(change), out=np.ones_like(room), where=is_too_much)
        return parts.min(axis=1, keepdims=True)


def governor_for(plants: Sequence[Plant], dt: float) -> ReferenceGovernor | None:
    """The governor of some plants, or None if no input has a limit."""
    has_limits = any(plant.input_limit is not None for plant in plants)
    return ReferenceGovernor(plants, dt) if has_limits else None


def _limit_of(plant: Plant) -> Array:
    return np.full(plant.B.shape[1], np.inf) if plant.input_limit is None else plant.input_limit


def _future(plant: Plant, dt: float) -> tuple[Array, Array]:
    """The future inputs, divided by their limits, as linear maps of x and a fixed reference."""
    Ad, Bd, C, F, G = plant.sample(dt)
    if plant.input_limit is None:
        return np.zeros((1, len(Ad))), np.zeros((1, len(C)))
    loop = Ad - Bd @ F
    at_rest = np.linalg.solve(np.eye(len(loop)) - loop, Bd @ G)
    slowest = 1 - np.abs(np.linalg.eigvals(loop)).max()
    ticks = np.unique(np.geomspace(1, SETTLED / slowest, INSTANTS).astype(int))
    passing = [-F @ np.linalg.matrix_power(loop, count) for count in (0, *ticks.tolist())]
    from_state = np.array([*passing, np.zeros_like(F)])
    from_reference = G - F @ at_rest - from_state @ at_rest
    limit = plant.input_limit[:, None]
    return np.vstack(list(from_state / limit)), np.vstack(list(from_reference / limit))
