"""The limits' part of a rehearsal."""

import math
from collections.abc import Sequence

import numpy as np

from oco_core.extensions.limits.allotment import OrderedMachine, stop_outputs
from oco_core.extensions.limits.judge import ExcessJudge
from oco_core.extensions.limits.promise import ROUNDS_WITH_DEBTS, limit_promise
from oco_core.extensions.limits.removal import Removal
from oco_core.simulation.computer import Computer
from oco_core.simulation.rehearsal.abilities import Abilities
from oco_core.simulation.rehearsal.excesses import Excess
from oco_core.simulation.rehearsal.extension import Breach, Judge, Promise, RehearsalExtension
from oco_core.simulation.world import World
from oco_core.team.agent import Agent

LIMIT = Promise("limit", "a limit that is kept always holds")

LENDER_GOES_ON = (
    "a device that lends room kept its last order when its agent ended, since an agent that was "
    "down held that room"
)
STOP_FORBIDDEN = (
    "a device kept its last order when its agent ended, since no outputs of the other machines "
    "would have met the limits with all those stopped that were told to"
)


class LimitJudge(Judge):
    """Reports a broken limit to a rehearsal. `judge.py` has the rules."""

    def __init__(self, world: World, abilities: Abilities, caveats: set[str]) -> None:
        super().__init__(world, abilities, caveats)
        self._excesses = ExcessJudge(world, abilities)

    def check(self, is_misled: bool) -> Breach | None:
        text = self._excesses.check(is_misled)
        return Breach(LIMIT, self.world.t, text) if text else None

    def is_pending(self) -> bool:
        return self._excesses.is_pending

    def excesses(self) -> Sequence[Excess]:
        return self._excesses.excesses

    def excuse_for_no_stop(self, computer: Computer, agent: Agent) -> str:
        if self._limits_forbid_the_stop(computer.row):
            return STOP_FORBIDDEN
        others = np.delete(self.abilities.unable_at, computer.row)
        was_blocked = others.max(initial=-math.inf) >= agent.began_to_leave
        return LENDER_GOES_ON if agent.needs_a_share_to_stop and was_blocked else ""

    def _limits_forbid_the_stop(self, row: int) -> bool:
        """Whether a limit must break if a device stops, with all others whose agents are ending."""
        world = self.world
        is_device = np.array([bool(agent.data(OrderedMachine)) for agent in world.scenario.agents])
        agents = (one.process and one.process.agent for one in world.computers)
        is_ending = np.array([bool(one and one.began_to_leave < math.inf) for one in agents])
        stops = is_device & is_ending
        freedom = self.abilities.freedom().only(~stops, stop_outputs(world.scenario.problem.sets))
        return bool(stops[row]) and Removal(world).is_ruled_out(freedom)


class LimitsRehearsal(RehearsalExtension):
    """Checks that no excess lasts longer than the time that `oco check` states."""

    judge = LimitJudge

    def promises(self) -> Sequence[Promise]:
        return [LIMIT]

    def time_to_end_a_breach(self) -> float:
        return limit_promise(self.scenario).seconds

    def rounds_to_stop(self) -> int:
        return ROUNDS_WITH_DEBTS if self.scenario.allotment.has_debts else 1

    def promises_the_optimum(self) -> bool:
        """False where floors are set aside for plans, or for uses that change in time."""
        scenario = self.scenario
        has_plans = scenario.budgets.has_vectors and not scenario.problem.sets.is_box.all()
        return not (has_plans or scenario.reach.uses.uses_vary)
