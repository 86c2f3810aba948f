"""The pairs' part of a rehearsal."""

from collections.abc import Sequence

from oco_core.extensions.pairs.model import pairs_of
from oco_core.extensions.pairs.results import ROUNDING
from oco_core.simulation.rehearsal.abilities import Abilities
from oco_core.simulation.rehearsal.extension import Breach, Judge, Promise, RehearsalExtension
from oco_core.simulation.world import World

PAIR = Promise("pair", "a pair's condition holds")

DEVICE_STOPPED = (
    "a device was stopped or fell back, and so a pair's condition was broken for a while"
)


class ConditionJudge(Judge):
    """Checks that each condition holds at every step, unless a machine had to be stopped."""

    def __init__(self, world: World, abilities: Abilities, caveats: set[str]) -> None:
        super().__init__(world, abilities, caveats)
        self._excused_conditions: set[int] = set()  # those that a stop has broken, until they hold

    def check(self, is_misled: bool) -> Breach | None:
        world = self.world
        scenario = world.scenario
        if not pairs_of(scenario.problem).condition_count:
            return None
        _, excess = pairs_of(scenario.problem).at(world.t, world.truth.y, world.truth.signals)
        for k, (a, b, text) in enumerate(pairs_of(scenario.problem).conditions()):
            if excess[k] <= ROUNDING:
                self._excused_conditions.discard(k)
            elif (
                k in self._excused_conditions
                or self._was_just_stopped(a)
                or self._was_just_stopped(b)
            ):
                self._excused_conditions.add(k)
                self.caveats.add(DEVICE_STOPPED)
            else:
                names = f"{scenario.names[a]} and {scenario.names[b]}"
                return Breach(PAIR, world.t, f"{names} break {text} by {excess[k]:.3g}")
        return None

    def _was_just_stopped(self, row: int) -> bool:
        """Whether a device may now be following a stop, or going to its fallback."""
        world = self.world
        response = world.scenario.agents[row].response_time
        return bool(response and world.t <= self.abilities.idle_at[row] + response)


class PairsRehearsal(RehearsalExtension):
    """Adds the promise that the pairs' conditions hold."""

    judge = ConditionJudge

    def promises(self) -> Sequence[Promise]:
        return [PAIR] if pairs_of(self.scenario.problem).condition_count else []
