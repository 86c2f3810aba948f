"""From a scenario to its controllers. This is the last place that sees the whole team."""

from itertools import compress
from typing import Any

import numpy as np

from oco_core.control.allotment import Allotment
from oco_core.control.avoidance.avoider import Floor
from oco_core.control.controller import Controller, Setup
from oco_core.control.law import Law
from oco_core.control.links import Links
from oco_core.control.steps import Steps
from oco_core.membership.neighbourhood import Introduction
from oco_core.model.timeline import Timeline
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.team_gains import sign_gains, team_steps

SPARE_LINKS = 6  # for each agent of a team whose members change


def team_controller(scenario: Scenario) -> Controller:
    """One controller that steps every agent, for the simulator.

    Its links are the graph's, and then some that are down, for the edges that members make later.
    """
    graph = scenario.graph
    spare = np.repeat(np.arange(graph.size), SPARE_LINKS if scenario.schedule.changes else 0)
    owner = np.concatenate([graph.receiver, spare])
    links = Links(graph.size, owner, np.concatenate([graph.weight, np.ones(len(spare))]))
    links.up[len(graph.receiver) :] = False
    steps = None if scenario.law_class.self_tuning else team_steps(scenario)
    return Controller(scenario.agents, links, _setup(scenario, steps, scenario.allotment))


def agent_controller(scenario: Scenario, row: int) -> Controller:
    """The controller of one agent, for its node. Where members change, its links start down."""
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
    return Controller([model], links, _setup(scenario, steps, allotment))


def introduction(scenario: Scenario, row: int) -> Introduction:
    """What the team's file says of one agent's place in it."""
    graph = scenario.graph
    names = [scenario.names[other] for other in graph.neighbours(row)]
    return Introduction(
        named=scenario.agents[row].neighbours or names,
        edges=dict(zip(names, graph.weight[graph.links_into(row)].tolist(), strict=True)),
        founders=frozenset(compress(scenario.names, scenario.schedule.is_founder)),
    )


def law_settings(scenario: Scenario, law: type[Law]) -> dict[str, Any]:
    """The keys under `controller` and its `options`, with the team's gains if a law needs them."""
    given = dict(scenario.controller)
    options = given.pop("options", {})
    settings = {"delay": scenario.delay[1]} | given
    if not law.self_tuning:
        settings |= {"N": scenario.problem.N} | sign_gains(scenario)._asdict()
    return settings | dict(options)


def _setup(scenario: Scenario, steps: Steps | None, allotment: Allotment) -> Setup:
    return Setup(
        law=scenario.law_class,
        settings=law_settings(scenario, scenario.law_class),
        steps=steps,
        budgets=scenario.budgets,
        allotment=allotment,
        dt=scenario.ticks.dt,
        timeline=Timeline(scenario.signals.values()),
        horizon=scenario.horizon,
        floor=Floor(scenario.obstacles, scenario.team["sight"]),
    )
