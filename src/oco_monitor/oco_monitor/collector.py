"""Puts the agents' messages together into the team's records. It serves live runs and bags."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.tally import ProofTicks
from oco_core.results.proof_sums import ProofSums
from oco_core.results.records import Events, Sample
from oco_core.results.writer import ResultWriter
from oco_core.scenario.agents import team_rules
from oco_core.scenario.scenario import Scenario
from oco_core.team.defects import IgnoredMessages
from oco_core.tracking.holds import Holds
from oco_core.tracking.instant import Instant
from oco_core.tracking.record import State
from oco_core.tracking.tracker import Tracker
from oco_monitor.intake import state_defect
from oco_monitor.sampled_integral import SampledIntegral
from oco_ros import wire
from oco_ros.topics import BODY, CHANGES, DEFINITION, MULTIPLIER, PROOF_TICKS, STATE, Topic
from oco_ros.wire import Message

MOST_NOTICES = 20
MOST_CHANGES = 10_000


class Collector:
    """It feeds a tracker, and records each sample that the tracker has summed."""

    def __init__(
        self, scenario: Scenario, folder: Path | None, report: Callable[[str], None], run: int = 0
    ) -> None:
        self.scenario = scenario
        self.writer = ResultWriter(scenario, folder)
        self.ignored = IgnoredMessages(report)
        self.tracker = Tracker(scenario, scenario.team["peer_timeout"], -math.inf)
        self.tracker.run = run
        self.members = [self.tracker.members.tracks[name] for name in scenario.names]
        self.now = 0.0  # the caller's clock: the monitor's own, or the bag's
        self.notices: dict[str, float] = {}  # what running agents have warned of, and when first
        self.failed: set[int] = set()  # the rows of agents that ended with a fault, at any time
        self.holds = Holds()
        self.unheard: list[str] = []  # members that the team had lost, and of which no state came
        self.redefined: dict[str, None] = {}
        self.changes: list[dict[str, Any]] = []
        N = len(scenario.agents)
        self.heard_broadcasts = [0] * N
        self.terms = [0] * N  # the most numbers that an agent's broadcast has had in that field
        self._proof = ProofSums(scenario)
        self._sampled = SampledIntegral(scenario)
        self._events: list[Events] = []
        self._last_broadcast = [-math.inf] * N
        self._recorded: list[State | None] = [None] * N
        self._body_row = {row: k for k, row in enumerate(np.flatnonzero(scenario.radii).tolist())}
        self._bodies = np.full((len(self._body_row), 4), np.nan)  # the last that is known of each
        self._pending_bodies: dict[int, dict[int, list[float]]] = {}
        self._signals = scenario.timeline().signals(np.zeros(1))[0]
        self._witness = np.full(len(self._signals), N - 1)

    @property
    def newest(self) -> float:
        """The latest time that any agent has reported."""
        return self.tracker.newest

    def _refused(self, topic: str, row: int, message: Message, defect: str | None) -> bool:
        name = self.scenario.names[row]
        defect = wire.origin_defect(message, self.scenario, name) or defect
        if not defect and self.tracker.run not in (0, message.run):
            defect = "another run"
        return self.ignored.ignore(f"{name}/{topic}", defect)

    def add(self, topic: Topic, row: int, message: Message) -> None:
        """Take a message from one of an agent's topics."""
        takers = {
            STATE: self.add_state,
            MULTIPLIER: self.add_broadcast,
            BODY: self.add_body,
            PROOF_TICKS: self.add_proof_ticks,
            CHANGES: self.add_change,
            DEFINITION: self.add_definition,
        }
        takers[topic](row, message)

    def add_state(self, row: int, state: Message) -> None:
        """Take a message from an agent's state topic."""
        member = self.members[row]
        assert member.model
        defect = state_defect(state, member.model)
        if member.is_twin(state) and state.run == self.tracker.run:
            defect = "a second agent of that name"
        if self._refused("state", row, state, defect):
            return
        is_warning = state.detail and state.status <= wire.PAUSED
        is_taken = self.tracker.add(state, member.model, self.now)
        if is_taken:
            self.holds.add(state)
        if is_taken and state.status == wire.FAILED:
            self.failed.add(row)
        if is_taken and is_warning and len(self.notices) < MOST_NOTICES:
            self.notices.setdefault(state.detail[:500], state.t)

    def add_broadcast(self, row: int, message: Message) -> None:
        """Take a message from an agent's multiplier topic."""
        if team_rules(self.scenario).ends_together and wire.time_defect(message.t, self.scenario):
            return  # The agents go on past the run's end while a lender takes its room back.
        defect = wire.multiplier_defect(message, self.scenario)
        state = self.members[row].last
        is_twin = state and message.instance != state.instance and message.t <= state.t
        if is_twin and message.run == self.tracker.run:
            defect = defect or "a second agent of that name"
        if self._refused("multiplier", row, message, defect):
            return
        self.tracker.run = message.run
        if message.t > self._last_broadcast[row]:
            self._last_broadcast[row] = message.t
            self.heard_broadcasts[row] += 1
            self.terms[row] = max(self.terms[row], len(message.terms))
            self._events.append(Events(message.t, np.array([row]), np.array([message.mu])))

    def add_body(self, row: int, body: Message) -> None:
        """Take a message from a robot's body topic."""
        defect = None if wire.finite(body.x, body.y) else "a position that is not finite"
        if row in self._body_row and not self._refused("body", row, body, defect):
            values = [body.x, body.y, body.positions_sent, body.positions_heard]
            self._pending_bodies.setdefault(body.sample, {})[self._body_row[row]] = values

    def add_proof_ticks(self, row: int, message: Message) -> None:
        """Take what an agent has tallied for the guarantee."""
        count = len(message.step_term)
        q = self.scenario.budgets.q
        is_sound = len(message.mu) == len(message.pull) == count * q > 0
        if not self._refused("proof_ticks", row, message, None if is_sound else "the wrong size"):
            ticks = ProofTicks(
                message.first,
                np.reshape(message.mu, (count, 1, q)),
                np.reshape(message.pull, (count, 1, q)),
                np.reshape(message.step_term, (count, 1)),
            )
            self._proof.add_agent(row, ticks)

    def add_definition(self, row: int, message: Message) -> None:
        """Take the fingerprint of what is an agent's own. A private one cannot be compared."""
        if self.scenario.private or self._refused("definition", row, message, None):
            return
        if message.own != self.scenario.definition(row):
            self.redefined[self.scenario.names[row]] = None

    def add_change(self, row: int, change: Message) -> None:
        """Take word of a changed setting."""
        defect = None if wire.finite(change.t, change.value) else "a change that is not finite"
        if not self._refused("changes", row, change, defect) and len(self.changes) < MOST_CHANGES:
            facts = {"t": change.t, "agent": change.agent, "key": change.key[:100]}
            self.changes.append(facts | {"value": change.value})

    def drain(self) -> list[Instant]:
        """Record and return the samples that are summed. Record the broadcasts before them too."""
        instants = self.tracker.update(self.now)
        self._record_samples(instants)
        self._record_events(self.writer.last.t - 0.2)
        return instants

    def record_the_rest(self) -> None:
        """Record what still waits, once no more messages will come."""
        self._record_samples(self.tracker.update(self.now))
        # A record that was cut off ends with its last whole sample, if it has one.
        if not any(self._recorded) or any(member.has_ended for member in self.members):
            self._record_samples(self.tracker.finish())
            self._record_last_words()
        self._record_events(math.inf)
        # The last ticks may have come after the last states.
        self.writer.last = self.writer.last._replace(proof=self._proof.numbers)

    def _record_last_words(self) -> None:
        """A last state may have come after its sample was summed, and it has the final totals."""
        pairs = zip(self.members, self._recorded, strict=True)
        readings = {
            member.name: member.counted
            for member, recorded in pairs
            if member.counted and member.counted.state is not recorded
        }
        if readings:
            limit = self.scenario.budgets.limit(self.newest, self._signals)
            self._record_samples([self.tracker.instant(self.newest, limit, readings)])

    def _record_samples(self, instants: list[Instant]) -> None:
        expected = set(self.tracker.expected(self.now))
        is_gone = np.array([member not in expected for member in self.members])
        for instant in instants:
            states = {
                self.scenario.index[name]: reading.state
                for name, reading in instant.readings.items()
            }
            self._take_bodies(max(state.sample for state in states.values()))
            for row in sorted(states, reverse=True):
                self._recorded[row] = states[row]
                self._take_signals(row, states[row], is_gone)
            self._sampled.add(instant)
            sample = self._sample(states)._replace(sampled_integral=self._sampled.value)
            sample = sample._replace(
                least_use=instant.least, most_use=instant.most, latest_use=instant.latest
            )
            self.writer.add(sample._replace(proof=self._proof.numbers))

    def _take_bodies(self, sample: int) -> None:
        """A robot that is not heard counts where it last was."""
        for due in sorted(one for one in self._pending_bodies if one <= sample):
            self._bodies = self._bodies.copy()
            for row, values in self._pending_bodies.pop(due).items():
                self._bodies[row] = values

    def _record_events(self, until: float) -> None:
        self._events.sort(key=lambda event: (event.t, event.agents[0]))
        count = sum(event.t <= until for event in self._events)
        for event in self._events[:count]:
            self.writer.add(event)
        del self._events[:count]

    def _sample(self, states: dict[int, State]) -> Sample:
        """An agent with no state in this sample keeps its totals, and has no output."""
        last = self.writer.last
        y = np.full_like(last.y, np.nan)
        mu = np.full_like(last.mu, np.nan)
        integrals = last.integrals.copy()
        messages = last.messages.copy()
        min_interval = last.min_interval.copy()
        for row, state in states.items():
            totals = self.members[row].totals_at(state)
            y[row, : len(state.output)] = state.output
            mu[row] = state.multiplier
            messages[row] = totals.counted("messages")
            integrals[row] = totals.integrals
            min_interval[row] = self.members[row].min_interval
        t = max(last.t, *(state.t for state in states.values()))
        return Sample(t, y, mu, integrals, messages, min_interval, self._signals, self._bodies)

    def _take_signals(self, row: int, state: State, is_gone: Array) -> None:
        """A value reaches agents at different times, so follow its first living reader."""
        if len(self._signals):
            signals = np.full_like(self._signals, np.nan)
            signals[self.scenario.signals_of(row)] = state.signals
            taken = np.isfinite(signals) & ((row <= self._witness) | is_gone[self._witness])
            self._signals = np.where(taken, signals, self._signals)
            self._witness = np.where(taken, row, self._witness)
