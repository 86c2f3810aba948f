"""Draws budgets whose limits the team can meet at all times.

The agents' witnesses meet the last limits. They meet all earlier ones too, unless the limits only
ramp: the straight line from the starts to the witnesses then does, so no fixed outputs need fit.
"""

from random import Random

import numpy as np

from benchmarks.generated.model import RAMP, SLOTS, Agent, Array, Budget
from benchmarks.generated.team import between

SHAPES = {"limit steps", "limit ramps", "series", "file"}
LEAST_SLACK = 1.5  # units of load


def draw_budgets(agents: list[Agent], features: set[str], random: Random) -> list[Budget] | None:
    """The budget `main` comes first. None if a feature found no users."""
    unit = random.choice([1, 1, 1, 0.23, 230])
    if "another law" in features:  # Its gains are given for this unit.
        unit = 1
    rows = list(range(len(agents)))
    keep = "always" if "always" in features else "on_average"

    def some_rates(users: list[int]) -> dict[int, float]:
        return {row: round(unit * random.choice([0.5, 1, 1.5]), 4) for row in sorted(users)}

    def most_agents() -> list[int]:
        return random.sample(rows, max(len(rows) - random.randrange(2), 2))

    rates = some_rates(rows) if random.random() < 0.25 else dict.fromkeys(rows, unit)
    by_slot = "plan" in features and "meter" not in features
    main = Budget("main", keep, rates, by_slot, "curved use" in features, "moving use" in features)
    if "margin" in features:
        main.margin = unit * random.choice([0.5, 1, 2])
    budgets = [main]
    if "nested" in features:
        users = sorted(random.sample(rows, random.randrange(1, len(rows))))
        budgets.append(Budget("board", keep, {row: rates[row] for row in users}, by_slot))
    if "opposing" in features:
        users = [row for row in rows if _can_be_counted_on(agents[row])]
        budgets.append(Budget("reverse", keep, {row: -rates[row] for row in users}))
    if "on average" in features and keep == "always":
        budgets.append(Budget("energy", "on_average", some_rates(most_agents())))
    if "exactly" in features:
        sign = random.choice([1, -1])
        supplies = {row: sign * rate for row, rate in some_rates(most_agents()).items()}
        budgets.append(Budget("balance", "exactly", supplies))
    if "constraints" in features:
        stay = [row for row in rows if not agents[row].is_guest]
        budgets.append(Budget("constraint1", "on_average", some_rates(stay), is_constraint=True))
    if not all(any(not agents[row].is_guest for row in budget.rates) for budget in budgets):
        return None
    for budget in budgets:
        budget.by_slot &= any(agents[row].kind == "plan" for row in budget.rates)
        _draw_limits(budget, agents, features, unit, random)
    if "meter" in features:
        _draw_meter(main, unit, random)
    return budgets


def _can_be_counted_on(agent: Agent) -> bool:
    """Whether it can have a use that falls as its output rises, by the manual and the table."""
    return not (agent.level or agent.is_guest or agent.may_draw_less)


def _total(budget: Budget, agents: list[Agent], which: str) -> Array:
    """The most that the team uses at any time, or has set aside, at one of its kinds of output."""
    total = np.zeros(SLOTS if budget.by_slot else 1)
    for row in budget.rates:
        agent = agents[row]
        most = budget.use(row, agent, getattr(agent, which))
        for use in [
            budget.use(row, agent, getattr(agent, which), 0),
            *budget.set_aside(row, agent),
        ]:
            most = np.maximum(most, use)
        total = total + most
    return total


def _draw_limits(
    budget: Budget, agents: list[Agent], features: set[str], unit: float, random: Random
) -> None:
    start, witness, wish = (_total(budget, agents, which) for which in ("start", "witness", "wish"))
    moves = bool(features & SHAPES) and not budget.is_constraint
    moves &= budget.name in ("main", "reverse") or random.random() < 0.3
    if budget.keep == "exactly":
        budget.first = budget.last = witness.round(6)
        if moves:
            budget.first = ((start + witness) / 2).round(6)
        return
    if budget.keep != "always" or "far start" in features:
        start = witness
    least_slack = unit * LEAST_SLACK + budget.margin
    if moves and features & SHAPES == {"limit ramps"} and "meter" not in features:
        # A device is anywhere between its recent orders, so a ramp needs room for those.
        delays = (sum(one.robot.get(key, 0) for key in ("response", "interval")) for one in agents)
        speed = np.abs(witness - start) / (RAMP[1] - RAMP[0])
        steps = sum(abs(rate) * agents[row].step for row, rate in budget.rates.items())
        least_slack = least_slack + speed * (max(delays) + 1) + steps
    else:
        start = witness = np.maximum(start, witness)

    def limit(needed: Array, most: float) -> Array:
        parts = np.array([random.uniform(0, most) for _ in needed])
        return (needed + least_slack + parts * np.maximum(wish - needed, 2 * unit)).round(2)

    budget.last = limit(witness, 0.6)
    budget.first = limit(start, 1.1) if moves else budget.last


def _draw_meter(budget: Budget, unit: float, random: Random) -> None:
    """The limit rises by the building's highest load, so that the agents have as much left."""
    before = round(unit * between(random, 4, 10), 2)
    after = round(before + unit * random.choice([0, -3, 3]), 2)
    budget.building = before, after
    budget.meter_period = random.choice([1, 2, 5])
    budget.first, budget.last = (one + max(before, after) for one in (budget.first, budget.last))
