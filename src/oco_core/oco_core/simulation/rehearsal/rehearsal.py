"""One scenario against bad days, and the fewest faults that break a promise."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.model.errors import OcoError, listing
from oco_core.model.faults import Fault, NetworkModel
from oco_core.scenario.agents import team_rules
from oco_core.scenario.load import vary_scenario
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.rehearsal.bad_days import LAST_END, BadDay, draw_bad_day
from oco_core.simulation.rehearsal.excesses import Excess
from oco_core.simulation.rehearsal.extension import Breach, rehearsal_extensions
from oco_core.simulation.rehearsal.promises import (
    ENDED_IN_ORDER,
    NO_FAILURE,
    RECOVERY,
    STOP,
    STOPPED_FOR_ITS_SENSOR,
    Promises,
)
from oco_core.simulation.rehearsal.recovery import PERIOD, Reference, is_due
from oco_core.simulation.rehearsal.true_optimum import TrueOptimum
from oco_core.simulation.world import World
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
    excesses: tuple[Excess, ...] = ()


class Rehearsal:
    """Runs one scenario through days with faults, and judges each.

    `scenario` lasts long enough for the team to recover from the latest faults.
    """

    def __init__(self, given: Scenario) -> None:
        self._span = min(given.horizon, LONGEST_SPAN)
        rules = team_rules(given)
        self._recovery_time = RECOVERY_TIME + RESPONSES_TO_RECOVER * rules.longest_response
        self._extensions = extensions = rehearsal_extensions(given)
        self._recovery_time += sum(one.time_to_recover(LONGEST_SPAN) for one in extensions)
        self._aftermath = AFTERMATH + sum(one.time_to_end_a_breach() for one in extensions)
        self._recovery_time = max(self._recovery_time, self._aftermath)
        timeouts = rules.timeouts
        responses = rules.longest_response * max(
            (one.rounds_to_stop() for one in extensions), default=1
        )
        self._leaving_time = 2 * (responses + timeouts.recall + timeouts.handover)
        last_fault = max([self._span + LAST_END, *(fault.end for fault in given.faults)])
        duration = round(last_fault + self._recovery_time + self._leaving_time + 1)
        self.scenario = vary_scenario(given, {"duration": duration})
        self._optimum = TrueOptimum(self.scenario)

    def draw(self, seed: int, number: int) -> BadDay:
        """One of a seed's days."""
        return draw_bad_day(self.scenario, self._span, seed, number)

    def good_day(self) -> Outcome:
        """The run without faults."""
        self._without_faults.go_on(self.scenario.horizon)
        return self._without_faults.outcome()

    def unshown_breach(self) -> Outcome | None:
        """A promise that the machines could break, even if no day has shown that."""
        breach = next(filter(None, (one.unshown_breach() for one in self._extensions)), None)
        return breach and Outcome(BadDay((), self.scenario.network), breach, frozenset(), 0.0)

    @cached_property
    def _without_faults(self) -> "_CalmRun":
        return self._calm_run(self.scenario.network)

    def _calm_run(self, network: NetworkModel) -> "_CalmRun":
        span = self._span + LAST_END
        return _CalmRun(self.scenario, self._optimum, network, span, self._recovery_time)

    def rehearse(self, day: BadDay, ends_the_team: bool = True) -> Outcome:
        """Run until the team has recovered, and then tell all its agents to end."""
        calm = self._without_faults
        run = self._rehearse(day, calm, ends_the_team)
        if run.differs_from_the_calm_run and day.network != self.scenario.network:
            # A poor network alone may keep a team behind an optimum that moves.
            calm = self._calm_run(day.network)
            run = self._rehearse(day, calm, ends_the_team)
        return calm.outcome() if calm.breach and not run.breach else run.outcome()

    def _rehearse(self, day: BadDay, calm: "_CalmRun", ends_the_team: bool) -> "_Run":
        run = _Run(self.scenario, self._optimum, day)
        last_fault = max((fault.end for fault in day.faults), default=0.0)
        run.go_on(last_fault)
        if _restarts_everybody(day.faults):
            run.await_recovery(calm, last_fault + self._recovery_time)
        else:
            run.go_on(last_fault + self._aftermath)
        if ends_the_team:
            run.end_the_team(self._leaving_time)
        return run

    def simplest(self, outcome: Outcome) -> Outcome:
        """The same breach with no fault, and no flaw of the network, that it can do without."""
        while simpler := next(self._simpler(outcome), None):
            outcome = simpler
        return outcome

    def _simpler(self, outcome: Outcome) -> Iterator[Outcome]:
        assert outcome.breach
        promise, t, _ = outcome.breach
        for day in _simpler_days(outcome.day, self.scenario):
            if promise == RECOVERY:
                tried = self.rehearse(day, ends_the_team=False)
            else:
                run = _Run(self.scenario, self._optimum, day)
                run.go_on(min(t + AFTERMATH, self.scenario.horizon))
                tried = run.outcome()
            if tried.breach and tried.breach.promise == promise:
                yield tried


