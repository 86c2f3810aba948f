"""From a scenario to one of its agents, for the node and the simulator alike."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from oco_core.control.drives.exact import ExactDrive
from oco_core.control.drives.integrators import IntegratorDrive, JointsDrive, is_an_integrator
from oco_core.control.drives.interface import Drive
from oco_core.control.drives.mobile import MobileDrive
from oco_core.control.drives.navigator import NavigatorDrive
from oco_core.control.drives.plants import LinearDrive, PlantDrive
from oco_core.control.drives.setpoint import SetpointDrive
from oco_core.model.arrays import Array
from oco_core.scenario.controllers import agent_controller
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.scenario.sizes import once
from oco_core.team.agent import Agent
from oco_core.team.exchange import Instant
from oco_core.team.setup import (
    AgentSetup,
    FixedEdge,
    Introduction,
    Origin,
    SignalSource,
    TeamRules,
)
from oco_core.team.timeouts import Timeouts

DRIVES: dict[str, Callable[[AgentSpec, Mapping[str, Any], float], Drive]] = {
    "diff_drive": MobileDrive,
    "holonomic": MobileDrive,
    "navigator": NavigatorDrive,
    "joints": JointsDrive,
    "setpoint": SetpointDrive,
}


def make_agent(
    scenario: Scenario, row: int, drive: Drive, origin: Origin, now: Instant, is_newcomer: bool
) -> Agent:
    """An agent that has just started."""
    spec = scenario.agents[row]
    joins, leaves, _ = spec.stay
    setup = AgentSetup(
        team=team_rules(scenario),
        row=row,
        joins=joins,
        leaves=leaves,
        response=spec.response,
        lends=bool(scenario.allotment.lends[row]),
        introduction=Introduction(spec.neighbours) if is_newcomer else _introduction(scenario, row),
        edges=[] if scenario.members_change else list(_fixed_edges(scenario, row)),
        signals=list(signal_sources(scenario, row)),
        signal_count=len(scenario.signals_of(row)),
        is_newcomer=is_newcomer,
    )
    return Agent(setup, origin, agent_controller(scenario, row), drive, now)


def make_drive(
    spec: AgentSpec, dt: float, is_exact: bool, limit: Callable[[Array], float] = lambda _: 1.0
) -> Drive:
    """The drive for an agent's machine. `limit` is that of a user's own adapter."""
    if is_exact or not spec.robot:
        return ExactDrive(spec)
    kind = spec.robot["type"]
    if kind in DRIVES:
        return DRIVES[kind](spec, spec.robot, dt)
    if is_an_integrator(spec.plant):
        return IntegratorDrive(spec, spec.robot, dt, limit)
    return (LinearDrive if kind == "linear" else PlantDrive)(spec, spec.robot, dt, limit)


@once
def team_rules(scenario: Scenario) -> TeamRules:
    """What is the same for all agents."""
    keys = scenario.team
    return TeamRules(
        digest=scenario.digest,
        names=scenario.names,
        founders=frozenset(np.flatnonzero(scenario.schedule.is_founder).tolist()),
        hops=max(int(scenario.graph.hops.max()), 0),
        ticks=scenario.ticks,
        timeouts=Timeouts(keys["peer_timeout"], keys["start_timeout"], keys["discovery_time"]),
        is_open=keys["open"],
        members_change=scenario.members_change,
        may_start_incomplete=keys["on_missing"] == "continue",
        goes_on_after_a_fault=keys["open"] or keys["on_fault"] == "stop_robot",
        has_shares_in_escrow=bool(scenario.budgets.is_always.any()),
        has_bodies=bool(scenario.radii.any()),
        has_lenders=bool(scenario.allotment.lends.any()),
        longest_response=max(agent.response for agent in scenario.agents),
        floors=scenario.allotment.floors.tolist(),
    )


def _introduction(scenario: Scenario, row: int) -> Introduction:
    graph = scenario.graph
    names = [scenario.names[other] for other in graph.neighbours(row)]
    return Introduction(
        named=scenario.agents[row].neighbours or names,
        edges=dict(zip(names, graph.weight[graph.links_into(row)].tolist(), strict=True)),
        founders=frozenset(compress(scenario.names, scenario.schedule.is_founder)),
    )


def _fixed_edges(scenario: Scenario, row: int) -> Iterator[FixedEdge]:
    for neighbour in scenario.graph.neighbours(row):
        theirs = scenario.graph.neighbours(neighbour)
        yield FixedEdge(scenario.names[neighbour], len(theirs), theirs.index(row))


def signal_sources(scenario: Scenario, row: int) -> Iterator[SignalSource]:
    """The signals that one agent reads."""
    read = {*scenario.agents[row].alone().part.functions.signals, *scenario.budgets.signals}
    if integrals := scenario.agents[row].alone().integrals:
        read.update(integrals.functions.signals)
    for group in scenario.pairs.groups:
        read.update(group.functions.signals if row in group.agents else ())
    names = list(scenario.signals)
    for column, place in enumerate(scenario.signals_of(row)):
        if column in read:
            name = names[place]
            keys = scenario.signal_keys[name]
            timeout = keys.get("timeout", math.inf)
            series = scenario.signals[name]
            is_a_meter = column in scenario.budgets.meters.values()
            fallback = keys.get("fallback", 0)
            yield SignalSource(name, column, series, "topic" in keys, timeout, fallback, is_a_meter)
