"""From a scenario to its controllers. With `agents.py`, it is the last to see the whole team."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oco_core.control.budgets.allotment import Allotment
from oco_core.control.budgets.escrow import RETRY, SPACING
from oco_core.control.budgets.recall import SPARE_HOPS
from oco_core.control.budgets.site import SiteSetup
from oco_core.control.controller import Controller, Setup
from oco_core.control.filters.collisions.avoider import Floor
from oco_core.control.laws.interface import Law
from oco_core.control.laws.registry import BUILT_IN
from oco_core.control.links import Links
from oco_core.control.pairs.coupling import PairSetup
from oco_core.control.steps.gains import Steps
from oco_core.model.timeline import Timeline
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.seating import agent_seating, team_seating
from oco_core.scenario.team_gains import sign_gains, team_steps

SPARE_LINKS = 6  # for each agent of a team whose members change


def team_controller(scenario: Scenario, settings: Mapping[str, Any] | None = None) -> Controller:
    """One controller that steps every agent, for the fast simulator. It may get other settings."""
    graph = scenario.graph
    links = Links(graph.size, graph.receiver, graph.weight)
    steps = None if scenario.law_class.self_tuning else team_steps(scenario)
    setup = _setup(scenario, steps, scenario.allotment, team_seating(scenario))
    return Controller(scenario.agents, links, replace(setup, settings=settings or setup.settings))


def agent_controller(scenario: Scenario, row: int) -> Controller:
    """The controller of one agent. Where members change, its links start down."""
    model = scenario.agents[row].alone()
    own = scenario.graph.links_into(row)
    weights = np.append(
        scenario.graph.weight[own], np.ones(SPARE_LINKS if scenario.members_change else 0)
    )
    links = Links(1, np.zeros(len(weights), dtype=np.intp), weights)
    links.up[:] = not scenario.members_change
    steps = None
    if not scenario.law_class.self_tuning:
        steps = team_steps(scenario).of_agent(row, len(model.outputs))
    allotment = scenario.allotment.of_agent(row, len(model.outputs))
    setup = _setup(scenario, steps, allotment, agent_seating(scenario, row))
    timeline = Timeline(setup.timeline.series[place] for place in scenario.signals_of(row))
    return Controller([model], links, replace(setup, timeline=timeline))


def law_settings(scenario: Scenario, law: type[Law]) -> dict[str, Any]:
    """The keys under `controller` and its `options`, with the team's gains if a law needs them."""
    given = dict(scenario.controller)
    options = given.pop("options", {})
    settings = {"delay": scenario.network.delay[1]} | given
    if not law.self_tuning:
        name = next((name for name, built_in in BUILT_IN.items() if built_in is law), "")
        settings |= {"N": scenario.problem.N} | sign_gains(scenario, name)._asdict()
    return settings | dict(options)


def _setup(
    scenario: Scenario, steps: Steps | None, allotment: Allotment, pairs: PairSetup
) -> Setup:
    return Setup(
        law=scenario.law_class,
        settings=law_settings(scenario, scenario.law_class),
        steps=steps,
        budgets=scenario.budgets,
        allotment=allotment,
        dt=scenario.ticks.dt,
        timeline=Timeline(scenario.signals.values()),
        horizon=scenario.horizon,
        floor=Floor(scenario.discs_and_walls, scenario.team["sight"], _on_the_floor(scenario)),
        noise=scenario.noise,
        seed=scenario.seed,
        tallies_proof=scenario.tallies_proof,
        pairs=pairs,
        site=site_setup(scenario) if scenario.has_demands else None,
    )


def site_setup(scenario: Scenario) -> SiteSetup:
    """A request and then its shares each take a tick for a hop, or the escrow's own spacing."""
    hop = max(scenario.ticks.dt, SPACING) + scenario.network.delay[1]
    hops = max(int(scenario.graph.hops.max()), 1) + (SPARE_HOPS if scenario.members_change else 0)
    response = max(agent.response for agent in scenario.agents)
    start_use = np.nan_to_num(scenario.reach.start_use)[scenario.schedule.is_founder].sum(axis=0)
    return SiteSetup(scenario.takes_turns, response, (2 * hops + 3) * hop + RETRY, start_use)


def _on_the_floor(scenario: Scenario) -> tuple[str, ...]:
    """The robots without which the run cannot have started. A newcomer's file knows of none."""
    if scenario.team["on_missing"] == "continue" or "public_copy_of" in scenario.document:
        return ()
    is_there = scenario.schedule.is_founder & (scenario.radii > 0)
    return tuple(scenario.names[row] for row in np.flatnonzero(is_there))
