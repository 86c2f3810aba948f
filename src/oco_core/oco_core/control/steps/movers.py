"""The two things that can descend the Lagrangian: an output itself, or a wish for it."""

import math
from typing import NamedTuple

import numpy as np

from oco_core.control.budgets.devices import Devices
from oco_core.control.budgets.set_aside import SetAside
from oco_core.control.budgets.turns import Turns
from oco_core.control.laws.interface import Law
from oco_core.control.noise import Noise
from oco_core.control.observation import Observation
from oco_core.control.steps.descent import Descent, Iterate
from oco_core.control.steps.gains import PRIMAL_SPEED, primal_speed
from oco_core.control.steps.predictor import OptimumPredictor
from oco_core.model.arrays import Array, apply, square_sum
from oco_core.model.problem import Problem
from oco_core.model.values import Values

RETURN_RATE = 5.0  # 1/s: how fast an output returns to its set, or to its wish


class Move(NamedTuple):
    """Where the outputs y should go next, before any filter."""

    y: Array
    values: Values  # at y
    target: Array  # for the next tick
    wish: Array  # where the outputs would go if nothing held them back
    law_use: Array  # the uses that the law sees
    # (n, 1+q): f and g at y, less those at the nearest point of the set. None if every y is inside.
    rise_outside: Array | None = None


class GradientStep:
    """One step against the Lagrangian's gradient at the law's price, or towards the law's goal.

    Its `problem` has the costs of the agents' pairs too.
    """

    def __init__(
        self,
        problem: Problem,
        descent: Descent,
        law: Law,
        dt: float,
        predicts: bool,
        noise: Noise | None,
        set_aside: SetAside | None,
    ) -> None:
        self._set_aside = set_aside
        self.gradient = np.zeros_like(problem.sets.lower)  # that of the last step
        self.problem = problem
        self._noise = noise
        self._sets = problem.sets
        self._descent = descent
        self._law = law
        self._part_of_the_way = primal_speed(dt) * dt
        self._predictor = OptimumPredictor(problem, dt) if predicts else None

    def as_measured(self, seen: Observation, y: Array, values: Values) -> Values:
        """The values at y, as agents find them whose outputs are measured with noise."""
        if not (self._noise and self._noise.levels.outputs):
            return values
        return self.problem.evaluate(seen.t, self._noise.measured(self.problem, y), seen.signals)

    def take(self, seen: Observation, y: Array, values: Values) -> Array:
        """The point after y, at which the functions have these values."""
        if (goal := self._law.goal) is not None:
            return y + self._part_of_the_way * (self._sets.project(goal) - y)
        price = self._law.price()
        if not self._set_aside:
            return self._descend(seen, y, values, price)
        target = self._descend(seen, y, values, self._set_aside.price_paid(values, price))
        return self._set_aside.stopped_at_the_kink(y, target, values, price)

    def _descend(self, seen: Observation, y: Array, values: Values, price: Array) -> Array:
        descent = self._descent
        self.gradient = values.lagrangian_gradient(price)
        if self._noise and self._noise.levels.gradients:
            self.gradient = self._noise.on_gradient(self.gradient)
        at = Iterate(seen.t, seen.signals, y, values, price, self.gradient)
        if not self._predictor:
            return descent.target(at)
        return descent.target(at, self._predictor.shift(at, descent.curvature, descent.steps.span))


