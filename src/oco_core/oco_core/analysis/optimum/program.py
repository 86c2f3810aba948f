"""A batch of convex programs: minimise Σ fᵢ(yᵢ) over yᵢ ∈ Yᵢ, subject to Σ gᵢ(yᵢ) ≤ 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array, apply
from oco_core.model.problem import Problem
from oco_core.model.values import Values

# (which programs (B,), outputs (B, N, P), rounding of kinks (B,)) → values (B, N, 1+m, 1+P)
Oracle = Callable[[Array, Array, Array], Values]
# The same arguments, and prices (B, m) → the Lagrangian's gradient (B, N, P), with less work.
GradientOracle = Callable[[Array, Array, Array, Array], Array]
FEASIBLE = 1e-6  # the violation, as a part of a constraint's range, that counts as none


class Solution(NamedTuple):
    """Outputs (B, N, P), their costs (B,), and whether each is feasible (B,)."""

    y: Array
    cost: Array
    feasible: Array
    converged: bool  # for all of them, by the solver's own test


class Program:
    """The programs in coordinates z, where each agent's set and functions have a size near 1."""

    def __init__(
        self, oracle: Oracle, gradient: GradientOracle, problem: Problem, count: int
    ) -> None:
        self._oracle = oracle
        self._gradient = gradient
        self._sets = problem.sets
        self.count = count
        self.chart = problem.sets.chart()
        self.smooth = problem.smooth
        self.N, self.P = self.chart.centre.shape
        self._unit = np.ones((count, 1, 1, 1))
        everything = np.arange(count)
        shape = (count, self.N, self.P)
        probes = np.stack(
            [self.at(everything, np.full(shape, z / self.P)).table for z in (-0.5, 0.4)]
        )
        probes = np.abs(np.nan_to_num(probes, posinf=0, neginf=0)).mean(axis=(0, 2))
        unit = probes[..., 1:].sum(axis=-1) + 1e-6 * probes[..., 0]
        self._unit = np.where(unit > 0, unit, 1)[:, None, :, None]
        self.m = unit.shape[1] - 1

    def output(self, z: Array) -> Array:
        """y for z."""
        return self.chart.centre + apply(self.chart.D, z)

    def at(self, which: Array, z: Array, rounding: Array | None = None) -> Values:
        """The scaled values, and their gradients with respect to z."""
        rounding = np.zeros(len(which)) if rounding is None else rounding
        table = self._oracle(which, self.output(z), rounding).table
        D = self.chart.D
        table[..., 1:] = table[..., 1:] * D if self.P == 1 else table[..., 1:] @ D
        return Values(table / self._unit[which])

    def gradient(self, which: Array, z: Array, rounding: Array | None, price: Array) -> Array:
        """It equals `at(which, z, rounding).lagrangian_gradient(price[:, None])`."""
        rounding = np.zeros(len(which)) if rounding is None else rounding
        unit = self._unit[which, 0, :, 0]
        gradient = self._gradient(
            which, self.output(z), rounding, price * unit[:, :1] / unit[:, 1:]
        )
        return apply(self.chart.D.swapaxes(1, 2), gradient) / unit[:, :1, None]

    def solution(self, z: Array, converged: bool) -> Solution:
        """What the points z are worth."""
        y = np.stack([self._sets.project(point) for point in self.output(z)])
        values = self._oracle(np.arange(self.count), y, np.zeros(self.count))
        violation = (values.g.mean(axis=1) / self._unit[:, 0, 1:, 0]).max(axis=1)
        return Solution(y, values.f.sum(axis=1), violation <= FEASIBLE, converged)
