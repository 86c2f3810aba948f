"""y*: the best fixed output that is feasible at every instant of [0, T].

The constraints hold at infinitely many instants. So solve with a few, find the instants at which
that solution violates them most, add those as cuts, and repeat.
"""

import copy
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.model.problem import TeamProblem, Values
from oco_core.model.survey import batches
from oco_core.model.timeline import Timeline
from oco_core.optimum.barrier import solve_by_barrier
from oco_core.optimum.gap import CHECKED, invalidate_if_nonconvex
from oco_core.optimum.program import Attempt, Batch, Program, Solution
from oco_core.optimum.refine import refined
from oco_core.optimum.sqp import LARGEST, solve_by_sqp
from oco_core.optimum.tick_sums import RunningIntegral, sum_over_ticks

ROUNDS = 30
CUTS_A_ROUND = 6
JUST_AFTER = 1e-5  # s: far less than a tick, and more than the rounding of a member's last time


class FixedOptimum(NamedTuple):
    """y* (N, P) and its cost over the run."""

    y: Array
    cost: float
    gap: float  # the duality gap over the run; inf if it is unknown
    is_checked: bool  # whether that gap is small
    running_cost: RunningIntegral


class Hindsight:
    """A problem in hindsight: with the signals that came, and the agents that were there."""

    def __init__(self, problem: TeamProblem, timeline: Timeline) -> None:
        self.problem = problem
        self.timeline = timeline
        self.varies = problem.varies or timeline.has_absences
        self._lead = 0.0  # s after an instant at which its members are counted

    def for_tick_sums(self) -> "Hindsight":
        """The same, with the members that stay beyond each instant, as a tick's cost lasts on."""
        other = copy.copy(self)
        other._lead = JUST_AFTER
        return other

    def present(self, t: Array) -> Array:
        """(B, N): whether each agent takes part at the times t."""
        return self.timeline.present(t + self._lead, self.problem.N)

    def at(self, t: Array, y: Array, rounding: Array | None = None) -> Values:
        """The values at times t (B,).

        An absent agent has no cost and no use, and a named budget's limit stays whole.
        An equality g = 0 stands as g ≤ 0, and as a further constraint −g ≤ 0.
        The pairs' conditions come last.
        """
        signals = self.timeline.signals(t)
        values = self.problem.evaluate_many(t, y, signals, rounding)
        if self.timeline.has_absences:
            values = Values(values.table)
            is_absent = ~self.present(t)
            values.table[is_absent] = 0
            unclaimed = self.problem.shares * self.problem.budgets.limits(t, signals)[:, None]
            values.g[is_absent] = -unclaimed[is_absent]
        equalities = 1 + np.flatnonzero(self.problem.budgets.is_equality)
        if len(equalities):
            values = Values(np.concatenate([values.table, -values.table[:, :, equalities]], axis=2))
        if self.problem.coupling:
            values = self._with_coupling(values, t, y, signals, rounding)
        return values

    def _with_coupling(
        self, values: Values, t: Array, y: Array, signals: Array, rounding: Array | None
    ) -> Values:
        problem = self.problem
        assert problem.coupling
        width = (
            problem.sets.diameter * (np.zeros(len(t)) if rounding is None else rounding)[:, None]
        )
        outputs = np.broadcast_to(y, (len(t), problem.N, problem.P))
        with np.errstate(all="ignore"):
            joint = problem.coupling.table(t, outputs, signals, width, self.present(t))
        table = np.concatenate([values.table, joint[:, :, 1:]], axis=2)
        table[:, :, 0] += joint[:, :, 0]
        return Values(table)

    def gradient(self, t: Array, y: Array, rounding: Array, price: Array) -> Array:
        """It equals `at(t, y, rounding).lagrangian_gradient(price[:, None])`, with no table."""
        problem = self.problem
        if problem.coupling:
            return self.at(t, y, rounding).lagrangian_gradient(price[:, None])
        mu = price[:, : problem.q].copy()
        mu[:, problem.budgets.is_equality] -= price[:, problem.q :]
        values = problem.evaluate_many(t, y, self.timeline.signals(t), rounding)
        gradient = values.lagrangian_gradient(mu[:, None])
        if self.timeline.has_absences:
            gradient[~self.present(t)] = 0
        return gradient

    def limits(self, t: Array) -> Array:
        """The limits (B, q) at the times t. That of a plain constraint is 0."""
        return self.problem.budgets.limits(t, self.timeline.signals(t))

    def instants(self, T: float, rate: float, work: float) -> int:
        """How many instants to take: `rate` a second, unless that is over `work` entries."""
        wanted = max(T * rate, 200)
        # With a coupling, a Newton step needs a gradient for each agent.
        size = self.problem.size * (self.problem.N if self.problem.coupling else 1)
        return int(max(min(wanted, work / size), 16)) if self.varies else 1

    def running_cost(
        self, outputs_at: Callable[[Array], Array], T: float, rate: float, work: float
    ) -> RunningIntegral:
        """The cost of some outputs, summed over a run's ticks, with at most `work` entries."""
        hindsight = self.for_tick_sums()

        def cost_at(t: Array) -> Array:
            return hindsight.at(t, outputs_at(t)).f.sum(axis=1)

        most = self.instants(T, rate + 1, work)
        return sum_over_ticks(cost_at, T, rate, most, self.problem.size)

    def totals(self, T: float, count: int, y: Array) -> Iterator[tuple[Array, Array]]:
        """Batches of times in the middle of `count` equal parts, with Σf and Σg (B, 1+q) at y."""
        for part in batches(count, self.problem.size):
            t = (np.arange(part.start, min(part.stop, count)) + 0.5) * T / count
            yield t, self.at(t, y).rates.sum(axis=1)