class OutputDescent:
    """ẏ = Π[y, −ε ∇L], as in the paper."""

    def __init__(self, problem: Problem, step: GradientStep, dt: float) -> None:
        self._problem = problem
        self._step = step
        self._dt = dt
        self._gap_left = math.exp(-RETURN_RATE * dt)
        diameter = problem.sets.diameter[:, None]
        self._rounding = 1e-9 * np.where(diameter > 0, diameter, 1)
        self._least_rounding = float(self._rounding.min())
        self.is_held = np.zeros_like(problem.sets.lower, dtype=bool)  # by a level, a turn or a cap

    def move(self, seen: Observation, y: Array) -> Move:
        """One tick."""
        problem = self._problem
        holds = seen.mode.holds_output
        inside = problem.sets.project(y)
        values = problem.evaluate(seen.t, inside, seen.signals)
        measured = self._step.as_measured(seen, inside, values)
        use_error = None if measured is values else measured.g - values.g
        target = y if holds else self._step.take(seen, inside, measured)
        outside = y - inside
        rise_outside = None
        if square_sum(outside) > self._least_rounding**2:
            rows = (np.abs(outside) > self._rounding).any(axis=1)
            here = problem.evaluate(seen.t, y, seen.signals)
            rates_inside = values.rates
            values = here.where_defined(values, rows[:, None, None])
            rise_outside = values.rates - rates_inside
            if not holds:
                target[rows] += outside[rows] * self._gap_left
        use = values.g if use_error is None else values.g + use_error
        if not isinstance(seen.reach, np.ndarray) and seen.reach >= 1:
            return Move(y, values, target, target, use, rise_outside)
        # A robot at its speed limit reports its use at its destination, lest μ wind up on the way.
        destination = problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self._dt))
        on_the_way = (1 - seen.reach) * apply(values.dg, destination - y)
        return Move(y, values, target, target, use + on_the_way, rise_outside)

    def taken(self, wish: Array) -> Array:
        """The outputs that the machines take for a wish, which is that wish."""
        return wish


class WishDescent:
    """A wish descends, and the output follows it as far as the filters allow.

    The law sees the wish. So neither a share that is still on its way nor a machine that lags winds
    it up. A machine that `follows` (n, 1) a reference by itself has the wish as its target.
    """

    def __init__(
        self,
        problem: Problem,
        step: GradientStep,
        dt: float,
        follows: Array,
        devices: Devices | None,
        turns: Turns | None,
    ) -> None:
        self._problem = problem
        self._step = step
        self._gap_left = np.where(follows, 0, math.exp(-RETURN_RATE * dt))
        self._devices = devices
        self._turns = turns
        self._wish: Array | None = None
        self.is_held = np.zeros_like(problem.sets.lower, dtype=bool)  # by a level, a turn or a cap

    def move(self, seen: Observation, y: Array) -> Move:
        """One tick."""
        problem = self._problem
        wish = problem.sets.project(y) if self._wish is None else self._wish
        if seen.overdraws:  # The prices must see what it draws, whatever it would wish.
            wish = y
        wished = self._step.problem.evaluate(seen.t, wish, seen.signals)
        values = problem.evaluate(seen.t, y, seen.signals).where_defined(wished)
        wished = self._step.as_measured(seen, wish, wished)
        law_use = wished.g
        if self._turns:
            law_use = problem.evaluate(seen.t, self._turns.claim(wish), seen.signals).g
        if seen.mode.holds_output:
            self._wish = wish
            return Move(y, values, y, wish, law_use)
        free_wish = self._step.take(seen, wish, wished)
        next_wish = self._confined(free_wish)
        self.is_held = (self._turns.claim(next_wish) if self._turns else next_wish) != free_wish
        self._wish = next_wish
        target = next_wish + (y - wish) * self._gap_left
        # A wish that falls fast must not take an output that lags it out of its bounds.
        target = np.maximum(target, np.minimum(problem.sets.lower, y))
        target = np.minimum(target, np.maximum(problem.sets.upper, y))
        return Move(y, values, target, next_wish, law_use)

    def taken(self, wish: Array) -> Array:
        """The outputs that the machines take for a wish, given their levels, turns and caps."""
        wish = self._confined(wish)
        return self._turns.claim(wish) if self._turns else wish

    def _confined(self, wish: Array) -> Array:
        if self._turns:
            wish = self._problem.sets.project(self._turns.at_least_the_level(wish))
        return self._devices.capped(wish) if self._devices else wish
