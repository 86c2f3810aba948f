"""The primal update: one tick of projected gradient descent on the Lagrangian.

`OutputDescent` moves the outputs themselves, as the paper does. That is not enough if a filter or a
slow machine holds an output back, since the multiplier would wind up meanwhile. `WishDescent`
therefore descends a virtual output, the *wish*: where the output would be if nothing held it back.
The real output follows the wish.

Both use a `GradientStep`, which evaluates the gradient. A `Descent` turns that into a step.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.control.extension import ControllerExtension
from oco_core.control.noise import Noise
from oco_core.control.observation import Iterate, Move, Observation
from oco_core.control.steps.predictor import OptimumPredictor
from oco_core.laws.gains import PRIMAL_SPEED, Steps, primal_speed
from oco_core.laws.interface import Law
from oco_core.laws.paper import next_output
from oco_core.model.problem import Problem, Values
from oco_core.model.sets import TeamSet

RETURN_RATE = 5.0  # 1/s: how fast an output returns to its set, or to its wish
ANCHOR = 1.4  # s: the time constant of the moving average that damps an output with a flat cost


class Descent(ABC):
    """A rule that computes the next outputs from the present ones and the gradient there."""

    steps: Steps

    def __init__(self, sets: TeamSet, steps: Steps, dt: float) -> None:
        self._sets = sets
        self._dt = dt
        self.steps = steps
        self.tune(steps)

    @abstractmethod
    def tune(self, steps: Steps) -> None:
        """Use these step sizes from now on."""

    @abstractmethod
    def target(self, at: Iterate, shift: Array | None = None) -> Array:
        """The next output. `shift` is how far its optimum is expected to move."""

    @property
    def curvature(self) -> Array:
        """The curvature (n, P) of the Lagrangian for which the step sizes were chosen."""
        return primal_speed(self._dt) / np.maximum(self.steps.primal, 1e-300)


class ExplicitDescent(Descent):
    """The explicit Euler step y⁺ = P_Y(y − dt ε ∇L).

    The paper's laws, given an `epsilon`, use exactly that. Self-tuned steps also damp an output
    whose cost is flat, and become shorter at a kink.
    """

    def __init__(self, sets: TeamSet, steps: Steps, dt: float) -> None:
        self._anchor = np.full_like(steps.primal, np.nan)
        self._shortening = np.ones_like(steps.primal)
        self._last_move = np.zeros_like(steps.primal)
        super().__init__(sets, steps, dt)

    def tune(self, steps: Steps) -> None:
        """Use these step sizes, and restart the moving average of each newly damped output."""
        self._anchor = np.where(self.steps.damping > 0, self._anchor, np.nan)
        self._has_new_anchors = True
        self.steps = steps
        self._stride = self._dt * steps.primal
        self._any_damped = bool(steps.damping.any())
        self._any_kinks = bool((steps.at_kinks < 1).any())

    def target(self, at: Iterate, shift: Array | None = None) -> Array:
        y = at.y
        gradient = at.gradient
        if self._any_damped:
            gradient = gradient + self.steps.damping * self._from_anchor(y)
        start = y if shift is None else y + shift
        if not self._any_kinks:
            return next_output(start, gradient, self._stride, self._sets)
        target = next_output(start, gradient, self._shortening * self._stride, self._sets)
        self._adapt(target - y)
        return target

    def _from_anchor(self, y: Array) -> Array:
        """Return each output's distance from its moving average, and update that average."""
        if self._has_new_anchors:
            self._anchor = np.where(np.isnan(self._anchor), y, self._anchor)
            self._has_new_anchors = False
        offset = y - self._anchor
        self._anchor = self._anchor + self._dt / (ANCHOR + self._dt) * offset
        return offset

    def _adapt(self, move: Array) -> None:
        """Shorten the steps of an output that zigzags across a kink, and else let them recover."""
        turned = move * self._last_move < 0
        turned |= turned.any(axis=1, keepdims=True) & ~self._sets.is_box[:, None]
        change = np.where(turned, 0.5, 1.05)
        self._shortening = np.clip(self._shortening * change, self.steps.at_kinks, 1)
        self._last_move = move


