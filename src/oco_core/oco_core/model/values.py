"""A problem's functions and their gradients, at some outputs."""

from functools import cached_property

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.expression.vector_formulas import Tape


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
    """The same for a problem with vectors, whose `table` is large and mostly zeros.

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