def best_fixed_output(
    hindsight: Hindsight, T: float, rate: float, effort: float = 1.0
) -> FixedOptimum | None:
    """y* over [0, T], or None if no fixed output is feasible. `effort` scales the work."""
    scan = hindsight.instants(T, max(rate, 200), 3e7 * effort)
    nodes = spread(hindsight.instants(T, 100, 1e6 * effort)) * T
    cuts = np.array([0, T / 2, T] if hindsight.varies else [T / 2])
    for _ in range(ROUNDS):
        batch = _batch(hindsight, nodes, cuts)
        with np.errstate(all="ignore"):
            solution, price = refined(batch, _first_attempt(batch, hindsight.varies))
        if not solution.feasible[0]:
            return None
        y = solution.y[0]
        worst = _worst_instants(hindsight, T, scan, y, cuts)
        if not len(worst):
            break
        cuts = np.append(cuts, worst)
    cost = hindsight.running_cost(lambda _: y, T, rate, 3e7 * effort)
    if not np.isfinite(cost.total):
        return None
    with np.errstate(all="ignore"):
        solution = invalidate_if_nonconvex(batch, solution, price)
    if len(worst):
        solution = _with_violation(hindsight, solution, worst)
    gap = float(solution.gap[0] * T)
    return FixedOptimum(y, cost.total, gap, bool(solution.is_checked[0]), cost)


def _with_violation(hindsight: Hindsight, solution: Solution, t: Array) -> Solution:
    """The solution, with what its violations at the times t are worth, which no cut has mended."""
    g = hindsight.at(t, solution.y[0]).g[..., : hindsight.problem.q]
    over = np.maximum(hindsight.problem.budgets.excess(g.sum(axis=1)), 0)
    size = np.abs(hindsight.limits(t))
    is_slight = (over <= CHECKED * np.where(size > 0, size, np.abs(g).sum(axis=1))).all()
    gap = solution.gap + (np.abs(solution.price) @ over.max(axis=0) if is_slight else np.inf)
    return solution._replace(gap=gap, is_checked=gap <= CHECKED * solution.scale)


