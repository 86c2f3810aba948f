"""Computes each agent's floor and first share of the budgets that are kept always."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oco_core.arrays import Array
from oco_core.control.shares.allotment import Allotment
from oco_core.extensions.limits.allotment import LimitAllotment, OrderedMachine, stop_outputs
from oco_core.extensions.limits.floors import LeastAhead, least_ahead
from oco_core.extensions.limits.opposing import (
    first_shares,
    fits,
    least_of_each_budget,
    pull_opposite_ways,
    with_some_room,
)
from oco_core.model.errors import InputError
from oco_core.scenario.allot import Team, equal_shares
from oco_core.scenario.reach import Reach
from oco_core.scenario.scenario import AgentSpec, Scenario

BALANCING = 30  # rounds in which budgets that pull different ways find rest outputs
SPREADING = 300  # the same for the elements of vectors


def add_floors(equal: Allotment, team: Team, times: Array) -> LimitAllotment:
    """Add floors that hold at all of some times, and make the shares cover the start."""
    reach, agents, schedule = team.reach, team.agents, team.schedule
    budgets = reach.budgets
    N = reach.uses.N
    is_founder = schedule.is_founder[:, None]
    share, lowest = equal.share, equal.lowest
    rest = np.zeros((N, reach.uses.P))
    rest_use = np.zeros((N, budgets.q))
    floor = rest_use
    weights = np.zeros(budgets.q)
    ahead = LeastAhead(np.zeros(1), rest_use[None])
    lends = np.zeros(N, dtype=bool)
    if budgets.is_always.any():
        rest, weights = rest_outputs(reach)
        rest_use = np.where(budgets.is_always, reach.use_at(rest), 0)
        ahead = least_ahead(reach, weights, rest, times)
        # Nothing is set aside for an agent that is not always there, but its device is.
        floor = np.where(budgets.is_always & ~schedule.is_guest[:, None], ahead.uses[0], 0)
        floor = _covering_the_fallbacks(reach, agents, times, floor)
        lends = _lenders(reach, agents, times, floor)
        lowest = np.where(budgets.is_always, floor.sum(axis=0), lowest)
        start_use = np.where(is_founder, reach.start_use, floor)
        covering = _covering_the_start(reach, start_use, floor, share)
        share = np.where(budgets.is_always, covering, share)
    # A device that falls back may hold its last order for about as long again before it does.
    machines = [agent.data(OrderedMachine) for agent in agents]
    delays = [one.response * (1 if one.fallback is None else 2) for one in machines if one]
    return LimitAllotment(
        share=share,
        floor=floor,
        rest=rest,
        rest_use=rest_use,
        rest_weights=weights,
        floors=floor.sum(axis=0),
        least_use=np.minimum(rest_use, floor),
        least_total=np.minimum(rest_use, floor).sum(axis=0),
        lowest=lowest,
        highest=equal.highest,
        team_size=N,
        stretches=ahead.stretches,
        least_ahead=ahead.uses,
        has_slack_floors=reach.uses.uses_vary or bool((floor > rest_use).any()),
        lends=lends,
        is_device=np.array([bool(one) for one in machines]),
        falls_back=np.array([bool(one and one.fallback is not None) for one in machines]),
        look_ahead=max(delays, default=0.0),
        has_debts=False,
        moves_on_request=equal.moves_on_request,
        doubts_the_start=False,
        least_allowance=floor,
    )


def with_debts(plain: LimitAllotment, team: Team, times: Array) -> LimitAllotment:
    """Return the allotment with negative shares allowed if budgets oppose, else unchanged.

    Shares are then counted from where the agents start, and from where devices stop, if those
    outputs fit limits that never change. So they do not depend on the bounds. Otherwise, and where
    outputs take turns, they are counted from each budget's own least uses, so that no share is ever
    negative.
    """
    reach, agents, schedule = team.reach, team.agents, team.schedule
    if not pull_opposite_ways(reach, plain.rest):
        return plain
    is_always = reach.budgets.is_always
    sets = reach.uses.sets
    is_guest = schedule.is_guest[:, None]
    is_device = plain.is_device[:, None]
    least = np.where(is_guest, 0.0, np.full_like(plain.floor, -np.inf))
    least = np.where(is_always, _covering_the_fallbacks(reach, agents, times, least), 0)
    start = np.where(is_device, stop_outputs(sets), sets.project(reach.y0))
    start = np.where(is_guest & ~is_device, plain.rest, start)
    equal = equal_shares(team)
    start_use = np.maximum(np.nan_to_num(reach.start_use), least)
    takes_turns = any(agent.discrete_keys for agent in agents)
    moves = reach.budgets.varies or reach.uses.uses_vary
    rests = () if moves or takes_turns else (start, plain.rest)
    for rest in rests:
        floor = np.where(is_guest, least, np.maximum(is_always * reach.use_at(rest), least))
        if fits(reach, floor):
            is_free = np.isinf(least) & (equal > 0)
            # An agent has nothing to lend of a budget that it does not use.
            least = np.where(np.isinf(least) & ~is_free, floor, least)
            floor = with_some_room(reach, floor, is_free)
            start_use = np.where(schedule.is_founder[:, None], start_use, floor)
            share = first_shares(reach, start_use, floor, equal, is_free)
            break
    else:
        rest = start
        least = np.where(is_guest, least, np.maximum(least_of_each_budget(reach), least))
        floor = least
        start_use = np.where(schedule.is_founder[:, None], start_use, floor)
        share = _covering_the_start(reach, start_use, floor, equal)
    rest_use = np.where(is_always, reach.use_at(rest), 0)
    floors = floor.sum(axis=0)
    least_use = np.minimum(least_of_each_budget(reach), floor) if moves else plain.least_use
    least_total = least_use.sum(axis=0)
    return replace(
        plain,
        share=np.where(is_always, share, equal),
        floor=floor,
        rest=rest,
        rest_use=rest_use,
        floors=floors,
        least_use=least_use,
        least_total=np.minimum(least_total, floors) if floor is least else least_total,
        lowest=np.where(is_always, floors, plain.lowest),
        least_ahead=rest_use[None],
        stretches=np.zeros(1),
        has_slack_floors=bool(np.isfinite(least[:, is_always]).any()),
        lends=_lenders(reach, agents, times, least),
        has_debts=True,
        doubts_the_start=not (team.is_open or schedule.changes) and fits(reach, start_use),
        least_allowance=least,
    )


def _highest_uses(reach: Reach, times: Array, y: Array) -> Array:
    """(N, q): the most that some outputs use at any time, or −∞ for a budget with no floors."""
    uses = np.fmax.reduce(reach.uses_over(times, y))
    return np.where(reach.budgets.is_always, uses, -np.inf)


def _covering_the_fallbacks(
    reach: Reach, agents: Sequence[AgentSpec], times: Array, floor: Array
) -> Array:
    """Floors that also cover what devices do without their agents, and without their watchdogs."""
    machines = [agent.data(OrderedMachine) for agent in agents]
    with_watchdog = [one.fallback if one else None for one in machines]
    without = [one.unwatched_fallback if one else None for one in machines]
    for fallbacks in (with_watchdog, without):
        is_given = np.array([[value is not None] for value in fallbacks])
        if is_given.any():
            y = stop_outputs(reach.uses.sets)
            y[is_given[:, 0], 0] = [value for value in fallbacks if value is not None]
            floor = np.where(is_given, np.fmax(floor, _highest_uses(reach, times, y)), floor)
    return floor


def refuse_unaffordable_fallbacks(reach: Reach, agents: Sequence[AgentSpec], floor: Array) -> None:
    """Refuse floors (N, q) that devices' fallbacks raise beyond a limit at all times."""
    highest = reach.limits.max(axis=0) - reach.budgets.margin
    for budget, needed, limit in zip(reach.budgets, floor.sum(axis=0), highest, strict=True):
        if budget.keep != "always" or needed <= limit + 1e-9 * abs(limit):
            continue
        for agent in agents:
            machine = agent.data(OrderedMachine)
            if machine and machine.unwatched_fallback is not None and budget.key in agent.budgets:
                raise InputError(
                    f"without their agents, the devices use {needed:.6g} of {budget.name} "
                    f"together, and its limit leaves {limit:.6g}; set them to fall back to less",
                    ("agents", agent.entry, "robot", "fallback"),
                )


