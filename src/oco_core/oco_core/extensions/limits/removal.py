"""Whether some machines could remove an excess, from their true outputs, bounds and uses alone.

It solves: minimise the use of one budget over those machines' outputs, while the others stay as
they are, and no other `always` limit or pair's condition gets broken, or more broken than it is.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Values
from oco_core.model.timeline import Timeline
from oco_core.optimum.barrier import solve_by_barrier
from oco_core.optimum.fixed import Hindsight
from oco_core.optimum.program import Batch, Program
from oco_core.simulation.rehearsal.abilities import Freedom
from oco_core.simulation.rehearsal.narrowing import narrowed
from oco_core.simulation.world import World

PRECISION = 1e-5  # of a function's range: how nearly the solver must meet it
VALID_FOR = 1.0  # s for which an answer is used again while the machines and the limits move


class _Answer(NamedTuple):
    t: float
    state: bytes
    is_removable: bool | None


class Removal:
    """Decides whether an excess can be removed. It caches its answers, which are slow."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._timeline = Timeline(world.scenario.signals.values())
        self._answers: dict[tuple[int, bytes], _Answer] = {}

    def forget(self) -> None:
        """Clear the cached answers."""
        self._answers.clear()

    def is_possible(self, column: int, freedom: Freedom) -> bool | None:
        """Whether the machines could now bring the use of a budget within its limit.

        It is None if the solver has neither found such outputs, nor proved that there are none.
        """
        world = self._world
        truth = world.truth
        if not (freedom.lower < freedom.upper).any():
            return False
        # A bound that is just a machine's present output does not tell two questions apart.
        key = column, np.where(np.array(freedom) == truth.y, np.nan, freedom).tobytes()
        state = np.concatenate([truth.y.ravel(), truth.excess]).round(9).tobytes()
        known = self._answers.get(key)
        if not known or (known.state != state and world.t >= known.t + VALID_FOR):
            known = self._answers[key] = _Answer(world.t, state, self._solve(column, freedom))
        return known.is_removable

    def is_ruled_out(self, freedom: Freedom) -> bool:
        """Whether it is proved that some `always` limit is broken by all outputs within bounds."""
        world = self._world
        truth = world.truth
        scenario = world.scenario
        rise = scenario.reach.uses.evaluate(world.t, np.clip(truth.y, *freedom), truth.signals).g
        rise = rise - truth.uses_at(world.t)
        is_over = truth.excess + rise.sum(axis=0) > 1e-9 * np.abs(truth.limit)
        columns = np.flatnonzero(is_over & scenario.budgets.is_always).tolist()
        if not (freedom.lower < freedom.upper).any():
            return bool(columns)
        return any(self._solve(column, freedom) is False for column in columns)

    def _solve(self, column: int, freedom: Freedom) -> bool | None:
        world = self._world
        truth = world.truth
        problem = narrowed(world.scenario, *freedom)
        hindsight = Hindsight(problem, self._timeline)
        t = np.array([world.t])
        now = hindsight.at(t, truth.y).g[0].sum(axis=0)
        excess = np.append(truth.excess, now[problem.q :])
        conditions = problem.coupling.condition_count if problem.coupling else 0
        of_pairs = np.arange(len(now) - conditions, len(now))
        columns = np.array([column, *np.flatnonzero(problem.budgets.is_always), *of_pairs])
        # The first function is what is left of the excess. The others must stay at most 0.
        offsets = (np.minimum(excess, 0) - now)[columns]
        offsets[0] += excess[column]

        def values(_: Array, y: Array, rounding: Array) -> Values:
            table = hindsight.at(t, y, rounding).table[:, :, 1 + columns]
            table[..., 0] += offsets / problem.N
            return Values(table)

        def gradient(which: Array, y: Array, rounding: Array, price: Array) -> Array:
            return values(which, y, rounding).lagrangian_gradient(price[:, None])

        batch = Batch(values, gradient, problem, hindsight.limits(t)[:, None])
        attempt = solve_by_barrier(Program(batch))
        found = batch.at(attempt.y)
        slopes = np.abs(found.table[0, ..., 1:]) + np.abs(batch.at(truth.y[None]).table[0, ..., 1:])
        ranges = (slopes * (freedom.upper - freedom.lower)[:, None]).sum(axis=(0, 2))
        allowed = PRECISION * ranges + 1e-12 * np.abs(offsets)
        if excess[column] > 0:
            allowed[0] = min(allowed[0], excess[column] / 2)
        if (found.rates[0].sum(axis=0) <= allowed).all():
            return True
        return False if attempt.lower[0] > 0 else None