def _batch(hindsight: Hindsight, nodes: Array, cuts: Array) -> Batch:
    """Minimise the mean cost over `nodes`, under the constraints at `cuts`."""
    problem = hindsight.problem
    times = np.concatenate([nodes, cuts])

    def oracle(_: Array, y: Array, rounding: Array) -> Values:
        table = hindsight.at(times, y, rounding).table
        cost = table[: len(nodes), :, :1].mean(axis=0)
        rows = table[len(nodes) :, :, 1:]
        return Values(np.concatenate([cost, *rows], axis=1)[None])

    def gradient(_: Array, y: Array, rounding: Array, price: Array) -> Array:
        """Each cut comes twice, with its prices and with none, so that its cost cancels."""
        priced = price.reshape(len(cuts), -1)
        prices = np.vstack([np.zeros((len(times), priced.shape[1])), priced])
        gradients = hindsight.gradient(np.append(times, cuts), y, rounding, prices)
        of_cost, without, with_prices = np.split(gradients, [len(nodes), len(times)])
        return (of_cost.mean(axis=0) + (with_prices - without).sum(axis=0))[None]

    return Batch(oracle, gradient, problem, hindsight.limits(cuts)[None])


def _first_attempt(batch: Batch, varies: bool) -> Attempt:
    """The better of two solvers' attempts, unless the first is good enough."""
    problem = batch.problem
    program = Program(batch)
    if problem.N * problem.P > LARGEST:
        return solve_by_barrier(program)
    # SLSQP needs fewer evaluations. Those of one instant cost less than importing scipy does.
    solvers = [solve_by_sqp, solve_by_barrier]
    if not varies:
        solvers.reverse()
    first = solvers[0](program)

    def rank(attempt: Attempt) -> tuple[bool, float]:
        values = batch.at(attempt.y)
        return not (values.g.sum(axis=1) <= attempt.tolerance).all(), float(values.f.sum())

    if problem.smooth and first.converged and not rank(first)[0]:
        return first
    second = solvers[1](program)
    # Either solver's bound holds for the other's outputs too.
    surer = second if second.lower[0] > first.lower[0] else first
    better = min(second, first, key=rank)
    return surer._replace(y=better.y, converged=better.converged)


def _worst_instants(hindsight: Hindsight, T: float, count: int, y: Array, cuts: Array) -> Array:
    """The highest peaks of the constraints at y that rise above the cuts so far."""
    if not hindsight.varies:
        return np.zeros(0)
    at_cuts = hindsight.at(cuts, y)
    sets = hindsight.problem.sets
    size = (np.abs(at_cuts.dg) * (sets.upper - sets.lower)[:, None]).sum(axis=(1, 3)).max(axis=0)
    size = size + 1e-6 * np.abs(at_cuts.g).sum(axis=1).max(axis=0) + 1e-300
    level = max((at_cuts.g.sum(axis=1) / size).max(), 0) + 1e-7

    def height(t: Array) -> Array:
        parts = batches(len(t), hindsight.problem.size)
        sums = np.concatenate([hindsight.at(t[part], y).g.sum(axis=1) for part in parts])
        return (sums / size).max(axis=1)

    peaks = np.zeros(0)
    heights = np.zeros(0)
    for t, sums in hindsight.totals(T, count, y):
        curve = (sums[:, 1:] / size).max(axis=1)
        padded = np.concatenate([[-np.inf], curve, [-np.inf]])
        is_peak = (curve > padded[:-2]) & (curve >= padded[2:])
        peaks = np.append(peaks, t[is_peak])
        heights = np.append(heights, curve[is_peak])
        best = np.argsort(-heights)[: 5 * CUTS_A_ROUND]
        peaks = peaks[best]
        heights = heights[best]
    if not len(peaks):
        return peaks
    for width in T / count / 8.0 ** np.arange(3):
        around = np.clip(peaks[:, None] + width * np.linspace(-1, 1, 17), 0, T)
        curves = height(around.ravel()).reshape(around.shape)
        peaks = around[np.arange(len(peaks)), curves.argmax(axis=1)]
        heights = curves.max(axis=1)
    worst = np.argsort(-heights)[:CUTS_A_ROUND]
    return peaks[worst[heights[worst] > level]]
