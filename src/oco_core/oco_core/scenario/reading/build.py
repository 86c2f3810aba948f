"""From a valid document to a `Scenario`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions import needed_by
from oco_core.model import size_limits
from oco_core.model.agent import first_outputs, parts_of
from oco_core.model.budgets import Budgets
from oco_core.model.errors import InputError, listing, quote, suggest, under
from oco_core.model.graph import Graph, named_graph, regular_graph
from oco_core.model.problem import Problem, TeamProblem
from oco_core.model.schedule import Schedule
from oco_core.model.ticks import Ticks
from oco_core.model.timeline import Timeline
from oco_core.scenario.allot import Team, allot
from oco_core.scenario.names import check_symbol, ros_name
from oco_core.scenario.privacy import check_private
from oco_core.scenario.reach import Reach
from oco_core.scenario.reading.budgets import build_budgets
from oco_core.scenario.reading.capacity import check_entries, check_outputs
from oco_core.scenario.reading.entry import Entry
from oco_core.scenario.reading.entry_numbers import output_sizes
from oco_core.scenario.reading.entry_plants import states_for
from oco_core.scenario.reading.faults import build_faults, build_network
from oco_core.scenario.reading.schedule import build_cuts, build_schedule
from oco_core.scenario.reading.signals import build_signals, series_of
from oco_core.scenario.reading.yaml_file import Source
from oco_core.scenario.scenario import ENDLESS_HORIZON, AgentSpec, Scenario
from oco_core.scenario.schema import defaults


def build(document: dict[str, Any], name: str, source: Source) -> Scenario:
    """Check what the schema cannot, and make the objects."""
    keys = defaults() | document
    extensions = needed_by(document)
    network = defaults("network") | keys.get("network", {})
    for entry_name, entry in keys["agents"].items():
        if entry.get("private"):
            check_private(entry_name, entry)
    signals = build_signals(keys.get("signals", {}))
    budgets, entries = budgets_and_entries(document)
    signal_keys = dict(keys.get("signals", {}))
    agents = _agents(keys, entries, budgets, signal_keys)
    signals |= {name: series_of(own) for name, own in signal_keys.items() if name not in signals}
    team = defaults("team") | keys.get("team", {})
    schedule = build_schedule(agents, team["open"])
    uses = Problem(parts_of(agents), budgets.q)
    horizon = keys.get("duration") or ENDLESS_HORIZON
    timeline = Timeline(signals.values())
    reach = Reach(uses, budgets, timeline, horizon, first_outputs(agents))
    for extension in extensions:
        if (start := extension.default_start(reach)) is not None:
            agents = _starting_at(agents, keys["agents"], start)
            reach = Reach(uses, budgets, timeline, horizon, first_outputs(agents))
    is_foreseen = not any("topic" in signal for signal in signal_keys.values())
    members = Team(keys, agents, reach, schedule, timeline, is_foreseen, team["open"])
    allotment = allot(members)
    for extension in extensions:
        allotment = extension.allot(members, allotment)
    with under("graph"):
        graph = _first_graph(keys["graph"], agents, schedule, keys["seed"])
    cuts = build_cuts(network.get("cuts", []), agents)
    coupling = next(filter(None, (one.coupling(members, graph) for one in extensions)), None)
    scenario = Scenario(
        name=name,
        document=document,
        source=source,
        agents=tuple(agents),
        problem=TeamProblem(parts_of(agents), budgets, allotment.share, coupling),
        reach=reach,
        allotment=allotment,
        graph=graph,
        ticks=build_ticks(document),
        seed=keys["seed"],
        controller=defaults("controller") | keys.get("controller", {}),
        team=team,
        network=build_network(network, cuts, keys["seed"]),
        faults=build_faults(keys.get("faults", ()), agents),
        schedule=schedule,
        signals=signals,
        signal_keys=signal_keys,
        extensions=extensions,
    )
    for extension in extensions:
        extension.validate(scenario)
    return scenario


def budgets_and_entries(document: Mapping[str, Any]) -> tuple[Budgets, list[Entry]]:
    """A valid document's budgets, and the entries whose uses give those their sizes."""
    extensions = needed_by(document)
    size = team_size(document["agents"])
    outputs = check_outputs(document, size)
    signals = list(document.get("signals", ()))
    data = document.get("data", {})
    for name in data:
        with under("data", name):
            check_symbol(name)
            if name in signals:
                raise InputError(f"'{name}' is also a signal; rename one of them")
    entries = []
    for name, keys in document["agents"].items():
        with under("agents", name):
            entries.append(Entry(name, keys, size, signals, data, extensions))
    budgets = build_budgets(dict(document), entries, size, extensions)
    if budgets.has_vectors:
        with under("budgets"):
            check_entries(size, outputs, budgets.q)
    return budgets, entries


