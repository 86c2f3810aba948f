"""From a scenario to one of its agents, for the node and the simulator alike."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from oco_core.control.drives.interface import Drive, ExactDrive
from oco_core.scenario.controllers import agent_controller
from oco_core.scenario.robot_type import InputLimit, RobotType
from oco_core.scenario.scenario import AgentSpec, Scenario, once
from oco_core.team.agent import Agent
from oco_core.team.exchange import ClockTimes
from oco_core.team.setup import (
    AgentSetup,
    FixedEdge,
    Introduction,
    Origin,
    SignalSource,
    TeamRules,
)
from oco_core.team.timeouts import Timeouts


def make_agent(
    scenario: Scenario, row: int, drive: Drive, origin: Origin, now: ClockTimes, is_newcomer: bool
) -> Agent:
    """An agent that has just started."""
    spec = scenario.agents[row]
    joins, leaves, _ = spec.stay
    setup = AgentSetup(
        team=team_rules(scenario),
        row=row,
        joins=joins,
        leaves=leaves,
        response_time=spec.response_time,
        introduction=Introduction(spec.neighbours) if is_newcomer else _introduction(scenario, row),
        edges=[] if scenario.members_change else list(_fixed_edges(scenario, row)),
        signals=list(signal_sources(scenario, row)),
        signal_count=len(scenario.signals_of(row)),
        is_newcomer=is_newcomer,
    )
    makers = (extension.agent_extension(scenario, row) for extension in scenario.extensions)
    extensions = [make for make in makers if make]
    return Agent(setup, origin, agent_controller(scenario, row), drive, now, extensions)


def make_drive(
    spec: AgentSpec, dt: float, is_exact: bool, limit: InputLimit = lambda _: 1.0
) -> Drive:
    """The drive for an agent's machine. `limit` is that of a user's own adapter."""
    if is_exact or not spec.robot:
        return ExactDrive(spec)
    return (spec.robot_type or RobotType()).drive(spec, dict(spec.robot), dt, limit)


@once
def team_rules(scenario: Scenario) -> TeamRules:
    """What is the same for all agents."""
    keys = scenario.team
    rules = TeamRules(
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
        longest_response=max(agent.response_time for agent in scenario.agents),
        floors=scenario.allotment.floors.tolist(),
    )
    for extension in scenario.extensions:
        rules = extension.team_rules(scenario, rules)
    return rules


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
    for extension in scenario.extensions:
        read.update(extension.signals_read(scenario, row))
    names = list(scenario.signals)
    for column, place in enumerate(scenario.signals_of(row)):
        if column in read:
            name = names[place]
            keys = scenario.signal_keys[name]
            timeout = keys.get("timeout", math.inf)
            series = scenario.signals[name]
            is_estimated = column in scenario.budgets.estimated_signals.values()
            fallback = keys.get("fallback", 0)
            yield SignalSource(
                name, column, series, "topic" in keys, timeout, fallback, is_estimated
            )
