"""The lines of `oco check` on the limits. docs/budgets.md gives the reasons."""

import math
from collections.abc import Iterator

import numpy as np

from oco_core.analysis.budget_checks import limit_key, of_all_elements
from oco_core.analysis.finding import Finding
from oco_core.extensions.limits.allotment import OrderedMachine, with_floors
from oco_core.extensions.limits.promise import limit_promise
from oco_core.model.budgets import Budget
from oco_core.model.errors import listing
from oco_core.scenario.scenario import Scenario


def limit_findings(scenario: Scenario) -> Iterator[Finding]:
    """The conditions of each budget that is kept always, and the promise."""
    for budget, columns in scenario.budgets.vectors():
        if budget.keep == "always":
            yield of_all_elements(_start, scenario, columns)
            if scenario.schedule.changes:
                yield of_all_elements(_guests, scenario, columns)
            yield from _lag(scenario, budget)
    yield _promise(scenario)
    yield from _opposing(scenario)
    yield from _surprises(scenario)


def _start(scenario: Scenario, column: int, budget: Budget) -> Finding:
    use = scenario.reach.start_use[scenario.schedule.is_founder, column].sum()
    limit = scenario.reach.limits[0, column]
    fits = bool(use <= limit + 1e-9 * abs(limit))
    return Finding(
        "first shares",
        fits,
        f"the agents start with a use of {use:.6g}, {'within' if fits else 'over'} "
        f"{limit_key(budget)}",
        "start them lower with `y0`, or the limit is broken until they have moved",
    )


def _guests(scenario: Scenario, column: int, budget: Budget) -> Finding:
    schedule = scenario.schedule
    least = scenario.reach.use_at(with_floors(scenario.allotment).rest)[:, column]
    first = np.where(schedule.is_founder, 0, scenario.reach.start_use[:, column])
    is_unsafe = schedule.is_guest & (np.maximum(least, first) > 1e-12)
    unsafe = listing(scenario.names[row] for row in np.flatnonzero(is_unsafe))
    return Finding(
        "members",
        not unsafe,
        f"{unsafe or 'no agent'} can break {limit_key(budget)} by coming or going",
        "an agent that comes or goes must start at a use of 0, and be able to use none",
    )


def _lag(scenario: Scenario, budget: Budget) -> Iterator[Finding]:
    users = [agent for agent in scenario.agents if budget.name in agent.budgets]
    if robots := listing(
        agent.name for agent in users if agent.robot and not agent.data(OrderedMachine)
    ):
        yield Finding(
            "margin",
            budget.margin > 0 or bool(scenario.team["simulate_robots"]),
            f"as real robots, {robots} may lag or overshoot; the margin is {budget.margin:g}",
            f"set budgets.{budget.name}.margin to the most by which their use may do so in all",
        )
    if lagging := listing(
        one.name for one in users if one.plant.is_tracked or one.plant.is_observed
    ):
        yield Finding(
            "margin",
            budget.margin > 0,
            f"the plants of {lagging} may lag or overshoot; the margin is {budget.margin:g}",
            f"set budgets.{budget.name}.margin to the most by which their use may do so in all",
        )


def _promise(scenario: Scenario) -> Finding:
    """Which of the two parts of the promise apply."""
    seconds, caveat = limit_promise(scenario)
    ends = f"ends within {math.ceil(seconds)} s, if the agents that are left can remove it"
    if caveat:
        return Finding("promise", True, f"an excess is possible, since {caveat}; any excess {ends}")
    return Finding("promise", True, f"with no fault, no limit is exceeded; any other excess {ends}")


def _opposing(scenario: Scenario) -> Iterator[Finding]:
    """Whether the agents can trade budgets that pull opposite ways."""
    text = "budgets that are kept always pull opposite ways"
    if scenario.allotment.has_debts:
        yield Finding("debts", True, f"{text}, and the agents may lend each other room")


def _surprises(scenario: Scenario) -> Iterator[Finding]:
    """What may change, or go stale, without the agents' knowing."""
    names = list(scenario.signals)
    for name in (names[index] for index in scenario.budgets.signals):
        if name in scenario.topic_signals:
            guarded = "timeout" in scenario.topic_signals[name]
            yield Finding(
                "signal",
                guarded,
                f"a limit reads signals.{name}, which has {'a' if guarded else 'no'} timeout",
                "give it a `timeout` and a safe `fallback`, or its last value holds for ever",
            )
    if read := listing(_topic_signals_in_uses(scenario)):
        yield Finding(
            "least use",
            False,
            f"some `uses` or `constraints` may read {read}, whose values are not known beforehand",
            "if an agent's least use can rise with that, move that part of it into the limit",
        )


def _topic_signals_in_uses(scenario: Scenario) -> list[str]:
    functions = {agent.part.functions for agent in scenario.agents}
    read = {index for one in functions if one.uses_vary for index in one.signals}
    names = list(scenario.signals)
    return [names[index] for index in sorted(read) if names[index] in scenario.topic_signals]
