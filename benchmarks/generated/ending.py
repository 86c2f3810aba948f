"""Whether a run ended at its optimum, or as near as the manual says. This uses no code of oco.

The cost must be within 1% of cvxpy's, and each limit must be met to 1% of the range of its use.
cvxpy's problem has the margins, and what is set aside for fallbacks, turning robots and noisy
poses. Three things are not convex:

- Turns. The outputs that are on and off are taken as given, and none may wait that would fit.
- Whole steps, and a robot's tolerance. Such an output must be within one step of its best, and
  so must the others, unless they are at their optimum given the stepped ones.
- A device that takes less than its order may keep an offer of up to a ninth more.
"""

from dataclasses import replace

import numpy as np

from benchmarks.generated.answer import Answer, Given, solve, team_cost
from benchmarks.generated.model import DURATION, SPAN, Agent, Array, Site
from benchmarks.generated.promises import excess

TOLERANCE = 0.01
LEAST_DISTANCE = 0.1  # of each output's range: a cost counts as at least that of being so far off
LAST_SECONDS = 12  # The end may fall into a change of turns, so the instant so much earlier counts.


def missed_optimum(
    site: Site, t: Array, outputs: list[Array], floors: dict[tuple[int, str], Array]
) -> str | None:
    """How the end falls short, in words. `floors` are those of plans, by row and budget."""
    miss = _miss(site, [y[-1] for y in outputs], floors)
    if miss and "turns" in site.features:
        earlier = int(np.searchsorted(t, t[-1] - LAST_SECONDS))
        return _miss(site, [y[earlier] for y in outputs], floors) and miss
    return miss


def _miss(site: Site, ends: list[Array], floors: dict[tuple[int, str], Array]) -> str | None:
    ends = [y * (agent.leaves > DURATION) for agent, y in zip(site.agents, ends, strict=True)]
    given = Given(floors=floors)
    for row, (agent, y) in enumerate(zip(site.agents, ends, strict=True)):
        if agent.level and y[0] > 1e-9 and y[0] < agent.level - 1e-9:
            return f"{agent.name} is between 0 and its level"
        if agent.level:
            given.bounds[row] = (agent.level - 1e-9, agent.upper) if y[0] > 1e-9 else (0, 0)
        if y[0] >= agent.takes - 1e-9:
            given.unused[row] = agent.takes / 9
    if waiting := _waits_in_vain(site, ends):
        return f"{waiting} is off, and would fit"
    for budget in site.budgets:
        steps = [abs(rate) * _step(site.agents[row]) for row, rate in budget.rates.items()]
        allowed = TOLERANCE * budget.scale + (budget.keep != "always") * max(steps)
        if budget.keep == "exactly":
            allowed += sum(abs(budget.rates.get(row, 0)) * one for row, one in given.unused.items())
        if not (over := _last_excess(site, budget.name, ends)) <= allowed:
            return f"{budget.name} is missed by {over / budget.scale:.1%}"
    best = solve(site, given) or solve(site, Given(bounds=given.bounds))
    if best is None:
        return "no outputs meet the limits with these on and off"
    if _gap(site, ends, best) <= TOLERANCE or _is_within_a_step(site, ends, best, given):
        return None
    found, wanted = (np.concatenate(ys).round(2).tolist() for ys in (ends, best.outputs))
    return f"the cost is {_gap(site, ends, best):.1%} too high, at {found} for {wanted}"


def _gap(site: Site, ends: list[Array], best: Answer) -> float:
    least = sum(agent.weight for agent in site.agents) * (LEAST_DISTANCE * SPAN) ** 2
    return float(team_cost(site, ends) - best.cost) / max(best.cost, least)


def _step(agent: Agent) -> float:
    """The step of a device, or how far from its goal a robot may stop, in units of load."""
    robot = agent.robot
    past_the_goal = 0 if robot.get("reverse", True) else robot["lookahead"] / 5
    return float(max(agent.step, 2 * robot.get("goal_step", 0), past_the_goal) * agent.mix.max())


def _is_within_a_step(site: Site, ends: list[Array], best: Answer, given: Given) -> bool:
    steps = np.array([_step(agent) for agent in site.agents])
    off = np.array(
        [
            np.abs(y - wanted).max() * max(one.mix.max(), 1)
            for one, y, wanted in zip(site.agents, ends, best.outputs, strict=True)
        ]
    )
    is_stepped = steps > 0
    if not is_stepped.any() or (off > steps + 1e-4)[is_stepped].any():
        return False
    if off.max() <= steps.max() + 1e-4:
        return True
    fixed = {row: (ends[row], ends[row]) for row in np.flatnonzero(is_stepped).tolist()}
    rest = solve(site, replace(given, bounds=given.bounds | fixed))
    return rest is not None and _gap(site, ends, rest) <= TOLERANCE


def _last_excess(site: Site, name: str, ends: list[Array]) -> float:
    budget = next(one for one in site.budgets if one.name == name)
    return float(excess(site, budget, np.array([DURATION]), [y[None] for y in ends])[0])


def _waits_in_vain(site: Site, ends: list[Array]) -> str | None:
    """An output that is off, and whose level would fit and pay if the others went to theirs."""
    at_levels = {
        row: (one.level, one.level) if one.level and y[0] > 1e-9 else (y - 1e-6, y + 1e-6)
        for row, (one, y) in enumerate(zip(site.agents, ends, strict=True))
    }
    for row, (agent, y) in enumerate(zip(site.agents, ends, strict=True)):
        if agent.level and y[0] <= 1e-9 and agent.leaves > DURATION:
            level = agent.level * (1 + TOLERANCE)
            if solve(site, Given(bounds=at_levels | {row: (level, level)})):
                return agent.name
    return None
