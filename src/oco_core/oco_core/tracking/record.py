"""One agent's reports in their order, across its restarts."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from oco_core.arrays import Array
from oco_core.team import reports

COUNTS = ("messages", "heartbeats", "missed_ticks", "ignored")


class State(Protocol):
    """The fields of the message `AgentState` that are tracked."""

    agent: str
    scenario: int
    run: int
    instance: int
    status: int
    detail: str
    sequence: int
    sample: int
    t: float
    since: float
    output: Sequence[float]
    multiplier: Sequence[float]
    signals: Sequence[float]
    cost_integral: float
    constraint_integral: Sequence[float]
    min_interval: float
    messages: int
    heartbeats: int
    missed_ticks: int
    ignored: int


class Totals(NamedTuple):
    """Running totals, which a restart sets back to 0."""

    counts: Array  # in the order of COUNTS
    integrals: Array  # (1+q,): of the cost and the constraints

    @classmethod
    def zero(cls, q: int) -> "Totals":
        """Those of an agent that has not started."""
        return cls(np.zeros(len(COUNTS), dtype=int), np.zeros(1 + q))

    @classmethod
    def of(cls, state: State) -> "Totals":
        """Those of one process."""
        counts = np.array([getattr(state, name) for name in COUNTS], dtype=float).astype(int)
        return cls(counts, np.array([state.cost_integral, *state.constraint_integral], dtype=float))

    def plus(self, other: "Totals") -> "Totals":
        """The sum of both."""
        return Totals(self.counts + other.counts, self.integrals + other.integrals)

    def counted(self, name: str) -> int:
        """One of the counts."""
        return int(self.counts[COUNTS.index(name)])


class Gap(NamedTuple):
    """A time in which an agent took no part."""

    start: float
    end: float
    follows_a_stop: bool


class ReportRecord:
    """Keeps an agent's last state, the totals of all its processes, and the gaps between."""

    def __init__(self, q: int, now: float) -> None:
        self.last: State | None = None
        self.arrival = now  # of the last word from it
        self.min_interval = math.inf
        self.gaps: list[Gap] = []
        self.first_heard = math.inf  # the time of a first state that was not its process's first
        self.missed_states = 0
        self.missed_a_tick_at = -math.inf  # the time of the last state that reported one
        self._q = q
        self._greetings = 0  # the heartbeats before each process's first state
        self._earlier: dict[int, Totals] = {}  # for each process, the totals of those before it

    @property
    def t(self) -> float:
        """The time of the latest state."""
        return self.last.t if self.last else 0.0

    @property
    def has_ended(self) -> bool:
        """Whether it has said that it is done."""
        return self.last is not None and self.last.status >= reports.Status.FINISHED

    @property
    def finished(self) -> bool:
        """Whether it has reached the run's duration."""
        return self.last is not None and self.last.status == reports.Status.FINISHED

    @property
    def stopped(self) -> bool:
        """Whether it has ended before the run's duration, with no failure of its own."""
        return self.last is not None and self.last.status == reports.Status.STOPPED

    @property
    def heartbeats_in_the_run(self) -> int:
        """Its heartbeats, without those with which it found its team."""
        return self.totals_at(self.last).counted("heartbeats") - self._greetings

    def totals_at(self, state: State | None) -> Totals:
        """The totals of all its processes, up to a state that it has taken."""
        if state is None:
            return Totals.zero(self._q)
        return self._earlier[state.instance].plus(Totals.of(state))

    def is_twin(self, state: State) -> bool:
        """Whether a state is from a second agent of this name, and not from a restart."""
        if self.last is None or state.instance == self.last.instance:
            return False
        return state.instance in self._earlier or state.since < self.t or state.since == 0

    def _advance(self, state: State, now: float) -> None:
        """Make a state the last one."""
        if self.last and state.instance == self.last.instance:
            self.missed_states += state.sequence - self.last.sequence - 1
            if state.missed_ticks > self.last.missed_ticks:
                self.missed_a_tick_at = state.t
        else:
            self._begin_a_process(state)
        self.last = state
        self.arrival = now
        self.min_interval = min(self.min_interval, state.min_interval)

    def _begin_a_process(self, state: State) -> None:
        self._earlier[state.instance] = self.totals_at(self.last)
        if state.since > 0:
            self.gaps.append(Gap(self.t, state.since, self.stopped))
        if state.sequence > 1:
            self.first_heard = min(self.first_heard, state.t)
        else:
            self._greetings += state.heartbeats
