"""The two ways in which an output moves: by descent itself, or after a wish that descends."""

import math
from typing import NamedTuple

import numpy as np

from oco_core.control.descent import Descent
from oco_core.control.devices import Devices
from oco_core.control.keeper import Keeper
from oco_core.control.law import Law
from oco_core.control.presence import Presence
from oco_core.control.steps import PRIMAL_SPEED
from oco_core.model.arrays import Array, apply
from oco_core.model.problem import Problem, Values

RETURN_RATE = 5.0  # 1/s: how fast an output returns to its set, or to its wish


class Move(NamedTuple):
    """Where the outputs go next, the values where they are, and the uses that the law sees."""

    target: Array
    values: Values
    law_use: Array


def _where_defined(values: Values, fallback: Values, rows: Array | bool = True) -> Values:
    """The values at an output outside its set, as far as its functions are defined there."""
    return Values(np.where(np.isfinite(values.table) & rows, values.table, fallback.table))


class DirectMover:
    """ẏ = Π[y, −ε ∇L], as in the paper."""

    def __init__(self, problem: Problem, descent: Descent, law: Law, dt: float) -> None:
        self._problem = problem
        self._descent = descent
        self._law = law
        self._dt = dt
        diameter = problem.sets.diameter[:, None]
        self._rounding = 1e-9 * np.where(diameter > 0, diameter, 1)
        self._least_rounding = float(self._rounding.min())

    def move(self, t: float, y: Array, signals: Array, hold: bool, reach: float) -> Move:
        """One tick. `reach` is the part of the last input that speed limits let through."""
        inside = self._problem.sets.project(y)
        values = self._problem.evaluate(t, inside, signals)
        gradient = values.lagrangian_gradient(self._law.price())
        target = y if hold else self._descent.target(inside, gradient)
        outside = y - inside
        if np.vdot(outside, outside) > self._least_rounding**2:
            rows = (np.abs(outside) > self._rounding).any(axis=1)
            here = self._problem.evaluate(t, y, signals)
            values = _where_defined(here, values, rows[:, None, None])
            if not hold:
                target[rows] += outside[rows] * math.exp(-RETURN_RATE * self._dt)
        if reach >= 1:
            return Move(target, values, values.g)
        # A robot at its speed limit reports its use at its destination, lest μ wind up on the way.
        destination = self._problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self._dt))
        return Move(target, values, values.g + (1 - reach) * apply(values.dg, destination - y))


class WishMover:
    """A wish descends, and the output follows it as far as its shares allow.

    The law sees the wish. So neither a share that is still on its way nor a device that lags winds
    it up.
    """

    def __init__(
        self,
        problem: Problem,
        descent: Descent,
        law: Law,
        dt: float,
        keeper: Keeper | None,
        devices: Devices | None,
    ) -> None:
        self._problem = problem
        self._descent = descent
        self._law = law
        self._gap_left = math.exp(-RETURN_RATE * dt)
        self._keeper = keeper
        self._devices = devices
        self._wish: Array | None = None

    def move(
        self,
        t: float,
        y: Array,
        signals: Array,
        hold: bool,
        limit: Array,
        presence: Presence | None,
    ) -> Move:
        """One tick."""
        wish = self._problem.sets.project(y) if self._wish is None else self._wish
        wished = self._problem.evaluate(t, wish, signals)
        values = _where_defined(self._problem.evaluate(t, y, signals), wished)
        self._wish = wish
        if hold:
            return Move(y, values, wished.g)
        self._wish = self._descent.target(wish, wished.lagrangian_gradient(self._law.price()))
        if presence:
            self._wish = np.where((presence.is_member & presence.runs)[:, None], self._wish, wish)
        target = self._wish + (y - wish) * self._gap_left
        if self._devices:
            self._wish = self._devices.capped(self._wish)
            target = np.where(self._devices.is_device[:, None], self._wish, target)
        if self._keeper:
            target = self._keeper.restrain(t, target, signals, limit, self._law.transfers())
        uses = [values.g]
        if self._devices:
            self._devices.watch(t, y, target)
            uses += [self._problem.evaluate(t, one, signals).g for one in self._devices.pending(y)]
        if self._keeper:
            self._keeper.give(uses, presence)
        return Move(target, values, wished.g)
