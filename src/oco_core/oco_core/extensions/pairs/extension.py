"""Registers the pairs with the core: reads their keys, and creates their parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.extensions import Document, Extension
from oco_core.extensions.pairs.controller import PairsController
from oco_core.extensions.pairs.model import Pairs, pairs_of
from oco_core.extensions.pairs.pair_slots import agent_slots, note_offsets, team_slots
from oco_core.extensions.pairs.reading import build_pairs, names_of_ends
from oco_core.model.errors import InputError, Key
from oco_core.model.graph import Graph
from oco_core.scenario.allot import Team
from oco_core.scenario.combinations import Conflict
from oco_core.scenario.scenario import AgentSpec, Scenario

if TYPE_CHECKING:  # These are imported only where they are used, which keeps a live agent small.
    from oco_core.analysis.finding import Finding
    from oco_core.results.extension import ResultsExtension
    from oco_core.simulation.rehearsal.extension import RehearsalExtension


def _ends_of_conditions(scenario: Scenario) -> list[AgentSpec]:
    return [
        scenario.agents[row]
        for a, b, _ in pairs_of(scenario.problem).conditions()
        for row in (a, b)
    ]


def _switched_ends(scenario: Scenario) -> Iterator[Key]:
    for agent in _ends_of_conditions(scenario):
        for key in agent.discrete_keys:
            yield "agents", agent.entry, *key


def _leaving_ends(scenario: Scenario) -> Iterator[Key]:
    for agent in _ends_of_conditions(scenario):
        if scenario.schedule.leaves[scenario.index[agent.name]] < scenario.horizon:
            yield "agents", agent.entry, "leaves"


class PairsExtension(Extension):
    """Adds the pairs' costs to their agents', and keeps their conditions at every tick."""

    conflicts = (
        Conflict(
            "a pair's `subject_to`",
            "`bounds.off_below` or `robot.step`",
            "an output that switches cannot keep to its half of a pair's condition",
            "remove one of them",
            _switched_ends,
        ),
        Conflict(
            "a pair's `subject_to`",
            "`leaves`",
            "a pair's condition would bind the other agent to this one for ever",
            "remove this key, or make the condition a cost",
            _leaving_ends,
        ),
    )

    def coupling(self, team: Team, graph: Graph) -> Pairs:
        return build_pairs(dict(team.keys), team.agents, graph, team.reach.uses.sets, team.timeline)

    def reworded(self, document: Document, replace: Callable[[Any], Any]) -> dict[str, Any]:
        return {
            "pairs": [
                pair | {key: replace(pair[key]) for key in pair.keys() - {"between"}}
                for pair in document["pairs"]
            ]
        }

    def newcomer_keys(self, own: Document, team: Document) -> dict[str, Any]:
        if own.get("pairs"):
            problem = "pairs are for a team whose file names everybody; remove them"
            raise InputError(problem, ("pairs",))
        return {}

    def controller_extension(
        self, scenario: Scenario, row: int | None
    ) -> Callable[[Controller], ControllerExtension] | None:
        setup = team_slots(scenario) if row is None else agent_slots(scenario, row)
        return partial(PairsController, setup=setup) if setup.width else None

    def signals_read(self, scenario: Scenario, row: int) -> Iterator[int]:
        for group in pairs_of(scenario.problem).groups:
            if row in group.agents:
                yield from group.functions.signals

    def columns_read(self, document: Document) -> Iterable[str]:
        return (word for pair in document["pairs"] for _, word in names_of_ends(pair))

    def payload_width(self, scenario: Scenario, is_format_1: bool) -> int:
        return note_offsets(scenario)[1]

    def findings(self, scenario: Scenario) -> Iterable[Finding]:
        from oco_core.extensions.pairs.checks import pair_findings

        return pair_findings(scenario)

    def beyond_the_proofs(self, scenario: Scenario) -> Iterator[str]:
        yield "the proof does not cover pairs"

    def results_extension(self, scenario: Scenario) -> ResultsExtension:
        from oco_core.extensions.pairs.results import PairResults

        return PairResults(scenario)

    def rehearsal_extension(self, scenario: Scenario) -> RehearsalExtension:
        from oco_core.extensions.pairs.rehearsal import PairsRehearsal

        return PairsRehearsal(scenario)


EXTENSION = PairsExtension()
