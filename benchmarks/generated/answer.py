"""The optimum of a site at the end of its run, from cvxpy. Nothing here imports oco."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from benchmarks.generated.model import DURATION, SPAN, Agent, Array, Budget, Site
from benchmarks.generated.team import MOBILE


class Answer(NamedTuple):
    """The least cost, and each agent's outputs there."""

    cost: float
    outputs: list[Array]


@dataclass
class Given:
    """What is taken as given, by the agents' rows."""

    bounds: dict[int, tuple[Any, Any]] = field(default_factory=dict)  # within the agent's own
    unused: dict[int, float] = field(default_factory=dict)  # output that is offered and not taken
    floors: dict[tuple[int, str], Array] = field(default_factory=dict)  # by row and budget


def team_cost(site: Site, outputs: list[Any]) -> Any:
    """The cost at the end, of arrays or of cvxpy variables."""
    members = zip(site.agents, outputs, strict=True)
    cost = sum(agent.cost(y) for agent, y in members if agent.leaves > DURATION)
    if site.pair and site.pair.weight:
        cost += site.pair.weight * site.pair.difference(site.agents, *outputs[:2]) ** 2
    return cost


def solve(site: Site, given: Given | None = None) -> Answer | None:
    """The optimum that ignores steps and turns, or None if nothing is feasible."""
    import cvxpy as cp  # It takes a second to load, and `draw` has no need of it.

    given = given or Given()
    outputs = [cp.Variable(len(agent.lower)) for agent in site.agents]
    conditions = []
    for row, (agent, y) in enumerate(zip(site.agents, outputs, strict=True)):
        conditions += _own_conditions(cp, agent, y)
        if row in given.bounds:
            conditions += [y >= given.bounds[row][0], y <= given.bounds[row][1]]
    for budget in site.budgets:
        uses = (_reserved_use(cp, site, budget, row, outputs[row], given) for row in budget.rates)
        limit = site.limit(budget, np.array([[DURATION]]))[0] - budget.margin
        excess = (sum(uses) - limit) / budget.scale
        conditions.append(cp.abs(excess) <= 1e-7 if budget.keep == "exactly" else excess <= 0)
    if (pair := site.pair) and pair.reach < np.inf:
        a, b = outputs[:2]
        size = cp.norm(a - b) if pair.is_distance else cp.abs(pair.difference(site.agents, a, b))
        conditions.append(size <= pair.reach)
    problem = cp.Problem(cp.Minimize(team_cost(site, outputs)), conditions)
    problem.solve(solver=cp.CLARABEL)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return None
    return Answer(float(problem.value), [np.array(y.value) for y in outputs])


def _own_conditions(cp: Any, agent: Agent, y: Any) -> list[Any]:
    if agent.leaves < DURATION:
        return [y == 0]
    conditions = [y >= agent.lower, y <= np.minimum(agent.upper, agent.takes)]
    if agent.kind == "ball":
        conditions.append(cp.norm(y - SPAN / 2) <= SPAN / 2)
    if agent.kind == "polytope":
        conditions.append(cp.sum(y) <= SPAN)
    if "own conditions" in agent.traits:
        conditions += [cp.sum(y) == agent.witness.sum(), cp.abs(cp.diff(y)) <= SPAN / 4]
    return conditions


def _reserved_use(cp: Any, site: Site, budget: Budget, row: int, y: Any, given: Given) -> Any:
    """An agent's use, or what is set aside for it if that is more."""
    agent = site.agents[row]
    offered = y if budget.keep == "exactly" else y + given.unused.get(row, 0)
    if budget.keep == "always" and agent.kind in MOBILE:
        offered = y + np.sign(budget.rates[row]) * np.array([_reserve(site, agent), 0])
    use = budget.use(row, agent, offered)
    floors = budget.set_aside(row, agent)
    if (row, budget.name) in given.floors:
        floors.append(given.floors[row, budget.name])
    return cp.maximum(use, *floors) if floors else use


def _reserve(site: Site, agent: Agent) -> float:
    """Metres that a robot leaves unused for turns and for noise, by the manual's formulas."""
    delay = agent.robot.get("lag", 0.1) + 1 / site.settings["rate"]
    straying = agent.robot["max_linear"] * agent.robot.get("max_angular", 0) * delay**2 / 4
    return float(straying + 4.5 * agent.robot.get("imitate", {}).get("pose_noise", 0))
