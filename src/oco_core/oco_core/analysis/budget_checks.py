"""Whether a scenario has what its budgets need. docs/budgets.md gives the reasons."""

from collections.abc import Callable, Iterator

import numpy as np

from oco_core.analysis.finding import Finding
from oco_core.model.budgets import Budget
from oco_core.scenario.scenario import Scenario


def budget_findings(scenario: Scenario) -> Iterator[Finding]:
    """Whether the agents can meet the limit of each named budget."""
    for budget, columns in scenario.budgets.vectors():
        if budget.named:
            yield of_all_elements(_reach, scenario, columns)


def of_all_elements(
    check: Callable[[Scenario, int, Budget], Finding], scenario: Scenario, columns: range
) -> Finding:
    """One finding for all the elements of a budget: the first that fails, if any does."""
    elements = list(scenario.budgets)
    findings = [check(scenario, column, elements[column]) for column in columns]
    return next((finding for finding in findings if not finding.holds), findings[0])


def limit_key(budget: Budget) -> str:
    """The key of a limit, with the index of an element."""
    return f"budgets.{budget.key}.limit{budget.name.removeprefix(budget.key)}"


def _reach(scenario: Scenario, column: int, budget: Budget) -> Finding:
    reach = scenario.reach
    is_out = scenario.allotment.is_out_of_reach(reach.limits)[:, column]
    if not is_out.any():
        return Finding("limit", True, f"the agents can meet the limit of {budget.key}")
    first = is_out.argmax()
    limit = reach.limits[first, column]
    nearest = np.clip(limit, scenario.allotment.lowest[column], scenario.allotment.highest[column])
    return Finding(
        "limit",
        False,
        f"{limit_key(budget)} is {limit:.6g} at t = {reach.times[first]:.4g} s, and the "
        f"nearest use that the agents are sure to reach is {nearest:.6g}",
        "they will go to that; change the limit, or widen their bounds",
    )
