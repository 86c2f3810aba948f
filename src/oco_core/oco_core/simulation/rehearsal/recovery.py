"""Whether a team is back where the same run without faults is.

That is the test where the optimum moves, or where the manual does not promise that it is reached.
"""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.results.yardstick import Aim
from oco_core.simulation.rehearsal.true_optimum import AS_GOOD, LEAST_RANGE, NEAR, is_as_good
from oco_core.simulation.world import World

PERIOD = 0.5  # s between two comparisons
UNUSED = 0.1  # of the use without faults, which a team that takes turns may fall short of


def is_due(world: World) -> bool:
    """Whether the world's last step was at one of the instants that are compared."""
    return world.tick is not None and world.tick % _stride(world) == 0


def _stride(world: World) -> int:
    return math.ceil(PERIOD * world.scenario.ticks.rate)


class Reference:
    """The true outputs of a run without faults, twice a second.

    What counts as near follows from how far they have moved so far, within `span` seconds.
    """

    def __init__(self, world: World, span: float) -> None:
        self._span = span
        self._scenario = world.scenario
        self._aim = Aim(world.scenario.problem, world.scenario.timeline())
        self._stride = _stride(world)
        self._outputs: list[Array] = []

    def add(self, world: World) -> None:
        """Take a step of the run without faults."""
        if is_due(world):
            self._outputs.append(world.truth.y.copy())

    def farthest(self, world: World) -> str:
        """In words, the output that is farthest from its place. Empty if all are near enough."""
        assert world.tick is not None
        expected = self._outputs[world.tick // self._stride]
        is_member = self._scenario.schedule.members(world.t)[:, None]
        y = np.where(is_member, world.truth.y, expected)
        near = self._near(world.t)
        distance = np.abs(y - expected) / near
        if distance.max() <= 1 or self._uses_as_much(world, y, expected):
            return ""
        if is_as_good(self._aim, world.t, y, expected, AS_GOOD * near):
            return ""
        row, column = np.unravel_index(distance.argmax(), distance.shape)
        agent = self._scenario.agents[row]
        return (
            f"{agent.name}.{agent.outputs[column]} is {y[row, column]:.4g}, and "
            f"{expected[row, column]:.4g} without faults"
        )

    def _near(self, t: float) -> Array:
        count = 1 + int(min(t, self._span) * self._scenario.ticks.rate / self._stride)
        covered = np.ptp(self._outputs[:count], axis=0).max(axis=1, keepdims=True)
        least = LEAST_RANGE * self._scenario.problem.sets.diameter[:, None]
        return NEAR * np.maximum(covered, least) + 1e-12

    def _uses_as_much(self, world: World, y: Array, expected: Array) -> bool:
        """Where cars take turns, who is on depends on the past. Only the room in use must agree."""
        if not self._scenario.allotment.moves_on_request:
            return False
        uses = self._scenario.reach.uses
        ours, theirs = (uses.evaluate(world.t, one, world.truth.signals).g for one in (y, expected))
        shortfall = theirs.sum(axis=0) - ours.sum(axis=0)
        return bool((shortfall <= UNUSED * np.abs(theirs).sum(axis=0)).all())
