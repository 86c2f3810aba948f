"""What the browser is given to draw: a stage that says who is there, and a frame an instant.

The live page and the report's replay both use these forms. team_view.js reads them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array, by_vector
from oco_core.results.extension import scenery_of
from oco_core.scenario.scenario import AgentSpec, Scenario

MOST_AGENTS = 1000
MOST_EDGES = 2000
MOST_BUDGETS = 6
MOST_OUTPUTS = 3  # charts
MOST_LINES = 40  # in one chart of outputs
MOST_NUMBERS = 2000  # in one chart of vectors


class Status(Enum):
    """How an agent stands. A frame has one of these letters for each."""

    AWAITED = "a"
    RUNNING = "r"
    HELD = "h"  # by a pause or by the emergency stop
    BLIND = "b"  # Its robot's state is missing.
    LATE = "t"
    LOST = "l"
    FREED = "e"  # It was lost, and its share has been given back.
    STOPPED = "s"
    FINISHED = "f"
    FAILED = "x"


class Kept(NamedTuple):
    """Whether a budget has been kept so far, and why. None is "cannot tell"."""

    answer: bool | None
    reason: str


class Bound(NamedTuple):
    """A bound and its terms in words, or NaN and why there is none."""

    value: float
    words: str


@dataclass
class Moment:
    """The team at one instant, with a row for each agent. What is not known is NaN."""

    t: float
    use: Array  # (q,): with each running agent's latest use, and a silent machine's least
    most: Array  # (q,): the same as `use`, unless a machine is silent
    limit: Array  # (q,)
    is_over: Array  # (q,)
    statuses: Sequence[Status]
    y: Sequence[Array]
    mu: Array  # (n, q)
    broadcasts: Array  # (n,): how many each has sent since the moment before
    places: Array  # (n, 2): of those who move in the plane
    goals: Array  # (n, 2)
    mixes_samples: bool = False  # whether some agents' values are from an earlier sample
    remarks: list[str] = field(default_factory=list)
    unknowns: list[str] = field(default_factory=list)  # whose use is unknown, and the cure
    kept: list[Kept] = field(default_factory=list)  # for each budget, in a run that is watched
    regret_and_fit: tuple[float, float] | None = None
    bounds: dict[str, Bound] = field(default_factory=dict)  # on those two, by name


class _Output(NamedTuple):
    """A name among the outputs, and its columns for each agent that is drawn."""

    name: str
    size: int
    columns: dict[int, range]
    not_drawn: dict[int, range]  # the same for the other agents


class TeamLayout:
    """Some agents of a team. Of a very large one, the first are drawn, and all are counted.

    Those who are `only_named` have no known model. Their rows come last. A frame also has
    the outputs of agents that get no line in a chart: of a vector, only its sum.
    """

    def __init__(
        self,
        team: Scenario,
        agents: Sequence[AgentSpec],
        edges: Sequence[Sequence[int]],
        only_named: Sequence[str] = (),
    ) -> None:
        self._team = team
        self._count = len(agents) + len(only_named)
        self._agents = agents[:MOST_AGENTS]
        self._only_named = only_named[: MOST_AGENTS - len(self._agents)]
        self._edges = [list(edge) for edge in edges if max(edge) < MOST_AGENTS][:MOST_EDGES]
        self._budgets = list(team.budgets.vectors())[:MOST_BUDGETS]
        self._columns = slice(self._budgets[-1][1].stop if self._budgets else 0)
        self._outputs = _outputs(self._agents)
        self.robots = [row for row, agent in enumerate(self._agents) if agent.moves_in_plane]

    @property
    def frame_bytes(self) -> int:
        """About the size of a frame as JSON."""
        numbers = 6 * self._columns.stop + 6 * len(self.robots)
        numbers += sum(len(output.columns) * (output.size + 2) for output in self._outputs)
        numbers += sum(3 * len(output.not_drawn) for output in self._outputs)
        return int(150 + 2 * len(self._agents) + 7 * numbers)

    def describe(self) -> dict[str, Any]:
        """What holds for all frames."""
        return {
            "name": self._team.name,
            "law": self._team.law,
            "duration": self._team.ticks.duration,
            "isOpen": bool(self._team.team["open"]),
            "hasBounds": self._team.tallies_proof,
            "count": self._count,
            "agents": [{"name": agent.name, "radius": agent.radius} for agent in self._agents]
            + [{"name": name, "radius": 0} for name in self._only_named],
            "labels": self._team.document.get("labels", {}),
            "edges": self._edges,
            "hasMap": bool(self.robots),
            "obstacles": scenery_of(self._team).discs,
            "walls": scenery_of(self._team).walls,
            "pairs": [
                [self._team.names[row] for row in edge]
                for edge in self._team.problem.coupled_edges()[:MOST_EDGES]
            ],
            "budgetCount": len(list(self._team.budgets.vectors())),
            "budgets": [
                {
                    "name": budget.name,
                    "keep": budget.keep,
                    "unit": budget.unit,
                    "first": own.start,
                    "size": len(own),
                }
                for budget, own in self._budgets
            ],
            "outputs": [
                {
                    "name": output.name,
                    "size": output.size,
                    "unit": self._unit(output),
                    "agents": [self._agents[row].name for row in output.columns],
                }
                for output in self._outputs
            ],
        }

    def _unit(self, output: _Output) -> str:
        """An output has a unit only if that is the same for all its agents."""
        units = {self._agents[row].units.get(output.name, "") for row in output.columns}
        return units.pop() if len(units) == 1 else ""

    def frame(self, moment: Moment) -> dict[str, Any]:
        """One instant. Outputs and robots go by name, so that their past survives a new stage."""
        shown = len(self._agents) + len(self._only_named)
        mu = moment.mu[:, self._columns]
        mu = mu[np.isfinite(mu).all(axis=1)]
        mu = mu if len(mu) else np.full((1, self._columns.stop), np.nan)
        digits = 9 if moment.is_over.any() else 6  # An excess must not be rounded away.
        return self._extras(moment) | {
            "t": round(moment.t, 4),
            "use": _numbers(moment.use[self._columns], digits),
            "limit": _numbers(moment.limit[self._columns], digits),
            "isOver": moment.is_over[self._columns].astype(int).tolist(),
            "price": _numbers(mu.mean(axis=0)),
            "cheapest": _numbers(mu.min(axis=0)),
            "dearest": _numbers(mu.max(axis=0)),
            "statuses": "".join(status.value for status in moment.statuses[:shown]),
            "spoke": "".join("1" if count > 0 else "0" for count in moment.broadcasts[:shown]),
            "broadcasts": float(moment.broadcasts.sum()),
            "outputs": [self._values(output, moment) for output in self._outputs],
            "robots": [
                [self._agents[row].name, *_numbers(np.r_[moment.places[row], moment.goals[row]])]
                for row in self.robots
            ],
            "remarks": moment.remarks,
        }

    def _extras(self, moment: Moment) -> dict[str, Any]:
        """The keys that a frame has only if there is something to say."""
        extras: dict[str, Any] = {}
        if (moment.most > moment.use).any():
            extras["most"] = _numbers(moment.most[self._columns])
            extras["isBand"] = (moment.most > moment.use)[self._columns].astype(int).tolist()
        if moment.mixes_samples:
            extras["mixesSamples"] = True
        if moment.unknowns:
            extras["unknowns"] = moment.unknowns
        if moment.kept:
            extras["kept"] = moment.kept[:MOST_BUDGETS]
        if moment.regret_and_fit:
            extras["regret"], extras["fit"] = _numbers(np.array(moment.regret_and_fit))
        for name, bound in moment.bounds.items():
            extras[f"{name}Bound"] = [*_numbers(np.array([bound.value])), bound.words]
        return extras

    def _values(self, output: _Output, moment: Moment) -> dict[str, Any]:
        values = {
            self._agents[row].name: _numbers(moment.y[row][own.start : own.stop])
            for row, own in output.columns.items()
        }
        for row, own in output.not_drawn.items():
            total = moment.y[row][own.start : own.stop].sum(keepdims=True)
            values[self._agents[row].name] = _numbers(total, 4)
        return {"name": output.name, "size": output.size, "values": values}


def _outputs(agents: Sequence[AgentSpec]) -> list[_Output]:
    """The first names among the outputs. A position has the map instead."""
    outputs: dict[tuple[str, int], _Output] = {}
    for row, agent in enumerate(agents):
        for name, own in by_vector(agent.outputs).items():
            if agent.moves_in_plane and own.stop <= 2:
                continue
            output = outputs.setdefault((name, len(own)), _Output(name, len(own), {}, {}))
            if len(output.columns) < min(MOST_LINES, max(MOST_NUMBERS // len(own), 1)):
                output.columns[row] = own
            else:
                output.not_drawn[row] = own
    return list(outputs.values())[:MOST_OUTPUTS]


def _numbers(values: Array, digits: int = 6) -> list[float | None]:
    return [float(f"{one:.{digits}g}") if math.isfinite(one) else None for one in values.tolist()]
