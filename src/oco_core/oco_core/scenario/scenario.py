"""A scenario, checked and ready to run."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from oco_core.arrays import Array, stack_rows
from oco_core.control.noise import NoiseLevels
from oco_core.control.shares.allotment import Allotment
from oco_core.extensions import Extension
from oco_core.laws.interface import Law
from oco_core.laws.registry import PAPER_LAWS, find_law
from oco_core.model.agent import AgentModel, first_outputs
from oco_core.model.budgets import Budgets
from oco_core.model.comparison import Comparison
from oco_core.model.errors import InputError
from oco_core.model.faults import Fault, Imitation, NetworkModel
from oco_core.model.graph import Graph
from oco_core.model.problem import TeamProblem
from oco_core.model.schedule import Schedule
from oco_core.model.ticks import Ticks
from oco_core.model.timeline import Series, Timeline
from oco_core.scenario.digests import digest_of, own_part, shared_part, team_expressions
from oco_core.scenario.privacy import public_data, public_entry
from oco_core.scenario.reach import Reach
from oco_core.scenario.reading.yaml_file import Source
from oco_core.scenario.robot_type import RobotType

ENDLESS_HORIZON = 60.0  # s that checks sample of a run with no duration
LONG_RUN = 2 * 86_400.0  # s beyond which a run keeps only its recent history
HISTORY = 20.0  # MB of that in each table

T = TypeVar("T")


@dataclass(frozen=True)
class AgentSpec(AgentModel):
    """One member of the team: its model, and where the scenario has it."""

    entry: str  # its key under `agents`
    robot: Mapping[str, Any] | None  # the keys under `robot`, with their defaults
    robot_type: RobotType | None  # if that is built in
    imitation: Imitation | None  # how its machine behaves in a simulation, unless it is perfect
    budgets: tuple[str, ...]  # the named ones that it uses
    units: Mapping[str, str]  # by output, the unit of a budget whose use is just that output
    stay: tuple[float, float, float]  # when it joins, leaves and fails
    neighbours: tuple[str, ...]  # whom it links to if it joins later
    comparisons: tuple[Comparison, ...]  # under its entry's `subject_to`
    signals: tuple[int, ...]  # where its own signals stand among the team's

    @property
    def is_imitated(self) -> bool:
        """Whether a simulation gives its machine a behaviour of its own, beyond its plant."""
        return bool(self.imitation or (self.robot_type and self.robot_type.is_always_imitated))

    @property
    def moves_in_plane(self) -> bool:
        """Whether its first two outputs are a position."""
        return self.has_position or self.outputs[:2] == ("x", "y")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A team, its problem and its controller. `load_scenario` and `build_scenario` make one."""

    name: str
    document: Mapping[str, Any]  # as written, with its overrides applied and its files inlined
    source: Source
    agents: tuple[AgentSpec, ...]
    problem: TeamProblem
    reach: Reach
    allotment: Allotment
    graph: Graph  # at the start; it has no edge to an agent that joins later
    ticks: Ticks
    seed: int
    controller: Mapping[str, Any]
    team: Mapping[str, Any]
    network: NetworkModel
    faults: tuple[Fault, ...]
    schedule: Schedule
    signals: Mapping[str, Series]  # the shared ones, and then each agent's own as AGENT.NAME
    signal_keys: Mapping[str, dict[str, Any]]
    extensions: tuple[Extension, ...]  # those that it needs

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.agents)} agent(s), law {self.law}>"

    @property
    def law(self) -> str:
        """The name of the control law."""
        law = self.controller["law"]
        return law if isinstance(law, str) else str(law.__name__)

    @cached_property
    def law_class(self) -> type[Law]:
        """The control law. A recording opens without it, so it is found on first use."""
        law = self.controller["law"]
        try:
            return find_law(law) if isinstance(law, str) else law
        except InputError as error:
            raise self.error(error.problem, "controller", "law") from None

    @property
    def budgets(self) -> Budgets:
        """The rows of `constraints`, and the named budgets."""
        return self.problem.budgets

    @property
    def members_change(self) -> bool:
        """Whether agents may come and go in a live run."""
        return bool(self.team["open"]) or self.schedule.changes

    @property
    def noise(self) -> NoiseLevels:
        """What disturbs the agents' measurements and messages."""
        return NoiseLevels(**self.document.get("noise", {}))

    @property
    def has_perfect_network(self) -> bool:
        """Whether, offline, every message arrives as it was sent, before the next tick."""
        network = self.network
        is_flawed = network.delay[1] or network.loss or network.cuts or network.doubling
        is_flawed = is_flawed or np.isfinite(network.range)
        return not (is_flawed or self.faults or self.noise.links)

    @property
    def tallies_proof(self) -> bool:
        """Whether the agents keep what the guarantee needs of their ticks."""
        return self.law in PAPER_LAWS and "epsilon" in self.controller

    @cached_property
    def names(self) -> list[str]:
        """The agents' names, in file order."""
        return [agent.name for agent in self.agents]

    @cached_property
    def index(self) -> dict[str, int]:
        """Each agent's row in the team's arrays."""
        return {name: row for row, name in enumerate(self.names)}

    @cached_property
    def x0(self) -> Array:
        """The initial states, one row an agent."""
        return stack_rows([agent.x0[None] for agent in self.agents])

    @cached_property
    def y0(self) -> Array:
        """The initial outputs, one row an agent."""
        return first_outputs(self.agents)

    @cached_property
    def radii(self) -> Array:
        """(N,): the radius of each agent's machine, or 0."""
        return np.array([agent.radius for agent in self.agents], dtype=float)

    @property
    def horizon(self) -> float:
        """The time span that checks sample: the duration, or a minute of an endless run."""
        return self.ticks.duration or ENDLESS_HORIZON

    @cached_property
    def text(self) -> str:
        """The scenario as one JSON text that needs no other file. Python code leaves a mark."""
        return json.dumps(self.document, default=_mark)

    @cached_property
    def private(self) -> list[str]:
        """The entries under `agents` that are private."""
        return [name for name, entry in self.document["agents"].items() if entry.get("private")]

    @cached_property
    def public_text(self) -> str:
        """The same as `text`, without what is private. It keeps the whole scenario's digest."""
        if not self.private:
            return self.text
        entries = dict(self.document["agents"])
        for agent in self.agents:
            if agent.row == 0 and agent.entry in self.private:
                entries[agent.entry] = public_entry(
                    entries[agent.entry], agent, self._own_signal_keys
                )
        public: dict[str, Any] = {"agents": entries, "public_copy_of": f"{self.digest:015x}"}
        if "data" in self.document:
            shared = team_expressions(self.document)
            whole = [self.document["agents"], shared]
            public["data"] = public_data(self.document["data"], [entries, shared], whole)
        return json.dumps(dict(self.document) | public, default=_mark)

    @property
    def published_text(self) -> str:
        """The public text with its digest, so that a recording never has to work that out."""
        return json.dumps(json.loads(self.public_text) | {"fingerprint": f"{self.digest:015x}"})

    @cached_property
    def digest(self) -> int:
        """A fingerprint of all that the team shares, by which nodes know that they belong together.

        A recording that states none has that of its whole text. So has a law with a team's gains.
        """
        for key in ("public_copy_of", "fingerprint"):
            if key in self.document:
                return int(self.document[key], 16)
        if self.source.is_recorded or not self.law_class.self_tuning:
            return digest_of(self.text)
        shared = shared_part(json.loads(self.text), self._own_signal_keys)
        return digest_of(json.dumps([shared, self.allotment.outline(), self.sends_to_all]))

    def definition(self, row: int) -> int:
        """A fingerprint of all that is one agent's own, and so is left out of the digest."""
        agent = self.agents[row]
        return digest_of(json.dumps(own_part(self.document, agent.entry, agent.row), default=_mark))

    @property
    def sends_to_all(self) -> bool:
        """Whether each agent also sends messages to the whole team, for some extension."""
        return any(extension.sends_to_all(self) for extension in self.extensions)

    @property
    def _own_signal_keys(self) -> list[str]:
        """The keys of an entry that name its agents' own signals."""
        return ["signals", *(key for one in self.extensions for key in one.signal_keys)]

    @property
    def history_bytes(self) -> float:
        """The most that each table of results may take."""
        is_long = (self.ticks.duration or math.inf) > LONG_RUN
        return 1e6 * self.document.get("history", HISTORY if is_long else math.inf)

    def is_real(self, name: str) -> bool:
        """Whether an agent drives a robot in a live run."""
        return bool(self.agents[self.index[name]].robot) and not self.team["simulate_robots"]

    @property
    def topic_signals(self) -> dict[str, dict[str, Any]]:
        """The keys of the signals that come from topics."""
        return {name: keys for name, keys in self.signal_keys.items() if "topic" in keys}

    @property
    def shared_signals(self) -> list[str]:
        """The names of the signals that are not one agent's own."""
        return list(self.document.get("signals", ()))

    def signals_of(self, row: int) -> list[int]:
        """Where the signals that one agent has stand among the team's."""
        return [*range(len(self.shared_signals)), *self.agents[row].signals]

    def timeline(self) -> Timeline:
        """What is known of the signals and the members before the run."""
        return Timeline(self.signals.values(), schedule=self.schedule)

    def by_agent(self, outputs: Array) -> dict[str, Array]:
        """Padded outputs (…, N, P) as a mapping from each agent's name to its own."""
        return {
            agent.name: np.asarray(outputs)[..., row, : len(agent.outputs)]
            for row, agent in enumerate(self.agents)
        }

    def error(self, problem: str, *key: str | int) -> InputError:
        """An input error at one of this scenario's keys."""
        return self.source.locate(InputError(problem, key))


def once(work_out: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """Keep a function's result for as long as its scenario lives."""
    results: WeakKeyDictionary[Scenario, T] = WeakKeyDictionary()

    @wraps(work_out)
    def cached(scenario: Scenario) -> T:
        if scenario not in results:
            results[scenario] = work_out(scenario)
        return results[scenario]

    return cached


def _mark(code: object) -> str:
    return code.__name__ if isinstance(code, type) else "<Python function>"
