"""Puts the agents' messages together into the team's records. It serves live runs and bags."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from oco_core.arrays import Array
from oco_core.errors import listing
from oco_core.results.recorder import Recorder
from oco_core.results.records import Events, Sample
from oco_core.results.summary import RunLog
from oco_core.scenario.model import Scenario
from oco_monitor.member import COUNTS, Member
from oco_ros import wire
from oco_ros.wire import Message


class Collector:
    """A sample is recorded once every agent has passed it, or has fallen silent."""

    def __init__(
        self, scenario: Scenario, folder: Path | None, report: Callable[[str], None], run: int = 0
    ) -> None:
        self.scenario, self.run = scenario, run
        self.recorder, self.strangers = Recorder(scenario, folder), wire.Strangers(report)
        self.members = [Member(scenario.problem.q) for _ in scenario.agents]
        self.newest = -math.inf  # the latest time that any agent has reported
        self.now = 0.0  # the caller's clock: the monitor's own, or the bag's
        self._first_arrival = math.inf
        self._patience = scenario.team["peer_timeout"]
        self._pending: dict[int, dict[int, tuple[Message, Array]]] = {}
        self._events: list[Events] = []
        self._last_broadcast = [-math.inf] * len(scenario.agents)
        self._recorded = -1
        self._signals = scenario.timeline().signals(np.zeros(1))[0]
        self._witness = np.full(len(self._signals), len(self.members) - 1)

    def _refused(self, topic: str, row: int, message: Message, defect: str | None) -> bool:
        name = self.scenario.names[row]
        defect = wire.origin_defect(message, self.scenario, name) or defect
        if not defect and self.run not in (0, message.run):
            defect = "another run"
        return self.strangers.ignore(f"{name}/{topic}", defect)

    def add_state(self, row: int, state: Message) -> None:
        """Take a message from an agent's state topic."""
        member = self.members[row]
        if self._refused("state", row, state, self._state_defect(row, state)):
            return
        self.run = state.run
        if member.take(state):
            member.arrival, self._first_arrival = self.now, min(self._first_arrival, self.now)
            self.newest = max(self.newest, state.t)
            sample = max(state.sample, self._recorded + 1)
            self._pending.setdefault(sample, {})[row] = state, member.totals()

    def _state_defect(self, row: int, state: Message) -> str | None:
        scenario, q = self.scenario, self.scenario.problem.q
        sizes = map(len, (state.output, state.multiplier, state.constraint_integral))
        if (*sizes,) != (len(scenario.agents[row].outputs), q, q):
            return "a state of the wrong size"
        numbers = [*state.output, *state.multiplier, *state.constraint_integral]
        if not wire.finite([*numbers, state.cost_integral, state.since]):
            return "a state that is not finite"
        if self.members[row].is_twin(state) and state.run == self.run:
            return "a second agent of that name"
        return wire.time_defect(state.t, scenario)

    def add_broadcast(self, row: int, message: Message) -> None:
        """Take a message from an agent's multiplier topic."""
        defect, state = wire.multiplier_defect(message, self.scenario), self.members[row].state
        if state and message.instance != state.instance and message.t <= state.t:
            defect = defect or ("a second agent of that name" if message.run == self.run else None)
        if self._refused("multiplier", row, message, defect):
            return
        self.run = message.run
        if message.t > self._last_broadcast[row]:
            self._last_broadcast[row] = message.t
            self.members[row].heard_broadcasts += 1
            self._events.append(Events(message.t, np.array([row]), np.array([message.mu])))

    def is_active(self, member: Member) -> bool:
        """Whether more is expected from an agent. A fast replay delivers topics out of step."""
        silence = self.now - max(member.arrival, self._first_arrival)
        return not member.ended and min(self.newest - member.t, silence) <= self._patience

    def drain(self) -> None:
        """Record the samples that are whole, and the broadcasts that no other can precede."""
        self._record_samples(self._whole())
        self._record_events(self.recorder.last.t - 0.2)

    def _whole(self) -> float:
        """The last sample that every active agent has passed."""
        active = filter(self.is_active, self.members)
        return min((m.state.sample if m.state else -1 for m in active), default=math.inf)

    def _record_samples(self, last: float) -> None:
        for sample in sorted(self._pending):
            if sample <= last:
                self._record(self._pending.pop(sample))
                self._recorded = sample

    def _record_events(self, until: float) -> None:
        self._events.sort(key=lambda event: (event.t, event.agents[0]))
        count = sum(event.t <= until for event in self._events)
        for event in self._events[:count]:
            self.recorder.add(event)
        del self._events[:count]

    def _record(self, states: dict[int, tuple[Message, Array]]) -> None:
        """An agent with no state in this sample keeps its totals, and has no output."""
        last = self.recorder.last
        y, mu = np.full_like(last.y, np.nan), np.full_like(last.mu, np.nan)
        integrals, messages = last.integrals.copy(), last.messages.copy()
        min_interval = last.min_interval.copy()
        for row, (state, totals) in sorted(states.items(), reverse=True):
            y[row, : len(state.output)], mu[row] = state.output, state.multiplier
            messages[row], integrals[row] = totals[0], totals[len(COUNTS) :]
            min_interval[row] = self.members[row].min_interval
            self._take_signals(row, state.signals)
        t = max(last.t, *(state.t for state, _ in states.values()))
        self.recorder.add(Sample(t, y, mu, integrals, messages, min_interval, self._signals))

    def _take_signals(self, row: int, values: Array) -> None:
        """A value reaches agents at different times, so follow its first living reader."""
        if len(self._signals) and len(values) == len(self._signals):
            gone = [not self.is_active(self.members[other]) for other in self._witness]
            taken = np.isfinite(values) & ((row <= self._witness) | gone)
            self._signals = np.where(taken, values, self._signals)
            self._witness = np.where(taken, row, self._witness)

    def close(self, from_bag: bool = False) -> RunLog:
        """Record the rest. Gaps in a bag make the run incomplete; live, they are notes."""
        self._record_samples(self._whole())
        # A record that was cut off ends with its last whole sample, if it has one.
        if self._recorded < 0 or any(member.ended for member in self.members):
            self._record_samples(math.inf)
        self._record_events(math.inf)
        log = self.log()
        log.failures += self._failures(log.absences)
        (log.failures if from_bag else log.notes).extend(self._gaps_in_the_record())
        return log

    def log(self) -> RunLog:
        """What has happened to the team so far."""
        log, T = RunLog(live=True), self.recorder.last.t
        for row, member in enumerate(self.members):
            counts = dict(zip(COUNTS, member.totals().astype(int).tolist(), strict=False))
            log.agents[row] = counts
            if state := member.state:
                counts.update(
                    final_output=list(state.output), final_multiplier=list(state.multiplier)
                )
            gaps = [*member.gaps, *([(member.t, T)] if self._left_early(member) else [])]
            log.absences += [(row, start, end) for start, end in gaps]
        if log.absences:
            log.notes.append(
                "while an agent is absent, its cost and its share of the constraints leave the sums"
            )
        log.notes += [
            f"ignored {n} message(s) on {kind}" for kind, n in self.strangers.counts.items()
        ]
        return log

    def _left_early(self, member: Member) -> bool:
        """Whether an agent was gone while the others went on."""
        others_finished = any(m.state and m.state.status == wire.FINISHED for m in self.members)
        if member.state and member.state.status == wire.FINISHED:
            return False
        return not member.state or others_finished or self.newest - member.t > self._patience

    def _failures(self, absences: list[tuple[int, float, float]]) -> list[str]:
        names, T = self.scenario.names, self.recorder.last.t
        states = [member.state for member in self.members if member.state]
        statuses = {state.status for state in states}
        failures = [state.detail[:500] for state in states if state.status == wire.FAILED]
        stretches = [
            f"{names[row]} (t = {start:.4g} to {end:.4g} s)" for row, start, end in absences
        ]
        failures += [f"absent: {listing(stretches)}"] * bool(stretches)
        if not statuses & {wire.FINISHED, wire.FAILED}:
            if statuses != {wire.STOPPED}:
                failures.append(f"the record ends at t = {T:.4g} s, with agents still running")
            elif self.scenario.ticks.duration:
                failures.append(f"interrupted at t = {T:.4g} s")
        return failures

    def _gaps_in_the_record(self) -> list[str]:
        members = self.members
        late = max((m.first_heard for m in members if m.first_heard < math.inf), default=0)
        states = sum(member.missed_states for member in members)
        broadcasts = sum(max(int(m.totals()[0]) - m.heard_broadcasts, 0) for m in members)
        gaps = [f"the record starts late, at t = {late:.4g} s"] * bool(late)
        gaps += [f"{states} state message(s) are missing"] * bool(states)
        gaps += [f"{broadcasts} broadcast(s) are missing from events.csv"] * bool(broadcasts)
        return gaps
