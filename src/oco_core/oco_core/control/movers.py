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
from oco_core.control.turns import Turns
from oco_core.model.arrays import Array, apply
from oco_core.model.problem import Problem
from oco_core.model.values import Values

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
            values = here.where_defined(values, rows[:, None, None])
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
    it up. Set those of the attributes below that the agents need.
    """

    keeper: Keeper | None = None
    devices: Devices | None = None
    pilot: Pilot | None = None
    turns: Turns | None = None
    is_tracked: Array | None = None  # (n, 1): for these, the target is a reference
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
        values = self._problem.evaluate(t, y, signals).where_defined(wished)
        self._wish = wish
        law_use = wished.g
        if self.turns:
            law_use = self._problem.evaluate(t, self.turns.claim(wish), signals).g
        if self.pilot:
            self.pilot.look(t)
        if hold:
            return Move(y, values, law_use)
        moves = (presence.is_member & presence.runs)[:, None] if presence else True
        self._wish = self._next_wish(t, wish, signals, wished, moves)
        target = self._follow(y, wish, self._wish)
        if self.turns:
            self.turns.bid(t, self._wish, signals, self._law.price(), moves)
            target = self.turns.wanted(target, self._wish)
        ahead: list[Array] = []  # what a machine may yet reach, whatever it is told from now on
        if self.keeper:
            target, ahead = self._restrain(self.keeper, t, y, target, signals, limit, values)
        if self.turns:
            target = self.turns.settle(t, target)
        if self.pilot:
            target = self.pilot.brake(y, target)
        if self.devices:
            self.devices.watch(t, y, target)
            ahead += self.devices.pending(y)
        if self.keeper:
            uses = [self._problem.evaluate(t, one, signals).g for one in ahead]
            self.keeper.give([values.g, *uses], presence)
        return Move(target, values, law_use)

    def _next_wish(
        self, t: float, wish: Array, signals: Array, wished: Values, moves: Array | bool
    ) -> Array:
        descended = self._descend(t, wish, signals, wished)
        if moves is not True:
            descended = np.where(moves, descended, wish)
        if self.turns:
            descended = self.turns.at_least_the_level(descended)
        return self.devices.capped(descended) if self.devices else descended

    def _follow(self, y: Array, wish: Array, next_wish: Array) -> Array:
        """The targets. A machine that follows by itself is given its wish."""
        target = next_wish + (y - wish) * self._gap_left
        if self.devices:
            target = np.where(self.devices.is_device[:, None], next_wish, target)
        if self.is_tracked is not None:
            target = np.where(self.is_tracked, next_wish, target)
        return self.pilot.guide(y, target, next_wish) if self.pilot else target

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
        if self.turns:
            keeper.reserve = self._problem.evaluate(t, self.turns.held(keeper.rest), signals).g
        if not self.pilot:
            return keeper.restrain(t, target, signals, limit, transfers), []
        coast = self.pilot.coast(y)
        keeper.cushion = self.pilot.stray * np.linalg.norm(values.dg, axis=2)
        return keeper.restrain(t, target + coast, signals, limit, transfers) - coast, [y + coast]
