"""The promises that are checked at every tick, on the machines' true state."""

import math
from collections.abc import Collection
from enum import Enum
from typing import NamedTuple

import numpy as np

from oco_core.control.budgets.devices import stop_outputs
from oco_core.model.arrays import Array
from oco_core.model.faults import SENSOR_FAULTS
from oco_core.results.budget_sizes import BudgetSizes
from oco_core.results.pair_log import ROUNDING
from oco_core.simulation.computer import Computer
from oco_core.simulation.rehearsal.load_steps import LoadSteps
from oco_core.simulation.world import Deed, World
from oco_core.team.lifecycle import State
from oco_core.team.messages import Heartbeat

DROPPING_LIMIT = (
    "a limit dropped, or a use rose by itself, while a machine had no agent to follow that, and "
    "the team was over the limit; no agent can prevent this"
)
LENDER_GOES_ON = (
    "a device that lends room kept its last order when its agent ended, since an agent that was "
    "down held that room"
)
STOPPED_FOR_ITS_SENSOR = "a machine was stopped, as its faulty sensor did not confirm its motion"
MISLED = (
    "a sensor jumped or had a wrong sign, and its machine touched something, or broke a limit or a "
    "condition, before that could be told from real motion"
)
MISLEADING = ("jumping", "wrong_sign")  # With these, nobody knows where the machine is.


class Promise(Enum):
    """Each value completes the words "it is promised that"."""

    LIMIT = "a limit that is kept always holds"
    GAP = "robots do not collide"
    PAIR = "a pair's condition holds"
    STOP = "a machine is stopped whenever its agent ends"
    NO_FAILURE = "no agent fails"
    RECOVERY = "the team recovers once the faults are over"


class Breach(NamedTuple):
    """A promise that was broken at the time t, and how."""

    promise: Promise
    t: float
    text: str


