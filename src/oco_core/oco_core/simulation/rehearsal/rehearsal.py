"""One scenario against bad days, and the fewest faults that break a promise."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.analysis.budget_checks import is_slower_than_said
from oco_core.model.errors import OcoError, listing
from oco_core.model.faults import Fault, NetworkModel
from oco_core.scenario.agents import team_rules
from oco_core.scenario.load import vary_scenario
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.rehearsal.bad_days import LAST_END, BadDay, draw_bad_day
from oco_core.simulation.rehearsal.promises import STOPPED_FOR_ITS_SENSOR, Breach, Promise, Promises
from oco_core.simulation.rehearsal.recovery import Reference
from oco_core.simulation.world import World
from oco_core.team.departure import ROUNDS_WITH_DEBTS
from oco_core.team.lifecycle import State

LONGEST_SPAN = 600.0  # s at the start of a run within which faults begin
RECOVERY_TIME = 90.0  # s that a team gets after the last fault
RESPONSES_TO_RECOVER = 12  # It gets this many of its devices' response times more.
STEADY = 4  # comparisons in a row at which it must be back
AFTERMATH = 30.0  # s after a breach within which fewer faults must bring it too


class Outcome(NamedTuple):
    """What came of a day. Its faults include any that ended the run."""

    day: BadDay
    breach: Breach | None
    caveats: frozenset[str]
    seconds: float  # that were simulated


class Rehearsal:
    """`scenario` lasts long enough for the team to recover from the latest faults."""

    def __init__(self, given: Scenario) -> None:
        self._span = min(given.horizon, LONGEST_SPAN)
        rules = team_rules(given)
        self._recovery_time = RECOVERY_TIME + RESPONSES_TO_RECOVER * rules.longest_response
        if any(agent.off_below.any() for agent in given.agents):
            self._recovery_time += 2 * min(max(agent.dwell for agent in given.agents), LONGEST_SPAN)
        timeouts = rules.timeouts
        responses = rules.longest_response * (ROUNDS_WITH_DEBTS if given.allotment.has_debts else 1)
        self._leaving_time = 2 * (responses + timeouts.recall + timeouts.handover)
        last_fault = max([self._span + LAST_END, *(fault.end for fault in given.faults)])
        duration = round(last_fault + self._recovery_time + self._leaving_time + 1)
        self.scenario = vary_scenario(given, {"duration": duration})

    def draw(self, seed: int, number: int) -> BadDay:
        """One of a seed's days."""
        return draw_bad_day(self.scenario, self._span, seed, number)

    def good_day(self) -> Outcome:
        """The run without faults."""
        self._without_faults.go_on(self.scenario.horizon)
        return self._without_faults.outcome()

    def slow_devices(self) -> Outcome | None:
        """No promise holds for a device that is slower than it says, even if no day has hurt."""
        slow = listing(agent.name for agent in self.scenario.agents if is_slower_than_said(agent))
        text = (
            f"{slow} may take longer than `robot.response` to obey and to report; raise "
            "`response` to the sum of `obeys_after` and `reports_every`"
        )
        day = BadDay((), self.scenario.network)
        return Outcome(day, Breach(Promise.LIMIT, 0.0, text), frozenset(), 0.0) if slow else None

    @cached_property
    def _without_faults(self) -> "_CalmRun":
        return _CalmRun(self.scenario, self.scenario.network, self._span + LAST_END)

    def rehearse(self, day: BadDay, ends_the_team: bool = True) -> Outcome:
        """Run until the team has recovered, and then tell all its agents to end."""
        calm = self._without_faults
        outcome = self._rehearse(day, calm, ends_the_team)
        if outcome.breach and outcome.breach.promise == Promise.RECOVERY:
            # A poor network alone may keep a team behind an optimum that moves.
            calm = _CalmRun(self.scenario, day.network, self._span + LAST_END)
            outcome = self._rehearse(day, calm, ends_the_team)
        return calm.outcome() if calm.breach else outcome

    def _rehearse(self, day: BadDay, calm: "_CalmRun", ends_the_team: bool) -> Outcome:
        run = _Run(self.scenario, day)
        last_fault = max((fault.end for fault in day.faults), default=0.0)
        run.go_on(last_fault)
        if _restarts_everybody(day.faults):
            run.await_recovery(calm, last_fault + self._recovery_time)
        else:
            run.go_on(last_fault + AFTERMATH)
        if ends_the_team:
            run.end_the_team(self._leaving_time)
        return run.outcome()

    def simplest(self, outcome: Outcome) -> Outcome:
        """The same breach with no fault, and no flaw of the network, that it can do without."""
        while simpler := next(self._simpler(outcome), None):
            outcome = simpler
        return outcome

    def _simpler(self, outcome: Outcome) -> Iterator[Outcome]:
        assert outcome.breach
        promise, t, _ = outcome.breach
        for day in _simpler_days(outcome.day, self.scenario):
            if promise == Promise.RECOVERY:
                tried = self.rehearse(day, ends_the_team=False)
            else:
                run = _Run(self.scenario, day)
                run.go_on(min(t + AFTERMATH, self.scenario.horizon))
                tried = run.outcome()
            if tried.breach and tried.breach.promise == promise:
                yield tried


