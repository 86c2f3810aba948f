"""The interface between the core and its extensions, and the one list of them.

An extension is a package with all that belongs to one feature:

    __init__.py    `is_needed(document)`, which says cheaply whether a scenario has the feature,
                   and any `SUMMARY_DEFAULTS`, which stand in the summaries of other scenarios
    keys.json      its part of the scenario's schema
    extension.py   `EXTENSION`, an instance of a subclass of `Extension`

Only `__init__.py` is imported for a scenario that does not need it. The core never imports an
extension by name. This interface is internal, and may change in any release.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from random import Random

    from oco_core.analysis.finding import Finding
    from oco_core.arrays import Array
    from oco_core.control.controller import Controller
    from oco_core.control.extension import ControllerExtension
    from oco_core.control.shares.allotment import Allotment
    from oco_core.model.agent import AgentData
    from oco_core.model.budgets import Budget
    from oco_core.model.coupling import Coupling
    from oco_core.model.expression.vectors import Term
    from oco_core.model.expression.vocabulary import Vocabulary
    from oco_core.model.graph import Graph
    from oco_core.results.extension import ResultsExtension
    from oco_core.scenario.allot import Team
    from oco_core.scenario.combinations import Conflict
    from oco_core.scenario.reach import Reach
    from oco_core.scenario.reading.entry import ReadEntry
    from oco_core.scenario.robot_type import RobotType
    from oco_core.scenario.scenario import AgentSpec, Scenario
    from oco_core.simulation.extension import RowsExtension, Vehicles, WorldExtension
    from oco_core.simulation.imitation import Machine
    from oco_core.simulation.rehearsal.extension import RehearsalExtension
    from oco_core.simulation.world import World
    from oco_core.team.agent import Agent
    from oco_core.team.extension import AgentExtension
    from oco_core.team.setup import TeamRules

# Each is called after those before it, and may rely on what they have done.
EXTENSIONS = [
    "oco_core.extensions.limits",
    "oco_core.extensions.devices",
    "oco_core.extensions.mobile",
    "oco_core.extensions.pairs",
]

# The filters between the outputs' wishes and their targets, in the order in which they act.
#
# No filter undoes what an earlier one has made sure of. The first three only choose a direction,
# and promise nothing. After "allowance", an order is rounded only as far as its use stays allowed,
# switching off never raises a use, and the last two only shorten a step. A shorter step keeps every
# convex condition that holds at both of its ends. The machine's drive then applies the limits of
# speed, which also only shorten a step.
#
# The prices follow the wish, and not the filtered output. The two agree at rest.
FILTER_ORDER = [
    "route",  # mobile: a robot heads round what is in its way
    "along_conditions",  # pairs: an output heads along the edge of its conditions
    "grant",  # devices: an output that takes turns goes to what the roster gives it
    "allowance",  # limits: the nearest output whose use is within the agent's shares
    "orders",  # devices: an order is a whole step, and rises only after its interval
    "level",  # devices: an output that is not allowed its least level is off
    "collisions",  # mobile: a step that would close a gap too fast is shortened
    "conditions",  # pairs: a step that would break a condition is shortened
]

Document = Mapping[str, Any]


class Extension:
    """What the core asks of an extension. Each method does nothing unless it is overridden.

    An extension keeps no state. What it knows of an agent is in its `AgentData`.
    """

    # Reading a scenario

    robot_types: Mapping[str, RobotType] = {}  # by the value of `robot.type`
    signal_keys: Sequence[str] = ()  # keys of an entry that name signals which its agents work out
    conflicts: Sequence[Conflict] = ()  # the features with which its own do not combine

    def read_agents(self, entry: ReadEntry) -> Iterable[Sequence[AgentData]]:
        """Read its keys of an entry, and return one list of `AgentData` for each kind of data.

        Each list has an item for each agent of the entry.
        """
        return ()

    def read_budget(
        self, budget: Budget, limit: Term, document: Document, words: Vocabulary
    ) -> tuple[Budget, Term]:
        """A named budget and its limit, with the extension's keys applied."""
        return budget, limit

    def default_start(self, reach: Reach) -> Array | None:
        """The outputs (N, P) at which agents start if the scenario does not say."""
        return None

    def allot(self, team: Team, allotment: Allotment) -> Allotment:
        """The agents' first shares, and what is set aside for them."""
        return allotment

    def coupling(self, team: Team, graph: Graph) -> Coupling | None:
        """The terms of the problem that join several agents."""
        return None

    def validate(self, scenario: Scenario) -> None:
        """Raise an `InputError` for what the schema cannot check."""

    def columns_read(self, document: Document) -> Iterable[str]:
        """The names that its own keys may read from the agents' tables."""
        return ()

    def reworded(self, document: Document, replace: Callable[[Any], Any]) -> dict[str, Any]:
        """Its top-level keys, after `replace` has been applied to the expressions in them."""
        return {}

    def newcomer_keys(self, own: Document, team: Document) -> dict[str, Any]:
        """The top-level keys that a newcomer runs with, from its own file and the team's."""
        return {}

    def admit(self, scenario: Scenario, allotment: Allotment) -> Allotment:
        """The allotment of newcomers, before their shares and floors are set to 0."""
        return allotment

    # Running it

    def controller_extension(
        self, scenario: Scenario, row: int | None
    ) -> Callable[[Controller], ControllerExtension] | None:
        """Return a factory for its part of the controller of the agent in `row`.

        If `row` is None, that is the fast simulator's controller of the whole team.
        """
        return None

    def agent_extension(
        self, scenario: Scenario, row: int
    ) -> Callable[[Agent], AgentExtension] | None:
        """Return a factory for its part of the agent in `row`."""
        return None

    def signals_read(self, scenario: Scenario, row: int) -> Iterable[int]:
        """The indices of the signals that an agent must read for this extension."""
        return ()

    def sends_to_all(self, scenario: Scenario) -> bool:
        """Whether every agent must send messages to the whole team, and listen to them."""
        return False

    def team_rules(self, scenario: Scenario, rules: TeamRules) -> TeamRules:
        """The rules by which the team starts and ends."""
        return rules

    def payload_width(self, scenario: Scenario, is_format_1: bool) -> int:
        """How many numbers it adds to each link of a broadcast, now or in a bag of format 1."""
        return 0

    # Checking it

    def findings(self, scenario: Scenario) -> Iterable[Finding]:
        """Its lines in `oco check`."""
        return ()

    def beyond_the_proofs(self, scenario: Scenario) -> Iterable[str]:
        """The reasons, if any, for which the bounds on regret and fit do not cover a run."""
        return ()

    # Simulating it

    def machine(self, agent: AgentSpec, dt: float, random: Random) -> Machine | None:
        """The imitation of an agent's machine, if that is of one of its types."""
        return None

    def vehicles(self, agents: Sequence[AgentSpec], dt: float) -> Vehicles | None:
        """The exact model of the machines among some agents that are not linear plants."""
        return None

    def rows_extension(self, scenario: Scenario, controller: Controller) -> RowsExtension | None:
        """Its part of the fast simulator, in which one controller steps the whole team."""
        return None

    def world_extension(self, world: World) -> WorldExtension | None:
        """Its part of the simulator of whole agents."""
        return None

    def rehearsal_extension(self, scenario: Scenario) -> RehearsalExtension | None:
        """Its promises, and how a rehearsal judges them."""
        return None

    # Its results

    def results_extension(self, scenario: Scenario) -> ResultsExtension | None:
        """Its part of one run's summary, verdict and pages."""
        return None


def needed_by(document: Document) -> tuple[Extension, ...]:
    """The extensions that a valid document needs."""
    return tuple(_load(name) for name in EXTENSIONS if import_module(name).is_needed(document))


def all_extensions() -> tuple[Extension, ...]:
    """Every extension, for lists of all that oco has."""
    return tuple(map(_load, EXTENSIONS))


def schema_file(package: str) -> Path:
    """The file with an extension's part of the schema."""
    return Path(import_module(package).__path__[0], "keys.json")


def summary_defaults() -> dict[str, Any]:
    """The extensions' keys in the summary of a run that does not need them."""
    tables = (getattr(import_module(name), "SUMMARY_DEFAULTS", {}) for name in EXTENSIONS)
    return {key: value for table in tables for key, value in table.items()}


def _load(package: str) -> Extension:
    extension: Extension = import_module(f"{package}.extension").EXTENSION
    return extension
