"""Computes what each output claims of the budgets, from its agent's own cost and uses."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply, quotient, stack_rows
from oco_core.control.observation import Observation
from oco_core.extensions.devices.data import switching_of
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.model.agent import AgentModel
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem


class Wants(NamedTuple):
    """The parts of the `Claims` that follow from costs and uses. Most arrays are (n, P)."""

    worth: Array  # the cost that its level saves, for each part of the room that it takes
    wish: Array
    most: Array
    level_use: Array  # (n, P, q)
    slope: Array  # (n, P, q)
    base: Array  # (n, q)


class Claimant:
    """Computes the `Wants` of some agents' outputs.

    An output is at `origin` + `direction` × its amount.
    """

    def __init__(
        self,
        agents: Sequence[AgentModel],
        problem: Problem,
        budgets: Budgets,
        allotment: LimitAllotment,
    ) -> None:
        self.level = stack_rows([switching_of(agent).off_below[None] for agent in agents])
        self.is_gated = self.level > 0
        self.step = np.array([[agent.resolution] for agent in agents]) * (np.arange(problem.P) == 0)
        self._problem = problem
        self._budgets = budgets
        sets = problem.sets
        self.opposes = allotment.has_debts  # whether budgets do
        rest = allotment.rest if budgets.is_always.any() and not self.opposes else sets.lower
        self.origin = np.where(self.is_gated, 0, self._in_steps(rest, np.round))
        self._floor = allotment.floor
        self._has_one_output = np.array([[len(agent.outputs) == 1] for agent in agents])
        self.direction = np.ones_like(self.origin)
        # A device may use its floor, which covers its fallback, with no share.
        self._slack = np.maximum(allotment.floor - allotment.rest_use, 0)

    def _in_steps(self, y: Array, rounding: Callable[[Array], Array]) -> Array:
        return np.where(self.step > 0, self.step * rounding(quotient(y, self.step) + 1e-9), y)

    def signs(self, limit: Array) -> Array:
        """(q,): −1 for an equality with a negative limit, which counts a supply, and else 1."""
        return np.where(self._budgets.is_equality & (limit < 0), -1, 1)

    def wants(
        self, seen: Observation, wish: Array, ceiling: Array, price: Array, limit: Array
    ) -> Wants:
        """Return what the outputs want at a price.

        `wish` is what each output would be if it were on, and it takes at most its `ceiling`.
        """
        problem = self._problem
        is_always = self._budgets.is_always
        self.direction = np.where((wish < self.origin) & (not self.opposes), -1, 1)
        level = np.where(self.is_gated, self.level, self.origin)
        low, high = (
            problem.evaluate(seen.t, np.where(self.is_gated | fixed, y, wish), seen.signals)
            for y, fixed in ((level / 2, False), ((level + wish) / 2, True))
        )
        signs = self.signs(limit)[:, None]
        level_use = np.maximum(signs * low.dg * self.level[:, None], 0)
        slope = self.direction[:, None] * high.dg * is_always[:, None]
        slope = slope if self.opposes else np.maximum(slope, 0)
        amount = np.abs(wish - self.origin)

        # A price counts against a level only where the output supplies the budget.
        saving = -low.df - (price[..., None] * low.dg * (low.dg < 0)).sum(axis=1)
        size = apply(level_use.swapaxes(1, 2), quotient(1, np.abs(limit) + np.zeros_like(price)))
        worth = saving * self.level / np.where(size > 0, size, 1)

        most = self._unpriced(low.df, high.df, wish, ceiling, price, slope)
        highest = self._in_steps(np.abs(self._far_bound() - self.origin), np.floor)
        most = np.minimum(self._in_steps(np.maximum(most, amount), np.round), highest)

        sets = problem.sets
        y = np.where(self.is_gated, level / 2, wish)[:, None]
        falls = np.minimum(
            signs * low.dg * (sets.lower[:, None] - y), signs * low.dg * (sets.upper[:, None] - y)
        )
        base = np.where(is_always, 0, signs[:, 0] * low.g + falls.sum(axis=2))
        if self.opposes:
            # A use that falls is highest at the origin.
            level_use += np.maximum(-slope, 0) * (sets.upper - self.origin)[:, None]
            claimed = (level_use + slope * (wish - level)[:, None]).sum(axis=2)
            use = problem.evaluate(seen.t, wish, seen.signals).g
            unclaimed = np.where(is_always, use - self._floor - claimed, 0)
            level_use[:, :, 0] += unclaimed * self._has_one_output
            base += unclaimed * ~self._has_one_output
        else:
            level_use[:, :, 0] -= self._slack
        by_output = level_use.swapaxes(1, 2), slope.swapaxes(1, 2)
        return Wants(worth, np.minimum(amount, most), most, *by_output, base)

    def _far_bound(self) -> Array:
        sets = self._problem.sets
        return np.where(self.direction > 0, sets.upper, sets.lower)

    def _unpriced(
        self, low: Array, high: Array, wish: Array, ceiling: Array, price: Array, slope: Array
    ) -> Array:
        """Estimate the amount that each output would want if the limits cost nothing.

        That is where the secant of the cost's slope reaches 0. The result is 0 for an output that
        does not switch, or that pays nothing for a limit that is kept always.
        """
        is_charged = (price[..., None] * slope).sum(axis=1) > 0
        others = (price * ~self._budgets.is_always).any(axis=1, keepdims=True)
        bend = quotient(high - low, wish / 2)
        reach = np.where(bend > 0, quotient(-high, bend), np.where(high < 0, np.inf, 0))
        free = np.minimum((self.level + wish) / 2 + reach, ceiling)
        return np.where(self.is_gated & is_charged & ~others, free, 0)