class Promises:
    """Call `check` after each step. `caveats` are what happened beyond the ends of a promise."""

    def __init__(self, world: World) -> None:
        scenario = world.scenario
        self.caveats: set[str] = set()
        self._world = world
        self._sizes = BudgetSizes(scenario)
        self._stop = stop_outputs(scenario.problem.sets)
        self._has_changing_room = scenario.budgets.varies or scenario.reach.uses.uses_vary
        # For each agent: when it could last not act, since when that was so, and the limits since.
        self._unable_at = np.full(len(scenario.agents), -np.inf)
        self._unable_since = np.zeros(len(scenario.agents))
        self._highest_limit = np.full((len(scenario.agents), scenario.budgets.q), -np.inf)
        self._grace = scenario.allotment.look_ahead + 2 * scenario.ticks.dt
        self._steps = LoadSteps(scenario)
        if scenario.budgets.meters:
            self._grace += self._steps.longest_memory

    def check(self, deeds: list[Deed]) -> Breach | None:
        """The first promise that the last step has broken."""
        self._note_who_cannot_act()
        breach = self._limit() or self._gap() or self._conditions()
        if breach and self._faulty_sensors(MISLEADING):
            self.caveats.add(MISLED)
            breach = None
        return breach or self._exits(deeds)

    def _faulty_sensors(self, kinds: Collection[str]) -> set[str]:
        """The agents whose sensors have so far had a fault of these kinds."""
        world = self._world
        faults = world.scenario.faults
        return {fault.agent for fault in faults if fault.kind in kinds and fault.at <= world.t}

    def _note_who_cannot_act(self) -> None:
        world = self._world
        for row, computer in enumerate(world.computers):
            was_able = world.t > self._unable_at[row] + self._grace
            if not _can_act(computer, world.now):
                self._unable_at[row] = world.t
            if was_able:
                self._unable_since[row] = world.t
            if self._has_changing_room:
                earlier = -np.inf if was_able else self._highest_limit[row]
                self._highest_limit[row] = np.maximum(earlier, self._coming_from())

    def _coming_from(self) -> Array:
        """The limits of a moment ago, from which a machine may not yet have come down."""
        world = self._world
        return np.maximum(world.truth.limit, world.truth.limit_at(max(world.t - self._grace, 0)))

    def _limit(self) -> Breach | None:
        world = self._world
        truth = world.truth
        is_always = world.scenario.budgets.is_always
        tolerance = np.where(is_always, self._sizes.tolerance(truth.limit), np.inf)
        is_over = truth.excess > tolerance
        is_over &= ~self._steps.explain(world.t, truth.limit, truth.excess - tolerance)
        if not is_over.any():
            return None
        is_over &= ~world.scenario.allotment.is_out_of_reach(truth.limit)
        if is_over.any() and self._has_changing_room:
            is_excused = is_over & (truth.excess <= tolerance + self._beyond_control())
            is_over &= ~is_excused
            self.caveats |= {DROPPING_LIMIT} if is_excused.any() else set()
        for column, budget in enumerate(world.scenario.budgets):
            if is_over[column]:
                figures = f"{truth.use[column]:.6g} of {truth.limit[column]:.6g}"
                return Breach(
                    Promise.LIMIT, world.t, f"the machines use {figures} of {budget.name}"
                )
        return None

    def _beyond_control(self) -> Array:
        """(q,): what the limits have lost, and the uses gained, since some agents could act."""
        world = self._world
        truth = world.truth
        rows = np.flatnonzero(world.t <= self._unable_at + self._grace)
        drop = self._highest_limit[rows].max(axis=0, initial=-np.inf) - truth.limit
        now = truth.uses_at(world.t)
        rises = [now[row] - truth.uses_at(self._unable_since[row])[row] for row in rows]
        return np.maximum(drop, 0) + sum(np.maximum(rise, 0) for rise in rises)

    def _gap(self) -> Breach | None:
        clearance = self._world.truth.clearance
        if clearance.to_robots < 0:
            return Breach(Promise.GAP, self._world.t, "two robots touch")
        if clearance.to_obstacles < 0:
            return Breach(Promise.GAP, self._world.t, "a robot touches an obstacle")
        return None

    def _conditions(self) -> Breach | None:
        world = self._world
        scenario = world.scenario
        if not scenario.pairs.condition_count:
            return None
        _, excess = scenario.pairs.at(world.t, world.truth.y, world.truth.signals)
        for (a, b, text), by in zip(scenario.pairs.conditions(), excess.tolist(), strict=True):
            if by > ROUNDING:
                names = f"{scenario.names[a]} and {scenario.names[b]}"
                return Breach(Promise.PAIR, world.t, f"{names} break {text} by {by:.3g}")
        return None

    def _exits(self, deeds: list[Deed]) -> Breach | None:
        breaches = (self._exit(deed) for deed in deeds if _says_goodbye(deed))
        return next(filter(None, breaches), None)

    def _exit(self, deed: Deed) -> Breach | None:
        world = self._world
        computer = deed.computer
        if not self._was_told_to_stop(computer):
            others = np.delete(self._unable_at, computer.row)
            was_blocked = others.max(initial=-math.inf) >= deed.agent.began_to_leave
            if not (deed.agent.context.setup.lends and was_blocked):
                text = f"the agent of {computer.name} has ended, and has not stopped its machine"
                return Breach(Promise.STOP, world.t, text)
            self.caveats.add(LENDER_GOES_ON)
        elif deed.agent.drive.fault and computer.name in self._faulty_sensors(SENSOR_FAULTS):
            self.caveats.add(STOPPED_FOR_ITS_SENSOR)
        elif deed.agent.failure and STOPPED_FOR_ITS_SENSOR not in self.caveats:
            return Breach(Promise.NO_FAILURE, world.t, deed.agent.failure)
        return None

    def _was_told_to_stop(self, computer: Computer) -> bool:
        command = computer.last_command
        if computer.machine.is_exact or command is None:
            return True
        if self._world.scenario.agents[computer.row].response:
            return bool(command.value[0] == self._stop[computer.row, 0])
        return command.is_stop or not command.value.any()


def _says_goodbye(deed: Deed) -> bool:
    return any(isinstance(one, Heartbeat) and one.leaving for one in deed.actions.messages)


def _can_act(computer: Computer, now: float) -> bool:
    """Whether a machine's agent can lower its use, and give its share away."""
    agent = computer.agent
    if not agent or now < max(computer.stalled_until, computer.silent_until):
        return False
    if now < computer.isolated_until and computer.scenario.budgets.meters:
        return False
    follows_while_held = agent.context.setup.response > 0
    is_ticking = agent.state not in (State.STARTING, State.JOINING)
    return is_ticking and (follows_while_held or agent.state == State.RUNNING)