class _Run:
    """One day in a world of its own. Once a promise is broken, nothing more happens."""

    def __init__(self, scenario: Scenario, optimum: TrueOptimum, day: BadDay) -> None:
        self._day = day
        self.breach: Breach | None = None
        self.differs_from_the_calm_run = False  # and has not recovered for that reason
        self.world = World(replace(scenario, faults=day.faults, network=day.network))
        self._promises = Promises(self.world)
        self._optimum = optimum

    @property
    def _is_over(self) -> bool:
        return bool(self.breach) or ENDED_IN_ORDER in self._promises.caveats

    def steps(self, until: float) -> Iterator[None]:
        with np.errstate(all="ignore"):  # the controller reports what is not finite
            while self.world.t < until - 1e-9 and not self._is_over:
                self.breach = self._step()
                yield

    def _step(self) -> Breach | None:
        try:
            return self._promises.check(self.world.step())
        except OcoError as error:
            return Breach(NO_FAILURE, 0.0, str(error))

    def go_on(self, until: float) -> None:
        for _ in self.steps(until):
            pass

    def await_recovery(self, calm: "_CalmRun", deadline: float) -> None:
        """Go on until the team is back. One that is not by the deadline has broken a promise."""
        world = self.world
        problem_at = self._optimum.problem_at
        problem = problem_at(deadline)
        times = np.arange(max(world.t, 0), deadline, PERIOD)
        is_still = all(problem_at(t) == problem for t in times)
        steady = 0
        last_amiss, was_compared = "", False
        for _ in self.steps(deadline):
            if STOPPED_FOR_ITS_SENSOR in self._promises.caveats:
                return  # It stays stopped until somebody has looked at it.
            if is_due(world):
                amiss, is_compared = self._amiss(calm, is_still)
                if amiss:
                    last_amiss, was_compared = amiss, is_compared
                steady = 0 if amiss else steady + 1
                if steady >= STEADY and not self._promises.is_pending:
                    return
        if steady < STEADY and not self._is_over:
            self.breach = Breach(RECOVERY, world.t, last_amiss)
            self.differs_from_the_calm_run = was_compared

    def _amiss(self, calm: "_CalmRun", is_still: bool) -> tuple[str, bool]:
        """What is amiss now, and whether that comes from a comparison with the calm run."""
        if idle := self._idle_agent():
            return idle, False
        if is_still:
            miss, is_promised = self._optimum.judge(self.world.t, self.world.truth.y)
            if is_promised or not miss:
                return miss, False
        return calm.farthest(self.world), True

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
        if self._is_over:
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
        self.breach = self.breach or Breach(STOP, world.t, f"{staying} does not end")

    def outcome(self) -> Outcome:
        caveats = frozenset(self._promises.caveats)
        excesses = tuple(self._promises.excesses)
        return Outcome(self._day, self.breach, caveats, max(self.world.t, 0.0), excesses)


class _CalmRun(_Run):
    """A run without faults. It goes only as far as a bad day is compared with it.

    Whenever the problem stays as it is for `patience` seconds, it must get to the optimum.
    """

    def __init__(
        self,
        scenario: Scenario,
        optimum: TrueOptimum,
        network: NetworkModel,
        span: float,
        patience: float,
    ) -> None:
        super().__init__(scenario, optimum, BadDay((), network))
        self.reference = Reference(self.world, span)
        self._patience = patience
        self._problem = b""
        self._owed_since = 0.0  # when the problem last changed, or the team was at its optimum
        self._steady = 0

    def go_on(self, until: float) -> None:
        for _ in self.steps(until):
            self.reference.add(self.world)
            if is_due(self.world) and self._optimum.is_promised and not self.breach:
                self._look_for_the_optimum()

    def _look_for_the_optimum(self) -> None:
        """It looks only in the second half of the patience, which saves solving short stretches."""
        world = self.world
        problem = self._optimum.problem_at(world.t)
        is_split = any(cut.start <= world.t < cut.end for cut in world.scenario.network.cuts)
        if problem != self._problem or is_split or self._steady >= STEADY:
            self._problem, self._owed_since, self._steady = problem, world.t, 0
        if world.t < self._owed_since + self._patience / 2 or world.t >= world.scenario.horizon - 1:
            return
        miss, is_promised = self._optimum.judge(world.t, world.truth.y)
        self._steady = 0 if miss and is_promised else self._steady + 1
        if not self._steady and world.t > self._owed_since + self._patience:
            self.breach = Breach(RECOVERY, world.t, miss)

    def farthest(self, world: World) -> str:
        """As the reference has it. There is nothing to compare with once this run has failed."""
        self.go_on(world.t)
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
