"""The optimum of each instant, against which dynamic regret is measured."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.analysis.optimum.barrier import solve_by_barrier
from oco_core.analysis.optimum.fixed import Hindsight
from oco_core.analysis.optimum.program import Program, Solution
from oco_core.model.arrays import Array, spread
from oco_core.model.survey import batches

PLOTTED = 1500  # instants whose outputs are kept


class MovingOptimum(NamedTuple):
    """The least total cost of a run, or None if some instant is infeasible, and a curve of it.

    At the times `t`, `y` has the outputs of the chosen agents, and `cumulative` the cost so far.
    """

    cost: float | None
    t: Array
    y: Array
    cumulative: Array


def solve_instants(hindsight: Hindsight, t: Array) -> Solution:
    """The optimum at each of the times t. An absent agent's output is NaN."""
    program = Program(
        lambda which, y, w: hindsight.at(t[which], y, w),
        lambda which, y, w, price: hindsight.gradient(t[which], y, w, price),
        hindsight.problem,
        len(t),
    )
    solution = solve_by_barrier(program)
    if hindsight.timeline.has_absences:
        solution.y[~hindsight.timeline.present(t, hindsight.problem.N)] = np.nan
    return solution


def best_moving_output(
    hindsight: Hindsight, T: float, agents: Array, progress: Callable[[float], None]
) -> MovingOptimum:
    """The optimum at about 20 instants a second of [0, T], and its integral."""
    count = hindsight.instants(T, max(20, 1000 / T), 1e6)
    t = spread(count) * T
    costs = []
    outputs = []
    every = math.ceil(count / PLOTTED)
    for part in batches(count, 10 * hindsight.problem.size):
        progress(part.start / count)
        solution = solve_instants(hindsight, t[part])
        costs.append(np.where(solution.feasible, solution.cost, np.nan))
        y = np.where(solution.feasible[:, None, None], solution.y[:, agents], np.nan)
        outputs.append(y[-part.start % every :: every])
    cost = np.concatenate(costs) * T / count
    cumulative = np.cumsum(cost) - cost * (np.arange(1, count + 1) - t * count / T)
    total = float(cost.sum()) if np.isfinite(cost).all() else None
    return MovingOptimum(total, t[::every], np.concatenate(outputs), cumulative[::every])
