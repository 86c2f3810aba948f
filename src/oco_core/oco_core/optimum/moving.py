"""The optimum of each instant, against which dynamic regret is measured."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.model.survey import batches
from oco_core.optimum.barrier import solve_by_barrier
from oco_core.optimum.fixed import Hindsight
from oco_core.optimum.gap import CHECKED, invalidate_if_nonconvex
from oco_core.optimum.program import Batch, Program, Solution
from oco_core.optimum.refine import refined
from oco_core.optimum.tick_sums import RunningIntegral, tick_count

PLOTTED = 1500  # instants whose outputs are kept
JUMP = 8.0  # of the mean step between two solved ticks: a step whose place is searched for
PROBES = 24  # ticks at which it is tried whether the optimum moves within a tick
TOO_FAST = 0.25  # of what following the optimum can gain: what holding it for a tick may lose
SLIGHT = 0.01  # of the problem's scale: a loss that does not matter


class MovingOptimum(NamedTuple):
    """The least total cost of a run, or None if some instant is infeasible, and a curve of it.

    At the times `t`, `y` has the outputs of the chosen agents.
    """

    cost: float | None
    t: Array
    y: Array
    running_cost: RunningIntegral
    gap: float  # the duality gaps over the whole run; inf if one is unknown
    is_checked: bool  # whether that is small against the scales over the whole run


def solve_instants(hindsight: Hindsight, t: Array) -> Solution:
    """The optimum at each of the times t. An absent agent's output is NaN."""
    batch = Batch(
        lambda which, y, w: hindsight.at(t[which], y, w),
        lambda which, y, w, price: hindsight.gradient(t[which], y, w, price),
        hindsight.problem,
        hindsight.limits(t)[:, None],
    )
    with np.errstate(all="ignore"):
        solution = invalidate_if_nonconvex(batch, *refined(batch, solve_by_barrier(Program(batch))))
    if hindsight.timeline.has_absences:
        solution.y[~hindsight.present(t)] = np.nan
    return solution


def best_moving_output(
    hindsight: Hindsight, T: float, rate: float, agents: Array, progress: Callable[[float], None]
) -> MovingOptimum:
    """The optimum of each tick of [0, T], and its integral.

    It is solved at about 20 ticks a second. Half of these, and more around its jumps, give outputs
    to interpolate. The other half measure what that interpolation misses of the cost.
    """
    hindsight = hindsight.for_tick_sums()
    count = hindsight.instants(T, max(20, 1000 / T), 1e6)
    last = tick_count(T, rate) - 1
    ticks = np.arange(last + 1.0) if count > last else np.floor(spread(count) * last)
    ticks = np.unique([0, *ticks, last]) if hindsight.varies else np.zeros(1)
    solved = _solve_ticks(hindsight, ticks, rate, progress)
    gap = float(solved.gap.mean()) * T
    # The scale at a point that may be far from the optimum could excuse any gap.
    scale = float(np.where(solved.is_checked, solved.scale, 0).mean()) * T
    is_checked = bool(solved.is_checked.all()) or (math.isfinite(gap) and gap <= CHECKED * scale)
    every = math.ceil(len(ticks) / PLOTTED)
    shown = np.where(solved.feasible[:, None, None], solved.y[:, agents], np.nan)

    is_node = (np.arange(len(ticks)) % 2 == 0) | (ticks == last) | (count > last)
    nodes, y = _with_the_jumps(hindsight, ticks[is_node], np.nan_to_num(solved.y[is_node]), rate)

    def outputs_at(t: Array) -> Array:
        index = np.interp(t * rate, nodes, np.arange(len(nodes)))
        before = (index + 1e-9).astype(int)
        after = np.minimum(before + 1, len(nodes) - 1)
        return y[before] + (index - before)[:, None, None] * (y[after] - y[before])

    cost = hindsight.running_cost(outputs_at, T, rate, 3e7)
    if not is_node.all():
        t = ticks[~is_node] / rate
        parts = batches(len(t), hindsight.problem.size)
        interpolated = [hindsight.at(t[part], outputs_at(t[part])).f.sum(axis=1) for part in parts]
        missed = np.cumsum(solved.cost[~is_node] - np.concatenate(interpolated)) * T / len(t)
        cost = cost._replace(value=cost.value + np.interp(cost.t, [0, *t], [0, *missed]))
    total = cost.total if solved.feasible.all() and math.isfinite(cost.total) else None
    return MovingOptimum(total, ticks[::every] / rate, shown[::every], cost, gap, is_checked)


def _solve_ticks(
    hindsight: Hindsight, ticks: Array, rate: float, progress: Callable[[float], None]
) -> Solution:
    solutions = []
    for part in batches(len(ticks), 10 * hindsight.problem.size):
        progress(part.start / len(ticks))
        solutions.append(solve_instants(hindsight, ticks[part] / rate))
    arrays = {
        field: np.concatenate([getattr(one, field) for one in solutions])
        for field in Solution._fields
        if field != "converged"
    }
    return Solution(**arrays, converged=all(one.converged for one in solutions))


def _with_the_jumps(
    hindsight: Hindsight, ticks: Array, y: Array, rate: float
) -> tuple[Array, Array]:
    """Add ticks by bisection, until each jump of the optimum lies between two that are adjacent."""

    def steps() -> Array:
        return np.abs(np.diff(y, axis=0)).max(axis=(1, 2), initial=0)

    if len(ticks) == 1:
        return ticks, y
    least = max(JUMP * steps().mean(), 1e-6 * hindsight.problem.sets.diameter.max())
    while (is_open := (steps() > least) & (np.diff(ticks) > 1)).any():
        places = np.flatnonzero(is_open) + 1
        middles = (ticks[places - 1] + ticks[places]) // 2
        found = _solve_ticks(hindsight, middles, rate, lambda _: None)
        ticks = np.insert(ticks, places, middles)
        y = np.insert(y, places, np.nan_to_num(found.y), axis=0)
    return ticks, y


def changes_within_a_tick(hindsight: Hindsight, T: float, rate: float) -> bool:
    """Whether the optimum moves so fast that the ticks say little about the time between them.

    That is so if holding a tick's optimum until the next loses a good part of what holding the
    optimum of an unrelated time would. Losses are those of the Lagrangian.
    """
    if not hindsight.problem.varies:
        return False
    ticks = np.floor(spread(PROBES) * tick_count(T, rate))
    # The golden ratio spreads these over the tick, whatever the period of the problem.
    later = np.minimum((ticks + np.arange(1, PROBES + 1) * 0.618034 % 1) / rate, T)
    solution = solve_instants(hindsight, np.append(ticks / rate, later))
    if not (solution.feasible & solution.is_checked).all():
        return False
    at_ticks, at_later = np.split(np.nan_to_num(solution.y), 2)
    price = solution.price[PROBES:]

    def lagrangian(y: Array) -> Array:
        values = hindsight.at(later, y)
        excess = values.g[..., : hindsight.problem.q].sum(axis=1)
        return values.f.sum(axis=1) + (price * excess).sum(axis=1)

    # A median, since a single step of the problem may fall within any tick.
    least = lagrangian(at_later)
    held = np.median(lagrangian(at_ticks) - least)
    unrelated = np.median(lagrangian(np.roll(at_later, PROBES // 3, axis=0)) - least)
    return bool(held > TOO_FAST * unrelated and held > SLIGHT * solution.scale.mean())
