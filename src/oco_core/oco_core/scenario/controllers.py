"""From a scenario to its controllers. With `agents.py`, it is the last to see the whole team."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oco_core.control.controller import Controller, Setup
from oco_core.control.shares.allotment import Allotment
from oco_core.laws.gains import Steps
from oco_core.laws.interface import Law
from oco_core.laws.links import Links
from oco_core.laws.registry import BUILT_IN
from oco_core.model.timeline import Timeline
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.team_gains import sign_gains, team_steps

SPARE_LINKS = 6  # for each agent of a team whose members change


def team_controller(scenario: Scenario, settings: Mapping[str, Any] | None = None) -> Controller:
    """One controller that steps every agent, for the fast simulator. It may get other settings."""
    graph = scenario.graph
    links = Links(graph.size, graph.receiver, graph.weight)
    steps = None if scenario.law_class.self_tuning else team_steps(scenario)
    setup = _setup(scenario, steps, scenario.allotment, row=None)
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
    setup = _setup(scenario, steps, allotment, row)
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


def _setup(scenario: Scenario, steps: Steps | None, allotment: Allotment, row: int | None) -> Setup:
    makers = (extension.controller_extension(scenario, row) for extension in scenario.extensions)
    return Setup(
        law=scenario.law_class,
        settings=law_settings(scenario, scenario.law_class),
        steps=steps,
        budgets=scenario.budgets,
        allotment=allotment,
        dt=scenario.ticks.dt,
        timeline=Timeline(scenario.signals.values()),
        horizon=scenario.horizon,
        noise=scenario.noise,
        seed=scenario.seed,
        tallies_proof=scenario.tallies_proof,
        extensions=[make for make in makers if make],
    )
