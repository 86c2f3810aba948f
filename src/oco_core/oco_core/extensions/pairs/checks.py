"""Where a pair's cost or condition goes beyond what oco promises. docs/pairs.md has the reasons."""

from collections.abc import Iterator

from oco_core.analysis.finding import Finding
from oco_core.extensions.pairs.model import pairs_of
from oco_core.extensions.pairs.reading import is_nonconvex
from oco_core.model.errors import listing
from oco_core.scenario.scenario import Scenario


def pair_findings(scenario: Scenario) -> Iterator[Finding]:
    """The lines of `oco check` on a scenario's pairs."""
    for position, group in enumerate(pairs_of(scenario.problem).groups):
        is_convex = not is_nonconvex(group, scenario.problem.sets, scenario.timeline())[:, 0].any()
        yield Finding(
            "pairs",
            is_convex,
            f"the cost of pairs[{position}] is {'convex' if is_convex else 'not convex'}",
            "a run may end at a local optimum; for a shape, give offsets and no distances",
        )
    rows = {row for a, b, _ in pairs_of(scenario.problem).conditions() for row in (a, b)}
    ends = [scenario.agents[row] for row in sorted(rows)]
    if loose := listing(
        one.name for one in ends if one.follows_by_itself and not one.response_time
    ):
        yield Finding(
            "conditions",
            False,
            f"the reference of {loose} keeps to its pairs' conditions, but its output may stray",
            "leave some slack in each condition",
        )
    if ends and scenario.budgets.is_always.any() and scenario.budgets.varies:
        yield Finding(
            "conditions",
            False,
            "when a limit drops, the agents come down only as far as their conditions allow",
            "give the budget a `margin`, or make the conditions costs",
        )
