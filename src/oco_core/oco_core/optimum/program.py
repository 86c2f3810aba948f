"""A batch of convex programs: minimise Σ fᵢ(yᵢ) over yᵢ ∈ Yᵢ, subject to Σ gᵢ(yᵢ) ≤ 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.model.problem import TeamProblem, Values

# (which programs (B,), outputs (B, N, P), rounding of kinks (B,)) → values (B, N, 1+m, 1+P)
Oracle = Callable[[Array, Array, Array], Values]
# The same arguments, and prices (B, m) → the Lagrangian's gradient (B, N, P), with less work.
GradientOracle = Callable[[Array, Array, Array, Array], Array]
FEASIBLE = 1e-6  # the violation, as a part of a constraint's range, that counts as none


class Batch(NamedTuple):
    """B programs in the user's units, each with the constraints of K instants.

    An instant has the problem's q columns, then the negatives of those that are equalities, and
    then the pairs' conditions.
    """

    oracle: Oracle
    gradient: GradientOracle
    problem: TeamProblem
    limits: Array  # (B, K, q)

    def at(self, y: Array) -> Values:
        """The values at y (B, N, P), with no kink rounded."""
        return self.oracle(np.arange(len(y)), y, np.zeros(len(y)))

    def some(self, chosen: Array) -> "Batch":
        """The programs with these indices."""
        return Batch(
            lambda which, y, w: self.oracle(chosen[which], y, w),
            lambda which, y, w, price: self.gradient(chosen[which], y, w, price),
            self.problem,
            self.limits[chosen],
        )


class Attempt(NamedTuple):
    """Where a solver ended for each program, and what it proved, in the user's units."""

    y: Array  # (B, N, P)
    price: Array  # (B, m)
    lower: Array  # (B,): the dual function at those prices is at least this
    is_impossible: Array  # (B,): whether the prices prove that no output is feasible
    tolerance: Array  # (B, m): the violation that the solver cannot tell from none
    converged: bool


class Solution(NamedTuple):
    """Outputs (B, N, P), their costs (B,), whether each is feasible (B,), and how sure that is."""

    y: Array
    cost: Array
    feasible: Array
    converged: bool  # for all of them, by the solver's own test
    price: Array  # (B, q): signed for an equality, and summed over a program's instants
    gap: Array  # (B,): the duality gap, with what any violation is worth; inf where it is unknown
    scale: Array  # (B,): the size of cost against which an error is judged
    is_checked: Array  # (B,): whether the gap is small on that scale
    is_precise: Array  # (B,): whether it is also small against what the full budgets are worth


class Program:
    """The programs in coordinates z, where each agent's set and functions have a size near 1.

    The functions are sized in a copy of the set that is shrunk by the factor `reach` towards the
    outputs `around`. The search starts in the middle of that copy, and is free to leave it.
    """

    def __init__(self, batch: Batch, around: Array | None = None, reach: float = 1.0) -> None:
        self._batch = batch
        self._sets = batch.problem.sets
        self.count = len(batch.limits)
        self.chart = self._sets.chart()
        self.smooth = batch.problem.smooth
        self.is_separable = not batch.problem.coupling
        self.reach = reach
        self.N, self.P = self.chart.centre.shape
        inverse = np.linalg.pinv(self.chart.D)
        # No two points of a set differ by more than this (N, P) in z.
        self.extent = apply(np.abs(inverse), self._sets.upper - self._sets.lower)
        self.start = np.zeros((self.count, self.N, self.P))
        if around is not None:
            self.start = (1 - reach) * apply(inverse, around - self.chart.centre)
        self._unit = np.ones((self.count, 1, 1, 1))
        self._width = np.ones(self.count)
        everything = np.arange(self.count)
        probes = np.stack(
            [self.at(everything, self.start + reach * z / self.P).table for z in (-0.5, 0.4)]
        )
        probes = np.abs(np.nan_to_num(probes, posinf=0, neginf=0)).mean(axis=(0, 2))
        unit = reach * probes[..., 1:].sum(axis=-1) + 1e-6 * probes[..., 0]
        self._unit = np.where(unit > 0, unit, 1)[:, None, :, None]
        self.cost_unit = unit[:, 0]
        self.m = unit.shape[1] - 1
        if around is not None and not self.smooth:
            self._width = self._fitting_width()

    def _fitting_width(self) -> Array:
        """The widest rounding (B,) that changes the scaled functions by at most about 1.

        The argument of a kink can have any unit, so the size of the set does not tell.
        """
        everything = np.arange(self.count)
        sharp = self.at(everything, self.start).rates
        width = np.full(self.count, 1e4 * self.reach)
        for _ in range(12):
            change = np.abs(self.at(everything, self.start, width).rates - sharp)
            is_wide = ~(change.mean(axis=1).max(axis=1) <= 1)
            if not is_wide.any():
                break
            width[is_wide] /= 10
        return width

    def output(self, z: Array) -> Array:
        """y for z."""
        return self.chart.centre + apply(self.chart.D, z)

    def _rounding(self, which: Array, rounding: Array | None) -> Array:
        return np.zeros(len(which)) if rounding is None else rounding * self._width[which]

    def at(self, which: Array, z: Array, rounding: Array | None = None) -> Values:
        """The scaled values, and their gradients with respect to z."""
        table = self._batch.oracle(which, self.output(z), self._rounding(which, rounding)).table
        D = self.chart.D
        table[..., 1:] = table[..., 1:] * D if self.P == 1 else table[..., 1:] @ D
        return Values(table / self._unit[which])

    def gradient(self, which: Array, z: Array, rounding: Array | None, price: Array) -> Array:
        """It equals `at(which, z, rounding).lagrangian_gradient(price[:, None])`."""
        unit = self._unit[which, 0, :, 0]
        gradient = self._batch.gradient(
            which,
            self.output(z),
            self._rounding(which, rounding),
            price * unit[:, :1] / unit[:, 1:],
        )
        return apply(self.chart.D.swapaxes(1, 2), gradient) / unit[:, :1, None]

    def attempt(
        self, z: Array, price: Array, lower: Array, is_impossible: Array, converged: bool
    ) -> Attempt:
        """A solver's scaled results in the user's units."""
        y = np.stack([self._sets.project(point) for point in self.output(z)])
        unit = self._unit[:, 0, :, 0]
        return Attempt(
            y,
            price * (unit[:, :1] / unit[:, 1:]),
            lower * unit[:, 0],
            is_impossible,
            FEASIBLE * self.N * unit[:, 1:],
            converged,
        )