class _Run:
    """One day in a world of its own. Once a promise is broken, nothing more happens."""

    def __init__(self, scenario: Scenario, day: BadDay) -> None:
        self._day = day
        self.breach: Breach | None = None
        self.world = World(replace(scenario, faults=day.faults, network=day.network))
        self._promises = Promises(self.world)

    def steps(self, until: float) -> Iterator[None]:
        with np.errstate(all="ignore"):  # the controller reports what is not finite
            while self.world.t < until - 1e-9 and not self.breach:
                self.breach = self._step()
                yield

    def _step(self) -> Breach | None:
        try:
            return self._promises.check(self.world.step())
        except OcoError as error:
            return Breach(Promise.NO_FAILURE, 0.0, str(error))

    def go_on(self, until: float) -> None:
        for _ in self.steps(until):
            pass

    def await_recovery(self, calm: "_CalmRun", deadline: float) -> None:
        steady = 0
        last_amiss = ""
        for _ in self.steps(deadline):
            if STOPPED_FOR_ITS_SENSOR in self._promises.caveats:
                return  # It stays stopped until somebody has looked at it.
            if calm.reference.is_due(self.world):
                amiss = self._idle_agent() or calm.farthest(self.world)
                last_amiss = amiss or last_amiss
                steady = 0 if amiss else steady + 1
                if steady >= STEADY:
                    return
        self.breach = self.breach or Breach(Promise.RECOVERY, self.world.t, last_amiss)

    def _idle_agent(self) -> str:
        is_member = self.world.scenario.schedule.members(self.world.t)
        for computer in self.world.computers:
            if is_member[computer.row] and not (
                computer.agent and computer.agent.state == State.RUNNING
            ):
                return f"the agent of {computer.name} does not run"
        return ""

    def end_the_team(self, patience: float) -> None:
        world = self.world
        if self.breach:
            return
        at = round(world.t + 0.01, 2)
        leaves = [Fault(at, "leave", one.name) for one in world.computers if one.agent]
        self._day = self._day._replace(faults=(*self._day.faults, *leaves))
        leavers = {one.name: one.agent for one in world.computers if one.agent}
        for fault in leaves:
            world.plan(fault)
        for _ in self.steps(at + patience):
            if all(agent.has_ended for agent in leavers.values()):
                return
        staying = listing(name for name, agent in leavers.items() if not agent.has_ended)
        self.breach = self.breach or Breach(Promise.STOP, world.t, f"{staying} does not end")

    def outcome(self) -> Outcome:
        caveats = frozenset(self._promises.caveats)
        return Outcome(self._day, self.breach, caveats, max(self.world.t, 0.0))


class _CalmRun(_Run):
    """A run without faults. It goes only as far as a bad day is compared with it."""

    def __init__(self, scenario: Scenario, network: NetworkModel, span: float) -> None:
        super().__init__(scenario, BadDay((), network))
        self.reference = Reference(self.world, span)

    def go_on(self, until: float) -> None:
        for _ in self.steps(until):
            self.reference.add(self.world)

    def farthest(self, world: World) -> str:
        """As the reference has it. There is nothing to compare with once this run has failed."""
        self.go_on(max(world.t, self.reference.span))
        return "" if self.breach else self.reference.farthest(world)


def _restarts_everybody(faults: tuple[Fault, ...]) -> bool:
    last = {fault.agent: fault.kind for fault in faults if not fault.lasts}
    return set(last.values()) <= {"restart"}


def _simpler_days(day: BadDay, scenario: Scenario) -> Iterator[BadDay]:
    """Without all faults of one agent, without one fault, or with a better network."""
    faults = day.faults
    if faults:
        yield day._replace(faults=())
    for name in dict.fromkeys(fault.agent for fault in faults):
        yield day._replace(faults=tuple(fault for fault in faults if fault.agent != name))
    for position in reversed(range(len(faults))):
        yield day._replace(faults=faults[:position] + faults[position + 1 :])
    for key in ("loss", "delay", "doubling", "discovery"):
        if (own := getattr(scenario.network, key)) != getattr(day.network, key):
            yield day._replace(network=replace(day.network, **{key: own}))
