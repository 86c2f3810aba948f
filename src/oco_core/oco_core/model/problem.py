"""The team's problem: minimise Σ fᵢ(t, yᵢ) over yᵢ ∈ Yᵢ, subject to Σ gᵢ(t, yᵢ) ≤ 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.coupling import Coupling
from oco_core.model.expression.compiled import FLOAT_ERRORS, Formulas
from oco_core.model.expression.vector_formulas import Tape, VectorFormulas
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

    @property
    def rates(self) -> Array:
        """(…, N, 1+q): f beside g."""
        return self.table[..., 0]

    @property
    def at_hand(self) -> Array:
        """(…, N, ·, ·): all numbers that can be had with no further work."""
        return self.table

    def where_defined(self, fallback: "Values", rows: Array | bool = True) -> "Values":
        """These values for some agents, as far as they are finite, and else the fallback's."""
        return Values(np.where(np.isfinite(self.table) & rows, self.table, fallback.table))


class TapedValues(Values):
    """The `Values` of a problem with vectors, whose `table` is large and mostly zeros.

    It is filled only on request. Each tape is that of some rows of agents, with p outputs each.
    """

    def __init__(self, rates: Array, tapes: list[tuple[slice, int, Tape]], P: int) -> None:
        self._rates = rates
        self._tapes = tapes
        self._P = P

    @cached_property
    def table(self) -> Array:  # type: ignore[override]
        """(…, N, 1+q, 1+P)"""
        table = np.zeros((*self._rates.shape, 1 + self._P))
        table[..., 0] = self._rates
        with np.errstate(all="ignore"):
            for rows, p, tape in self._tapes:
                tape.fill(table[..., rows, :, 1 : 1 + p])
        return table

    @property
    def rates(self) -> Array:
        return self._rates

    @property
    def f(self) -> Array:
        return self._rates[..., 0]

    @property
    def g(self) -> Array:
        return self._rates[..., 1:]

    @property
    def df(self) -> Array:
        return self.lagrangian_gradient(None)

    @property
    def at_hand(self) -> Array:
        return self._rates[..., None]

    def lagrangian_gradient(self, mu: Array | None) -> Array:
        gradient = np.zeros((*self._rates.shape[:-1], self._P))
        if mu is not None and mu.shape != self.g.shape:
            mu = np.broadcast_to(mu, self.g.shape)
        for rows, p, tape in self._tapes:
            gradient[..., rows, :p] = tape.gradient(None if mu is None else mu[..., rows, :])
        return gradient

    def where_defined(self, fallback: Values, rows: Array | bool = True) -> Values:
        if rows is True and np.isfinite(self._rates).all():
            return self
        return super().where_defined(fallback, rows)