def _lenders(reach: Reach, agents: Sequence[AgentSpec], times: Array, floor: Array) -> Array:
    is_device = np.array([bool(agent.data(OrderedMachine)) for agent in agents])
    if not is_device.any():
        return is_device
    stopped = _highest_uses(reach, times, stop_outputs(reach.uses.sets))
    return is_device & (stopped > floor + 1e-9 * reach.size).any(axis=1)


def rest_outputs(reach: Reach) -> tuple[Array, Array]:
    """Outputs that use little of every budget that is kept always, and the budgets' weights.

    Budgets may pull different ways, as an upper and a lower limit on one sum do. Then the weight of
    one that is broken grows, and the rest outputs are the mean of those found on the way.
    """
    is_always = reach.budgets.is_always
    tightest = reach.limits.min(axis=0) - reach.budgets.margin
    weights = np.where(is_always, 1 / reach.size, 0)
    rest, _ = reach.least(weights)
    if reach.budgets.has_vectors and not reach.uses.uses_vary:
        rest = _spread_out(reach, rest, tightest)
    elif is_always.sum() > 1 and not reach.uses.uses_vary:
        found = [rest]
        for _ in range(BALANCING):
            mean = np.mean(found, axis=0)
            excess = np.where(is_always, reach.use_at(mean).sum(axis=0) - tightest, 0) / reach.size
            if excess.max() <= 1e-9:
                rest = mean
                break
            tried = weights * np.where(excess > 0, 100, 1)
            found.append(reach.least(tried)[0])
    return rest, weights


