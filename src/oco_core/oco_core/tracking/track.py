"""What is known of one agent, across its restarts."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem
from oco_core.results.band import Band, reachable_use
from oco_core.results.view.frames import Status
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.tracking.record import ReportRecord, State, Totals


class Model:
    """The agent in one row of a scenario, which is the team's or a newcomer's own."""

    def __init__(self, scenario: Scenario, row: int) -> None:
        self.scenario = scenario
        self.row = row
        self.agent: AgentSpec = scenario.agents[row]

    @cached_property
    def problem(self) -> Problem:
        """Its cost and its uses."""
        return Problem([self.agent.alone().part], self.scenario.problem.q)


class Reading(NamedTuple):
    """A state, with its cost a second, its use (q,), and the model that gives those."""

    state: State
    cost: float
    use: Array
    model: Model


class Track(ReportRecord):
    """What is known of one agent. It has no `model` if only other agents have named it."""

    def __init__(self, name: str, model: Model | None, q: int, now: float) -> None:
        super().__init__(q, now)
        self.name = name
        self.model = model
        self.status = Status.AWAITED
        self.may_draw = False  # whether its machine may be using a budget
        self.instance = 0
        self.is_gone = False  # whether the team has let go of that process
        self.counted: Reading | None = None  # the latest that the sums have reached
        self.limit: Array | None = None  # (q,): at that time
        self.broadcasts = 0  # while it was watched
        self._fresh: list[State] = []
        self._waiting: dict[int, Reading] = {}  # by sample
        self._reach: tuple[int, Band] | None = None

    def take(self, state: State, model: Model, now: float) -> bool:
        """Take a state, unless a later one, or one from a later process, has come already."""
        last = self.last
        if last and state.instance == last.instance:
            if state.sequence <= last.sequence:
                return False
            self.broadcasts += max(state.messages - last.messages, 0)
        else:
            if last and not (state.since > last.since or (self.has_ended and state.t > last.t)):
                return False
            self._evaluate()
            self.model = model
            self.instance = state.instance
            self._reach = None
        self.is_gone = False
        self._advance(state, now)
        self._fresh.append(state)
        return True

    def _evaluate(self) -> None:
        """States are evaluated in batches, which costs far less than one at a time."""
        states = self._fresh
        if not (states and self.model):
            return
        self._fresh = []
        values = self.model.problem.evaluate_many(
            np.array([state.t for state in states]),
            np.array([state.output for state in states], dtype=float),
            np.array([state.signals for state in states], dtype=float),
        )
        for state, cost, use in zip(states, values.f[:, 0], values.g[:, 0], strict=True):
            self._waiting[state.sample] = Reading(state, float(cost), use, self.model)

    def release(self, until: float) -> dict[int, Reading]:
        """Hand over its readings up to a sample."""
        self._evaluate()
        due = sorted(sample for sample in self._waiting if sample <= until)
        return {sample: self._waiting.pop(sample) for sample in due}

    @property
    def is_waiting(self) -> bool:
        """Whether it has states that are not yet summed."""
        return bool(self._fresh or self._waiting)

    def totals(self) -> Totals:
        """Those of all its processes, up to the latest sample that is summed."""
        return self.totals_at(self.counted.state if self.counted else None)

    def reach(self, t: float) -> Band:
        """The least and the most that its machine can use."""
        if not self.model:
            return Band(np.zeros(self._q), np.full(self._q, math.inf))
        second = int(t) if self.model.problem.uses_vary else 0
        if not self._reach or self._reach[0] != second:
            scenario = self.model.scenario
            signals = scenario.timeline().signals(np.array([t]))[0]
            signals = signals[scenario.signals_of(self.model.row)]
            if self.last:
                signals = np.array(self.last.signals, dtype=float)
            self._reach = second, reachable_use(self.model.problem, t, signals)
        return self._reach[1]