@dataclass(frozen=True, eq=False)
class Part:
    """The problem of one agent, or of one table of agents."""

    functions: Functions
    bounds: OutputSet
    has_vectors: bool = False  # among its outputs, or among the team's budgets

    @property
    def size(self) -> int:
        """The number of its agents."""
        return len(self.bounds.lower)

    def row(self, index: int) -> "Part":
        """The problem of one of its agents."""
        return Part(self.functions.row(index), self.bounds.row(index), self.has_vectors)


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
        self.is_smooth = np.concatenate([[part.functions.smooth] * part.size for part in parts])
        self.smooth = bool(self.is_smooth.all())
        self.has_vectors = any(part.has_vectors for part in parts)
        self._is_taped = all(isinstance(part.functions, VectorFormulas) for part in parts)
        self._lone_formulas = [
            (functions, p)
            for rows, p, functions in self._blocks
            if isinstance(functions, Formulas) and rows.stop - rows.start == 1
        ]

    @cached_property
    def uses_are_linear(self) -> bool:
        """Whether that is known from their form, which only functions with vectors tell."""
        return all(getattr(block.functions, "uses_are_linear", False) for block in self._blocks)

    @cached_property
    def size_of_values(self) -> int:
        """As `size`, for an evaluation whose gradients nobody asks for."""
        return int(self.N * (1 + self.q + self.P)) if self._is_taped else self.size

    @cached_property
    def size(self) -> int:
        """The number of entries in one evaluation, for budgets of work and memory."""
        return int(self.N * (1 + self.q) * (1 + self.P))

    def evaluate(self, t: float, y: Array, signals: Array) -> Values:
        """Everything at one instant, for outputs y (N, P)."""
        if self._is_taped:
            return self._record(np.zeros((self.N, 1 + self.q)), t, y, signals, np.zeros(self.N))
        if len(self._lone_formulas) == self.N:
            try:
                return self._evaluate_on_floats(t, y, signals)
            except FLOAT_ERRORS:
                pass
        table = np.zeros((self.N, 1 + self.q, 1 + self.P), order="F")  # agents side by side
        if len(self._blocks) == 1:
            self._blocks[0].functions.fill(table, t, y, signals, 0.0)
            return Values(table)
        for rows, p, functions in self._blocks:
            functions.fill(table[rows, :, : 1 + p], t, y[rows, :p], signals, 0.0)
        return Values(table)

    def _evaluate_on_floats(self, t: float, y: Array, signals: Array) -> Values:
        """It equals a `fill` of each block, and is faster where each has one agent's formulas."""
        now = signals.tolist()
        entries = []
        for (formulas, p), outputs in zip(self._lone_formulas, y.tolist(), strict=True):
            entries += formulas.on_floats(t, outputs[:p], now)
        table = np.zeros((self.N, 1 + self.q, 1 + self.P))
        table.put(self._unpadded, entries)
        return Values(table)

    @cached_property
    def _unpadded(self) -> Array:
        """The places in a flat table that the agents' own outputs fill."""
        is_own = np.zeros((self.N, 1 + self.q, 1 + self.P), dtype=bool)
        for rows, p, _ in self._blocks:
            is_own[rows, :, : 1 + p] = True
        return np.flatnonzero(is_own)

    def evaluate_many(
        self, t: Array, y: Array, signals: Array, rounding: Array | None = None
    ) -> Values:
        """The same at times t (B,), for y (B, N, P) or (N, P) and signals (B, S).

        `rounding` (B,) rounds the kinks, over that fraction of each agent's range.
        """
        y = y.reshape(-1, self.N, self.P)
        if self._is_taped:
            width = self.sets.diameter * (0.0 if rounding is None else rounding[:, None])
            rates = np.zeros((len(t), self.N, 1 + self.q))
            with np.errstate(all="ignore"):
                return self._record(rates, t[:, None], y, signals, width)
        table = np.zeros((len(t), self.N, 1 + self.q, 1 + self.P))
        for rows, p, functions in self._blocks:
            w = 0.0 if rounding is None else rounding[:, None] * self.sets.diameter[rows]
            with np.errstate(all="ignore"):  # callers look for what is not finite
                functions.fill(table[:, rows, :, : 1 + p], t[:, None], y[:, rows, :p], signals, w)
        return Values(table)

    def _record(self, rates: Array, t: Array | float, y: Array, signals: Array, w: Array) -> Values:
        tapes = []
        for rows, p, functions in self._blocks:
            assert isinstance(functions, VectorFormulas)
            tape = functions.record(rates[..., rows, :], t, y[..., rows, :p], signals, w[..., rows])
            tapes.append((rows, p, tape))
        return TapedValues(rates, tapes, self.P)


class TeamProblem(Problem):
    """The whole problem, with gᵢ = useᵢ − shareᵢ·limit for shares (N, q) that sum to 1.

    Its values are each agent's own. `Hindsight` adds those of the `coupling`.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        budgets: Budgets,
        shares: Array,
        coupling: Coupling | None = None,
    ) -> None:
        super().__init__(parts, budgets.q)
        self.budgets = budgets
        self.coupling = coupling
        self.varies = self.varies or budgets.varies
        if coupling:
            self.varies = self.varies or coupling.varies
            self.smooth = self.smooth and coupling.smooth
            self.size += self.N * coupling.condition_count * (1 + self.P)
        self.shares = shares

    def coupled_edges(self) -> list[tuple[int, int]]:
        """The rows of every two agents that a term of the coupling joins."""
        return self.coupling.edges() if self.coupling else []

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
