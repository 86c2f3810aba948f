"""The default law's step for the outputs, which lands on a kink and stays there.

An implicit step y⁺ = y − dt ε ∇L(y⁺) differs from an explicit one only where ∇L changes within the
step. For smooth functions, the tuning keeps that change small. With kinks, the end of each step is
tried first. A step that has passed the least is cut where the tangents at its two ends meet. The
jump of the gradient is normal to the kink, and a metric M, as in Shor's r-algorithm, shortens later
steps in that direction alone. So an output slides along a kink at its full speed.

The slide slows to a creep once the slope along the kink is below about 0.3% of that across it.
"""

from collections.abc import Callable

import numpy as np

from oco_core.control.steps.constants import STEPS
from oco_core.control.steps.descent import Descent, Iterate
from oco_core.control.steps.gains import Steps, primal_speed
from oco_core.model.arrays import Array, apply, quotient
from oco_core.model.sets import TeamSet
from oco_core.model.values import Values

Evaluate = Callable[[float, Array, Array], Values]

LEAST = 1e-5  # of a step, which is left in any direction
SHORT = 1e-3  # of a step: one that shows which bounds an output presses against
BEYOND = 1e-3  # of the rest of a cut step: it goes on so far, lest rounding pick a kink's side


class Metric:
    """A matrix (n, P, P) for each agent, between 0 and the identity."""

    def __init__(self, n: int, P: int) -> None:
        self._identity = np.eye(P)
        self.matrix = np.tile(self._identity, (n, 1, 1))

    def learn(self, move: Array, jump: Array) -> None:
        """Shrink along a jump of the gradient that is too steep for the move, and else recover."""
        M = self.matrix
        along = apply(M, jump)
        size = _dot(jump, along)
        secant = quotient(_dot(jump, move), size)
        is_steep = (secant > 1e-12) & (secant < 1)
        kept = np.minimum(np.maximum(secant, 0.01), 0.7 / STEPS.recovery)
        cut = quotient(is_steep * (1 - kept), size)
        M = M - cut[:, None, None] * along[:, :, None] * along[:, None]
        M = M + ((STEPS.recovery - 1) * M + LEAST * self._identity) @ (self._identity - M)
        self.matrix = (M + M.swapaxes(1, 2)) / 2


class ImplicitDescent(Descent):
    """No output moves by more than `top_speed` × 3 spans a second."""

    def __init__(
        self, sets: TeamSet, evaluate: Evaluate, has_kinks: Array, steps: Steps, dt: float
    ) -> None:
        super().__init__(sets, steps, dt)
        self._evaluate = evaluate
        self._has_kinks = has_kinks
        self._metric = Metric(*sets.lower.shape) if has_kinks.any() else None
        self._average: Array | None = None

    def tune(self, steps: Steps) -> None:
        self.steps = steps
        self._stride = self._dt * steps.primal
        self._root = np.sqrt(self._stride)  # In its units, a plain step equals the gradient.
        self._per_longest = 1 / (STEPS.top_speed * primal_speed(self._dt) * self._dt * steps.span)

    def target(self, at: Iterate, shift: Array | None = None) -> Array:
        y = at.y
        offset = y - (y if self._average is None else self._average)
        self._average = y - offset * (STEPS.anchor / (STEPS.anchor + self._dt))
        pull = self.steps.damping * offset
        gradient = at.gradient + pull
        plain = (y if shift is None else y + shift) - self._stride * gradient
        if self._metric is None:
            return y + self._move_towards(plain, y)

        here = self._unblocked(y, gradient)
        held_back = self._root * (here - apply(self._metric.matrix, here))
        move = self._move_towards(plain + held_back, y)
        end = self._evaluate(at.t, y + move, at.signals)
        gradient_there = end.lagrangian_gradient(at.price) + pull
        jump = (self._unblocked(y, gradient_there) - here) * self._has_kinks[:, None]
        self._metric.learn(quotient(move, self._root), jump)
        rise = end.f - at.values.f + _dot(end.g - at.values.g, at.price) + _dot(pull, move)
        part = _up_to_the_least(_dot(gradient, move), _dot(gradient_there, move), rise)
        return y + np.where(self._has_kinks, part, 1)[:, None] * move

    def _move_towards(self, point: Array, y: Array) -> Array:
        move = self._sets.project(point) - y
        lengths = np.abs(move) * self._per_longest
        if not np.count_nonzero(lengths > 1.0):
            return move
        return move / lengths.max(axis=1, keepdims=True, initial=1)

    def _unblocked(self, y: Array, gradient: Array) -> Array:
        """The part of a gradient that no bound takes up, in the units of the root."""
        short_move = self._sets.project(y - SHORT * self._stride * gradient) - y
        return quotient(-short_move, SHORT * self._root)


def _up_to_the_least(first_slope: Array, last_slope: Array, rise: Array) -> Array:
    """The part of a move after which the tangents at its ends meet, or 1 if it only descends."""
    has_passed = (first_slope < 0) & (last_slope > 0)
    meeting = quotient(last_slope - rise, last_slope - first_slope)
    meeting = np.minimum(np.maximum(meeting, 0), 1)
    return np.where(has_passed, meeting + BEYOND * (1 - meeting), 1)


def _dot(a: Array, b: Array) -> Array:
    return np.add.reduce(a * b, axis=1)