class GradientStep:
    """Takes one step against the Lagrangian's gradient, or towards `Law.goal` if that is set."""

    def __init__(
        self,
        problem: Problem,
        descent: Descent,
        law: Law,
        dt: float,
        predicts: bool,
        noise: Noise | None,
        extensions: Sequence[ControllerExtension],
    ) -> None:
        self._extensions = extensions
        self.gradient = np.zeros_like(problem.sets.lower)  # that of the last step
        self.problem = problem
        self._noise = noise
        self._sets = problem.sets
        self._descent = descent
        self._law = law
        self._part_of_the_way = primal_speed(dt) * dt
        self._predictor = OptimumPredictor(problem, dt) if predicts else None

    def as_measured(self, seen: Observation, y: Array, values: Values) -> Values:
        """Return the functions' values at y, with any measurement noise added to y first."""
        if not (self._noise and self._noise.levels.outputs):
            return values
        return self.problem.evaluate(seen.t, self._noise.measured(self.problem, y), seen.signals)

    def take(self, seen: Observation, y: Array, values: Values) -> Array:
        """Return the point one step on from y, given the functions' `values` at y."""
        if (goal := self._law.goal) is not None:
            return y + self._part_of_the_way * (self._sets.project(goal) - y)
        price = paid = self._law.price()
        for extension in self._extensions:
            paid = extension.price_paid(values, paid)
        target = self._descend(seen, y, values, paid)
        for extension in self._extensions:
            target = extension.shorten_step(y, target, values, price)
        return target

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
    """Moves the outputs themselves by ẏ = Π[y, −ε ∇L], as in the paper."""

    def __init__(self, problem: Problem, step: GradientStep, dt: float) -> None:
        self._problem = problem
        self._step = step
        self._dt = dt
        self._gap_left = math.exp(-RETURN_RATE * dt)
        diameter = problem.sets.diameter[:, None]
        self._rounding = 1e-9 * np.where(diameter > 0, diameter, 1)
        self._least_rounding = float(self._rounding.min())
        self.is_held = np.zeros_like(problem.sets.lower, dtype=bool)  # by an extension

    def move(self, seen: Observation, y: Array) -> Move:
        """Return this tick's targets for the outputs y, and the uses that the law is to see."""
        problem = self._problem
        holds = seen.mode.holds_output
        inside = problem.sets.project(y)
        values = problem.evaluate(seen.t, inside, seen.signals)
        measured = self._step.as_measured(seen, inside, values)
        use_error = None if measured is values else measured.g - values.g
        target = y if holds else self._step.take(seen, inside, measured)
        outside = y - inside
        rise_outside = None
        flat = outside.ravel("K")
        if flat.dot(flat) > self._least_rounding**2:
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
        # At its speed limit, a machine reports the use at its destination, so μ does not wind up.
        destination = problem.sets.project(y + (target - y) / (PRIMAL_SPEED * self._dt))
        on_the_way = (1 - seen.reach) * apply(values.dg, destination - y)
        return Move(y, values, target, target, use + on_the_way, rise_outside)

    def taken(self, wish: Array) -> Array:
        """The outputs that the machines would settle at for a wish. Here that is the wish."""
        return wish


class WishDescent:
    """Moves the wish by gradient descent, and lets the output follow it.

    The law sees the use at the wish. So the multiplier does not wind up while an agent waits for a
    share, or while its machine lags. A machine that tracks a reference by itself, as marked in
    `follows` (n, 1), gets the wish as its target.
    """

    def __init__(
        self,
        problem: Problem,
        step: GradientStep,
        dt: float,
        follows: Array,
        extensions: Sequence[ControllerExtension],
    ) -> None:
        self._problem = problem
        self._step = step
        self._gap_left = np.where(follows, 0, math.exp(-RETURN_RATE * dt))
        self._extensions = extensions
        self._wish: Array | None = None
        self.is_held = np.zeros_like(problem.sets.lower, dtype=bool)  # by an extension

    def move(self, seen: Observation, y: Array) -> Move:
        """Advance the wish, and return targets that bring the outputs y towards it."""
        problem = self._problem
        wish = problem.sets.project(y) if self._wish is None else self._wish
        if seen.ignores_commands:  # The law must then see the machine's actual use.
            wish = y
        wished = self._step.problem.evaluate(seen.t, wish, seen.signals)
        values = problem.evaluate(seen.t, y, seen.signals).where_defined(wished)
        wished = self._step.as_measured(seen, wish, wished)
        law_use = wished.g
        if (priced := self._priced_outputs(wish)) is not None:
            law_use = problem.evaluate(seen.t, priced, seen.signals).g
        if seen.mode.holds_output:
            self._wish = wish
            return Move(y, values, y, wish, law_use)
        free_wish = self._step.take(seen, wish, wished)
        next_wish = self._confined(free_wish)
        priced = self._priced_outputs(next_wish)
        self.is_held = (next_wish if priced is None else priced) != free_wish
        self._wish = next_wish
        target = next_wish + (y - wish) * self._gap_left
        # A wish that falls fast must not take an output that lags it out of its bounds.
        target = np.maximum(target, np.minimum(problem.sets.lower, y))
        target = np.minimum(target, np.maximum(problem.sets.upper, y))
        return Move(y, values, target, next_wish, law_use)

    def taken(self, wish: Array) -> Array:
        """The outputs that the machines would settle at for a wish, as the extensions allow."""
        wish = self._confined(wish)
        priced = self._priced_outputs(wish)
        return wish if priced is None else priced

    def _confined(self, wish: Array) -> Array:
        for extension in self._extensions:
            wish = extension.confine(wish)
        return wish

    def _priced_outputs(self, wish: Array) -> Array | None:
        for extension in self._extensions:
            if (priced := extension.priced_outputs(wish)) is not None:
                return priced
        return None