def _spread_out(reach: Reach, y: Array, limits: Array) -> Array:
    """Plans that must use something somewhere, moved until every element is below its limit.

    Each step descends Σ excess², and aims a little below the limits, so that it gets there.
    """
    sets = reach.uses.sets
    is_always = reach.budgets.is_always
    for step in range(SPREADING):
        values = reach.values_at(y)
        excess = np.where(is_always, values.g[0].sum(axis=0) - limits, -np.inf)
        if excess.max() <= 0:
            break
        if step == 0:
            sizes = np.abs(values.dg[0][:, is_always])
            stride = 1 / max(np.einsum("nkp,np->k", sizes, sizes.sum(axis=1)).max(), 1e-300)
        pressure = np.maximum(excess + 1e-3 * reach.size, 0)
        y = sets.project(y - stride * (pressure @ values.dg[0]))
    return y


def _covering_the_start(reach: Reach, start_use: Array, floor: Array, equal: Array) -> Array:
    """Shares that cover what each agent uses at the start, with the rest split equally."""
    room = reach.limits[0] - reach.budgets.margin - floor.sum(axis=0)
    needed = np.maximum(np.nan_to_num(start_use) - floor, 0)
    whole = np.maximum(np.maximum(room, needed.sum(axis=0)), 1e-300)
    covering = needed / whole
    return covering + equal * np.maximum(1 - covering.sum(axis=0), 0)


def refuse_a_newcomers_floor(scenario: Scenario, allotment: LimitAllotment) -> None:
    """Refuse newcomers that cannot do without a share."""
    least = allotment.least_ahead[0]
    is_always = scenario.budgets.is_always
    for row, column in np.argwhere(is_always & (least > 1e-9)):
        budget = list(scenario.budgets)[column].key
        raise scenario.error(
            f"this is at least {least[row, column]:.4g}, and a newcomer starts with no share; "
            "widen its bounds, so that it can use none",
            *("agents", scenario.agents[row].entry, "uses", budget),
        )
    for row, column in np.argwhere(is_always & (allotment.floor > 1e-9)):
        raise scenario.error(
            f"without its agent this device uses {allotment.floor[row, column]:.4g}, and nothing "
            "is set aside for a newcomer; let it fall back to 0, or name it in the team's file",
            *("agents", scenario.agents[row].entry, "robot"),
        )
