"""Registers the limits with the core: reads their keys, and creates their parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.control.shares.allotment import Allotment
from oco_core.extensions import Extension
from oco_core.extensions.limits import commitments
from oco_core.extensions.limits.agent import LimitsAgent
from oco_core.extensions.limits.allot import (
    add_floors,
    refuse_a_newcomers_floor,
    refuse_unaffordable_fallbacks,
    rest_outputs,
    with_debts,
)
from oco_core.extensions.limits.allotment import with_floors
from oco_core.extensions.limits.controller import LimitsController
from oco_core.extensions.limits.floors import instants
from oco_core.extensions.limits.promise import ROUNDS_WITH_DEBTS
from oco_core.scenario.allot import Team, allot
from oco_core.scenario.reach import Reach
from oco_core.scenario.scenario import Scenario
from oco_core.team.agent import Agent
from oco_core.team.extension import AgentExtension
from oco_core.team.setup import TeamRules

if TYPE_CHECKING:  # These are imported only where they are used, which keeps a live agent small.
    from oco_core.analysis.finding import Finding
    from oco_core.simulation.rehearsal.extension import RehearsalExtension


class Limits(Extension):
    """Gives each agent a floor and a share, and keeps its use within them at every tick."""

    def default_start(self, reach: Reach) -> Array | None:
        """A plan starts as one that fits the limits."""
        return rest_outputs(reach)[0] if reach.budgets.has_vectors else None

    def allot(self, team: Team, allotment: Allotment) -> Allotment:
        times = instants(team.keys, team.reach, team.keys["rate"], team.timeline)
        allotment = with_debts(add_floors(allotment, team, times), team, times)
        if team.is_foreseen:
            refuse_unaffordable_fallbacks(team.reach, team.agents, allotment.floor)
        return allotment

    def admit(self, scenario: Scenario, allotment: Allotment) -> Allotment:
        own = with_floors(allotment)
        if own.has_debts:  # A newcomer may not owe, whatever its budgets are.
            known = scenario.agents, scenario.reach, scenario.schedule, scenario.timeline()
            team = Team(scenario.document, *known, is_foreseen=False, is_open=True)
            equal = replace(allot(team), moves_on_request=own.moves_on_request)
            own = add_floors(equal, team, np.zeros(1))
        refuse_a_newcomers_floor(scenario, own)
        has_slack_floors = own.has_slack_floors or bool(own.floor.any())
        none = np.zeros_like(own.floor)
        return replace(own, least_allowance=none, has_slack_floors=has_slack_floors)

    def controller_extension(
        self, scenario: Scenario, row: int | None
    ) -> Callable[[Controller], ControllerExtension] | None:
        return LimitsController

    def agent_extension(
        self, scenario: Scenario, row: int
    ) -> Callable[[Agent], AgentExtension] | None:
        return LimitsAgent

    def team_rules(self, scenario: Scenario, rules: TeamRules) -> TeamRules:
        allotment = with_floors(scenario.allotment)
        rounds = ROUNDS_WITH_DEBTS if allotment.has_debts else 1
        one_round = rules.longest_response + 2 * rules.hops * rules.ticks.dt
        return replace(
            rules,
            second_run_is_harmful=True,
            ends_together=bool(allotment.lends.any()),
            recall_time=rounds * one_round + rules.timeouts.recall,
        )

    def payload_width(self, scenario: Scenario, is_format_1: bool) -> int:
        is_sent = commitments.are_sent(scenario.budgets) and not is_format_1
        return len(commitments.TERMS) * scenario.budgets.q if is_sent else 0

    def findings(self, scenario: Scenario) -> Iterable[Finding]:
        from oco_core.extensions.limits.checks import limit_findings

        return limit_findings(scenario)

    def rehearsal_extension(self, scenario: Scenario) -> RehearsalExtension:
        from oco_core.extensions.limits.rehearsal import LimitsRehearsal

        return LimitsRehearsal(scenario)


EXTENSION = Limits()