def build_ticks(document: Mapping[str, Any]) -> Ticks:
    """The instants of a valid document's run."""
    keys = defaults() | dict(document)
    telemetry_rate = keys.get("telemetry_rate", min(50, 50_000 / _elements(keys["agents"])))
    return Ticks(keys["rate"], keys.get("duration"), min(telemetry_rate, keys["rate"]))


def _elements(entries: dict[str, Any]) -> int:
    """The number of agents, where one with vectors counts once for each element of its longest."""
    return sum(team_size({"": one}) * max(output_sizes(one).values()) for one in entries.values())


def team_size(entries: dict[str, Any]) -> int:
    """The number of agents in the entries under `agents`."""
    size = sum(len(entry["table"]["name"]) if "table" in entry else 1 for entry in entries.values())
    if size > size_limits.AGENTS:
        raise InputError(
            f"{size} agents are too many; keep it under {size_limits.AGENTS}", ("agents",)
        )
    return size


def _starting_at(agents: list[AgentSpec], entries: dict[str, Any], start: Array) -> list[AgentSpec]:
    """The same agents, where those that have no start of their own start at some outputs."""
    return [
        agent
        if entries[agent.entry].keys() & {"x0", "y0", "robot"}
        else replace(agent, x0=states_for([agent.plant], y[None, : len(agent.outputs)])[0])
        for agent, y in zip(agents, start, strict=True)
    ]


def _agents(
    keys: dict[str, Any], entries: list[Entry], budgets: Budgets, signal_keys: dict[str, Any]
) -> list[AgentSpec]:
    """The agents' own signals are added to the `signal_keys`."""
    rng = np.random.default_rng(keys["seed"])
    agents: dict[str, AgentSpec] = {}
    for entry in entries:
        with under("agents", entry.name):
            for agent in entry.agents(budgets, keys["rate"], rng, len(signal_keys)):
                if agents.setdefault(agent.name, agent) is not agent:
                    raise InputError(f"two agents are called '{agent.name}'; rename one of them")
            signal_keys |= entry.own_signals()
    return list(agents.values())


def _first_graph(
    keys: str | dict[str, Any], agents: list[AgentSpec], schedule: Schedule, seed: int
) -> Graph:
    """The graph over the agents that join first."""
    founders = np.flatnonzero(schedule.is_founder)
    names = [agents[row].name for row in founders]
    if len(names) == len(agents):
        return _graph(keys, names, seed)
    later = {agent.name for agent in agents} - set(names)
    for position, edge in enumerate(keys.get("edges", ()) if isinstance(keys, dict) else ()):
        if late := later.intersection(edge[:2]):
            problem = f"{min(late)} joins later; remove this edge, and give it `neighbours`"
            raise InputError(problem, ("edges", position))
    if isinstance(keys, dict) and keys.get("regular", 0) >= len(names):
        keys = "complete"
    graph = _graph(keys, names, seed)
    return Graph(len(agents), founders[graph.edges], graph.edge_weights)


def _graph(keys: str | dict[str, Any], names: list[str], seed: int) -> Graph:
    keys = {"form": keys} if isinstance(keys, str) else keys
    if len(keys.keys() - {"weights"}) != 1:
        raise InputError("give exactly one of `edges`, `regular` and `form`")
    if "edges" in keys:
        graph = _listed_graph(keys["edges"], names)
    elif "regular" in keys:
        graph = regular_graph(keys["regular"], len(names), seed)
    else:
        graph = named_graph(keys["form"], len(names))
    if "weights" in keys:
        count = len(graph.edges)
        if np.size(keys["weights"]) not in (1, count) or 3 in map(len, keys.get("edges", ())):
            problem = f"give one weight, or one for each of the {count} edges, in one place only"
            raise InputError(problem, ("weights",))
        graph = Graph(len(names), graph.edges, np.ones(count) * keys["weights"])
    if (graph.hops < 0).any():
        apart = listing(names[row] for row in np.flatnonzero(graph.hops < 0))
        raise InputError(
            f"the graph is not connected: no path leads from {names[0]} to {apart}; add an edge"
        )
    return graph


def _listed_graph(edges: list[list[Any]], names: list[str]) -> Graph:
    index = {name: row for row, name in enumerate(names)}
    weights: dict[tuple[int, ...], float] = {}
    for position, edge in enumerate(edges):
        a, b = (ros_name(end) if ros_name(end) in index else end for end in edge[:2])
        with under("edges", position):
            for end in (a, b):
                if end not in index:
                    raise InputError(f"there is no agent {quote(end)}; {suggest(str(end), names)}")
            pair = tuple(sorted((index[a], index[b])))
            weight = edge[2] if edge[2:] else 1
            if a == b or pair in weights:
                raise InputError("an edge joins two agents both ways, once; remove this one")
            if isinstance(weight, str) or weight <= 0:
                raise InputError(f"{quote(weight)} is not a weight; give a positive number")
            weights[pair] = weight
    return Graph(len(names), np.array(list(weights)), np.array(list(weights.values()), float))
