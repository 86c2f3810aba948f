"""The team's problem: minimise Σ fᵢ(t, yᵢ) over yᵢ ∈ Yᵢ, subject to Σ gᵢ(t, yᵢ) ≤ 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.functions import Functions
from oco_core.model.sets import OutputSet, TeamSet


class Values:
    """The costs f, the constraints g and their gradients, as views of one array."""

    __slots__ = ("table",)

    def __init__(self, table: Array) -> None:
        self.table = table

    @property
    def f(self) -> Array:
        """(…, N)"""
        return self.table[..., 0, 0]

    @property
    def g(self) -> Array:
        """(…, N, q)"""
        return self.table[..., 1:, 0]

    @property
    def df(self) -> Array:
        """(…, N, P)"""
        return self.table[..., 0, 1:]

    @property
    def dg(self) -> Array:
        """(…, N, q, P)"""
        return self.table[..., 1:, 1:]

    def lagrangian_gradient(self, mu: Array) -> Array:
        """∂fᵢ + μᵢᵀ ∂gᵢ"""
        if mu.shape[-1] == 1:
            return self.table[..., 0, 1:] + mu * self.table[..., 1, 1:]
        return self.df + (mu[..., None, :] @ self.dg)[..., 0, :]


@dataclass(frozen=True, eq=False)
class Part:
    """The problem of one agent, or of one table of agents."""

    functions: Functions
    bounds: OutputSet

    @property
    def size(self) -> int:
        """The number of its agents."""
        return len(self.bounds.lower)

    def row(self, index: int) -> "Part":
        """The problem of one of its agents."""
        return Part(self.functions.row(index), self.bounds.row(index))


class _Block(NamedTuple):
    """Where a part stands in the team's arrays."""

    rows: slice
    p: int
    functions: Functions


class Problem:
    """The parts of N agents with at most P outputs each, coupled by q constraints.

    Here gᵢ is an agent's use. In a `TeamProblem` it is that less the agent's share of the limit.
    """

    def __init__(self, parts: Sequence[Part], q: int) -> None:
        self.sets = TeamSet([part.bounds for part in parts])
        self._blocks = [
            _Block(rows, part.bounds.lower.shape[1], part.functions)
            for rows, part in zip(self.sets.rows, parts, strict=True)
        ]
        self.N, self.P = self.sets.lower.shape
        self.q = q
        self.varies = any(part.functions.varies for part in parts)
        self.uses_vary = any(part.functions.uses_vary for part in parts)
        self.smooth = all(part.functions.smooth for part in parts)

    @cached_property
    def size(self) -> int:
        """The number of entries in one evaluation, for budgets of work and memory."""
        return int(self.N * (1 + self.q) * (1 + self.P))

    def evaluate(self, t: float, y: Array, signals: Array) -> Values:
        """Everything at one instant, for outputs y (N, P)."""
        table = np.zeros((self.N, 1 + self.q, 1 + self.P), order="F")  # agents side by side
        if len(self._blocks) == 1:
            self._blocks[0].functions.fill(table, t, y, signals, 0.0)
            return Values(table)
        for rows, p, functions in self._blocks:
            functions.fill(table[rows, :, : 1 + p], t, y[rows, :p], signals, 0.0)
        return Values(table)

    def evaluate_many(
        self, t: Array, y: Array, signals: Array, rounding: Array | None = None
    ) -> Values:
        """The same at times t (B,), for y (B, N, P) or (N, P) and signals (B, S).

        `rounding` (B,) rounds the kinks, over that fraction of each agent's range.
        """
        table = np.zeros((len(t), self.N, 1 + self.q, 1 + self.P))
        y = y.reshape(-1, self.N, self.P)
        for rows, p, functions in self._blocks:
            w = 0.0 if rounding is None else rounding[:, None] * self.sets.diameter[rows]
            with np.errstate(all="ignore"):  # callers look for what is not finite
                functions.fill(table[:, rows, :, : 1 + p], t[:, None], y[:, rows, :p], signals, w)
        return Values(table)


class TeamProblem(Problem):
    """The whole problem, with gᵢ = useᵢ − shareᵢ·limit for shares (N, q) that sum to 1."""

    def __init__(self, parts: Sequence[Part], budgets: Budgets, shares: Array) -> None:
        super().__init__(parts, budgets.q)
        self.budgets = budgets
        self.varies = self.varies or budgets.varies
        self.shares = shares

    def evaluate(self, t: float, y: Array, signals: Array) -> Values:
        values = super().evaluate(t, y, signals)
        if self.budgets.any_named:
            values.g[:] -= self.shares * self.budgets.limit(t, signals)
        return values

    def evaluate_many(
        self, t: Array, y: Array, signals: Array, rounding: Array | None = None
    ) -> Values:
        values = super().evaluate_many(t, y, signals, rounding)
        if self.budgets.any_named:
            values.g[:] -= self.shares * self.budgets.limits(t, signals)[:, None]
        return values
