"""Each agent's first share of each budget, and what the team as a whole can reach."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.shares.allotment import Allotment
from oco_core.model.budgets import Budget
from oco_core.model.errors import InputError
from oco_core.model.schedule import Schedule
from oco_core.model.timeline import Timeline
from oco_core.scenario.reach import Reach
from oco_core.scenario.scenario import AgentSpec


class Team(NamedTuple):
    """What is known of a scenario once its agents and budgets have been read."""

    keys: Mapping[str, Any]  # the document, with the defaults of its top-level keys
    agents: Sequence[AgentSpec]
    reach: Reach
    schedule: Schedule
    timeline: Timeline
    is_foreseen: bool  # No signal comes from a topic.
    is_open: bool


def allot(team: Team) -> Allotment:
    """Equal shares of each budget, for those of its users that are there from the start."""
    reach = team.reach
    budgets = reach.budgets
    lowest = np.full(budgets.q, -np.inf)
    highest = np.full(budgets.q, np.inf)
    for column, budget in enumerate(budgets):
        # What can be reached changes with the members.
        if not budget.named or team.schedule.changes or team.is_open:
            continue
        least = reach.extreme(column, 1)
        most = reach.extreme(column, -1) if budget.keep == "exactly" else np.array([np.inf])
        _refuse_out_of_reach(reach, column, budget, least.min(), most.max(), team.is_foreseen)
        if not reach.uses.uses_vary:
            lowest[column] = least[0]
            highest[column] = most[0]

    return Allotment(
        share=equal_shares(team),
        floor=np.zeros((reach.uses.N, budgets.q)),
        floors=np.zeros(budgets.q),
        lowest=lowest,
        highest=highest,
        team_size=reach.uses.N,
        has_debts=False,
        moves_on_request=False,
    )


def equal_shares(team: Team) -> Array:
    """(N, q): equal shares for the founders that use a budget, or for all if none does."""
    budgets = team.reach.budgets
    is_founder = team.schedule.is_founder[:, None]
    is_user = np.array(
        [[one.key in agent.budgets for one in budgets] or [False] for agent in team.agents]
    )
    is_holder = is_user & is_founder
    is_holder |= is_founder & budgets.is_named & ~is_holder.any(axis=0)
    return is_holder / np.maximum(is_holder.sum(axis=0), 1)


def _refuse_out_of_reach(
    reach: Reach, column: int, budget: Budget, least: float, most: float, is_foreseen: bool
) -> None:
    """Refuse a limit that can be met at no time. `oco check` warns of one that fails at times."""
    key = "budgets", budget.key, "limit"
    what = "this limit" if budget.name == budget.key else f"the limit of {budget.name}"
    limits = reach.limits[:, column] - reach.budgets.margin[column]
    if not np.isfinite(limits).all():
        t = reach.times[~np.isfinite(limits)][0]
        raise InputError(f"this is not a finite number at t = {t:.4g} s; mend it", key)
    slack = 1e-6 * reach.size[column]
    if is_foreseen and limits.max() < least - slack:
        raise InputError(
            f"{what} cannot be met: the agents use at least {least:.6g} together; raise the "
            "limit to that, or widen their bounds",
            key,
        )
    if is_foreseen and limits.min() > most + slack:
        raise InputError(
            f"{what} cannot be met exactly: the agents use at most {most:.6g} together; lower "
            "the limit to that, or widen their bounds",
            key,
        )
