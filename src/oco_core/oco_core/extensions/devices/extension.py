"""Registers the devices with the core: reads their keys, and creates their parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.control.shares.allotment import Allotment
from oco_core.control.shares.escrow import RETRY, SPACING
from oco_core.control.shares.recall import SPARE_HOPS
from oco_core.extensions import Document, Extension
from oco_core.extensions.devices.agent import DevicesAgent
from oco_core.extensions.devices.conflicts import CONFLICTS
from oco_core.extensions.devices.controller import DevicesController
from oco_core.extensions.devices.data import Device, Integrals, takes_turns
from oco_core.extensions.devices.integrals import integrals_of
from oco_core.extensions.devices.reading import Setpoint, devices_of, metered, read_switching
from oco_core.extensions.devices.site import SiteSetup
from oco_core.extensions.limits.allot import add_floors
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.model.agent import AgentData
from oco_core.model.budgets import Budget
from oco_core.model.errors import InputError, under
from oco_core.model.expression.vectors import Term
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.scenario.allot import Team
from oco_core.scenario.reading.entry import ReadEntry
from oco_core.scenario.robot_type import RobotType
from oco_core.scenario.scenario import AgentSpec, Scenario, once
from oco_core.team.agent import Agent
from oco_core.team.extension import AgentExtension

if TYPE_CHECKING:  # These are imported only where they are used, which keeps a live agent small.
    from random import Random

    from oco_core.analysis.finding import Finding
    from oco_core.results.extension import ResultsExtension
    from oco_core.simulation.extension import RowsExtension, WorldExtension
    from oco_core.simulation.imitation import Machine
    from oco_core.simulation.rehearsal.extension import RehearsalExtension
    from oco_core.simulation.world import World


class DevicesExtension(Extension):
    """Orders devices, lets outputs take turns, reads meters, and keeps running totals."""

    robot_types: Mapping[str, RobotType] = {"setpoint": Setpoint()}
    signal_keys = ("integrals",)
    conflicts = CONFLICTS

    def read_agents(self, entry: ReadEntry) -> Iterator[Sequence[AgentData]]:
        yield read_switching(entry)
        if isinstance(entry.robot_type, Setpoint):
            yield devices_of(entry)
        if integrals := integrals_of(entry.keys, entry.words, entry.numbers, entry.signals):
            yield integrals

    def read_budget(
        self, budget: Budget, limit: Term, document: Document, words: Vocabulary
    ) -> tuple[Budget, Term]:
        if "meter" not in (keys := document["budgets"][budget.name]):
            return budget, limit
        with under("meter"):
            return metered(budget, limit, keys["meter"], document, words)

    def allot(self, team: Team, allotment: Allotment) -> Allotment:
        """Turns and meters ask for floors, even where those are 0 since no limit is kept always."""
        if not isinstance(allotment, LimitAllotment):
            allotment = add_floors(allotment, team, np.zeros(1))
        return replace(allotment, moves_on_request=takes_turns(team.agents))

    def validate(self, scenario: Scenario) -> None:
        for budget, columns in scenario.budgets.vectors():
            if len(columns) > 1 and budget.estimated_signal is not None:
                problem = "a meter reads one number; give each element a budget of its own"
                raise InputError(problem, ("budgets", budget.name, "meter"))

    def controller_extension(
        self, scenario: Scenario, row: int | None
    ) -> Callable[[Controller], ControllerExtension] | None:
        site = site_setup(scenario) if self.sends_to_all(scenario) else None
        return partial(DevicesController, site=site)

    def agent_extension(
        self, scenario: Scenario, row: int
    ) -> Callable[[Agent], AgentExtension] | None:
        return DevicesAgent

    def signals_read(self, scenario: Scenario, row: int) -> Iterable[int]:
        integrals = scenario.agents[row].alone().data(Integrals)
        return integrals.functions.signals if integrals else ()

    def sends_to_all(self, scenario: Scenario) -> bool:
        """With turns or a meter, each agent tells the team what it asks for and what it uses."""
        return scenario.allotment.moves_on_request or bool(scenario.budgets.estimated_signals)

    def findings(self, scenario: Scenario) -> Iterable[Finding]:
        from oco_core.extensions.devices.checks import device_findings

        return device_findings(scenario)

    def beyond_the_proofs(self, scenario: Scenario) -> Iterator[str]:
        if any(agent.switches_off for agent in scenario.agents):
            yield "a set with off_below is not convex"

    def machine(self, agent: AgentSpec, dt: float, random: Random) -> Machine | None:
        from oco_core.extensions.devices.machines import ImitatedDevice

        return ImitatedDevice(agent, dt, random) if agent.data(Device) else None

    def rows_extension(self, scenario: Scenario, controller: Controller) -> RowsExtension:
        from oco_core.extensions.devices.simulation import DeviceRows

        return DeviceRows(scenario, controller)

    def world_extension(self, world: World) -> WorldExtension:
        from oco_core.extensions.devices.simulation import DevicesInTheWorld

        return DevicesInTheWorld(world)

    def results_extension(self, scenario: Scenario) -> ResultsExtension:
        from oco_core.extensions.devices.results import DeviceResults

        return DeviceResults(scenario)

    def rehearsal_extension(self, scenario: Scenario) -> RehearsalExtension:
        from oco_core.extensions.devices.rehearsal import DevicesRehearsal

        return DevicesRehearsal(scenario)


@once
def site_setup(scenario: Scenario) -> SiteSetup:
    """Return the team's `SiteSetup`. A request, and then its shares, take a `hop` per edge."""
    hop = max(scenario.ticks.dt, SPACING) + scenario.network.delay[1]
    hops = max(int(scenario.graph.hops.max()), 1) + (SPARE_HOPS if scenario.members_change else 0)
    response = max(agent.response_time for agent in scenario.agents)
    start_use = np.nan_to_num(scenario.reach.start_use)[scenario.schedule.is_founder].sum(axis=0)
    return SiteSetup(
        takes_turns(scenario.agents), response, (2 * hops + 3) * hop + RETRY, start_use
    )


EXTENSION = DevicesExtension()
