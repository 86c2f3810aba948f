"""The two ways in which an output moves: by descent itself, or after a wish that descends."""

import math
from typing import NamedTuple

import numpy as np

from oco_core.control.descent import Descent
from oco_core.control.devices import Devices
from oco_core.control.foresight import Foresight
from oco_core.control.keeper import Keeper
from oco_core.control.law import Law
from oco_core.control.pilot import Pilot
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


class Mover:
    """What both ways share."""

    def __init__(
        self, problem: Problem, descent: Descent, law: Law, dt: float, predicts: bool
    ) -> None:
        self._problem = problem
        self._descent = descent
        self._law = law
        self._dt = dt
        self._foresight = Foresight(problem, dt) if predicts else None
        self._gap_left = math.exp(-RETURN_RATE * dt)

    def _descend(self, t: float, y: Array, signals: Array, values: Values) -> Array:
        price = self._law.price()
        gradient = values.lagrangian_gradient(price)
        if not self._foresight:
            return self._descent.target(y, gradient)
        shift = self._foresight.shift(t, y, signals, price, gradient, self._descent.curvature)
        return self._descent.target(y, gradient, shift)


def _where_defined(values: Values, fallback: Values, rows: Array | bool = True) -> Values:
    """The values at an output outside its set, as far as its functions are defined there."""
    return Values(np.where(np.isfinite(values.table) & rows, values.table, fallback.table))


class DirectMover(Mover):
    """ẏ = Π[y, −ε ∇L], as in the paper."""

    def __init__(
        self, problem: Problem, descent: Descent, law: Law, dt: float, predicts: bool
    ) -> None:
        super().__init__(problem, descent, law, dt, predicts)
        diameter = problem.sets.diameter[:, None]
        self._rounding = 1e-9 * np.where(diameter > 0, diameter, 1)
        self._least_rounding = float(self._rounding.min())

    def move(self, t: float, y: Array, signals: Array, hold: bool, reach: Array | float) -> Move:
        """One tick. `reach` (n, 1) is the part of the last input that speed limits let through."""
        inside = self._problem.sets.project(y)
        values = self._problem.evaluate(t, inside, signals)
        target = y if hold else self._descend(t, inside, signals, values)
        outside = y - inside
        if np.vdot(outside, outside) > self._least_rounding**2:
            rows = (np.abs(outside) > self._rounding).any(axis=1)
            here = self._problem.evaluate(t, y, signals)
            values = _where_defined(here, values, rows[:, None, None])
            if not hold:
                target[rows] += outside[rows] * self._gap_left
        if not isinstance(reach, np.ndarray) and reach >= 1:
            return Move(target, values, values.g)
        # A robot at its speed limit reports its use at its destination, lest μ wind up on the way.
        destination = self._problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self._dt))
        return Move(target, values, values.g + (1 - reach) * apply(values.dg, destination - y))


class WishMover(Mover):
    """A wish descends, and the output follows it as far as its shares and the traffic allow.

    The law sees the wish. So neither a share that is still on its way nor a machine that lags winds
    it up. Set those of `keeper`, `devices` and `pilot` that the agents need.
    """

    keeper: Keeper | None = None
    devices: Devices | None = None
    pilot: Pilot | None = None
    _wish: Array | None = None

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
        if self.pilot:
            self.pilot.look(t)
        if hold:
            return Move(y, values, wished.g)
        self._wish = self._descend(t, wish, signals, wished)
        if presence:
            self._wish = np.where((presence.is_member & presence.runs)[:, None], self._wish, wish)
        target = self._wish + (y - wish) * self._gap_left
        if self.devices:
            self._wish = self.devices.capped(self._wish)
            target = np.where(self.devices.is_device[:, None], self._wish, target)
        if self.pilot:
            target = self.pilot.guide(y, target, self._wish)
        ahead: list[Array] = []  # what a machine may yet reach, whatever it is told from now on
        if self.keeper:
            target, ahead = self._restrain(self.keeper, t, y, target, signals, limit, values)
        if self.pilot:
            target = self.pilot.brake(y, target)
        if self.devices:
            self.devices.watch(t, y, target)
            ahead += self.devices.pending(y)
        if self.keeper:
            uses = [self._problem.evaluate(t, one, signals).g for one in ahead]
            self.keeper.give([values.g, *uses], presence)
        return Move(target, values, wished.g)

    def _restrain(
        self,
        keeper: Keeper,
        t: float,
        y: Array,
        target: Array,
        signals: Array,
        limit: Array,
        values: Values,
    ) -> tuple[Array, list[Array]]:
        """For a robot, it is the point where it would come to rest that stays within its share."""
        transfers = self._law.transfers()
        if not self.pilot:
            return keeper.restrain(t, target, signals, limit, transfers), []
        coast = self.pilot.coast(y)
        keeper.cushion = self.pilot.stray * np.linalg.norm(values.dg, axis=2)
        return keeper.restrain(t, target + coast, signals, limit, transfers) - coast, [y + coast]
