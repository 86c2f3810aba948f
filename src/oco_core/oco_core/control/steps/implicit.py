"""The default law's step for the outputs, which lands on a kink and stays there.

An implicit step y⁺ = y − dt ε ∇L(y⁺) differs from an explicit one only where ∇L changes within the
step. For smooth functions, the tuning keeps that change small. With kinks, the end of each step is
tried first. A step that has passed the least is cut where the tangents at its two ends meet. The
jump of the gradient is normal to the kink, and a metric M, as in Shor's r-algorithm, shortens later
steps in that direction alone. So an output slides along a kink at its full speed.

A smooth function whose curvature has no bound, such as a perspective, is treated in the same way.
from the first time that a plain step is found to be unstable for it.

The metric learns one kink in a step. So with many outputs it recovers more slowly, and a long tick
is split into several steps.

The slide slows to a creep once the slope along the kink is below about 0.3% of that across it.
"""

import math
from collections.abc import Callable

import numpy as np

from oco_core.arrays import Array, apply, quotient
from oco_core.control.descent import Descent
from oco_core.control.observation import Iterate
from oco_core.control.steps.constants import STEPS
from oco_core.control.steps.states import WeightedSets
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.gains import Steps, primal_speed
from oco_core.model.problem import Values
from oco_core.model.sets import TeamSet

Evaluate = Callable[[float, Array, Array], Values]

LEAST = 1e-5  # of a step, which is left in any direction
DEEPEST = 0.01  # of a step: the least that one kink leaves of it
SHORT = 1e-3  # of a step: enough to show which bound an output presses against, or to pass a kink


class Metric:
    """The metric M (n, P, P) of each agent, which lies between 0 and the identity."""

    def __init__(self, recovery: Array, P: int) -> None:
        self._recovery = recovery
        self._identity = np.eye(P)
        self.matrix = np.tile(self._identity, (len(recovery), 1, 1))

    def learn(self, move: Array, jump: Array, agents: Array) -> None:
        """Shrink along a jump of the gradient that is too steep for the move, and else recover."""
        M = self.matrix
        along = apply(M, jump)
        size = _dot(jump, along)
        secant = quotient(_dot(jump, move), size)
        is_steep = (secant > 1e-12) & (secant < 1)
        kept = np.minimum(np.maximum(secant, DEEPEST), 0.7 / self._recovery)
        cut = quotient(is_steep * (1 - kept), size)
        M = M - cut[:, None, None] * along[:, :, None] * along[:, None]
        growth = (self._recovery - 1)[:, None, None]
        M = M + (growth * M + LEAST * self._identity) @ (self._identity - M)
        self.matrix = np.where(agents[:, None, None], (M + M.swapaxes(1, 2)) / 2, self.matrix)


class ImplicitDescent(Descent):
    """A descent that approximates an implicit step, and so does not zigzag across a kink.

    No output moves by more than `top_speed` × 3 spans a second.
    """

    def __init__(
        self, sets: TeamSet, evaluate: Evaluate, has_kinks: Array, steps: Steps, dt: float
    ) -> None:
        self._evaluate = evaluate
        self._has_kinks = has_kinks
        self._weighted = WeightedSets(sets)
        # After one step for each other output, a kink's cut must still be deep.
        outputs = np.maximum(np.count_nonzero(sets.upper > sets.lower, axis=1), 1)
        self._recovery = np.minimum(STEPS.recovery, DEEPEST ** (-0.5 / outputs))
        self._metric = Metric(self._recovery, sets.lower.shape[1]) if has_kinks.any() else None
        self._average: Array | None = None
        super().__init__(sets, steps, dt)

    def tune(self, steps: Steps) -> None:
        self.steps = steps
        self._is_split = self._has_kinks & (self._recovery < STEPS.recovery)
        self._splits = math.ceil(min(self._dt, STEPS.look) / LAW.beat - 1e-9)
        dt = np.where(self._is_split, self._dt / self._splits, self._dt)[:, None]
        self._stride = dt * steps.primal
        self._root = np.sqrt(self._stride)  # In its units, a plain step equals the gradient.
        self._per_longest = 1 / (STEPS.top_speed * primal_speed(self._dt) * dt * steps.span)
        self._weighted.weigh(steps.primal)
        self._is_trial_due = not self._has_kinks.all()

    def target(self, at: Iterate, shift: Array | None = None) -> Array:
        y = at.y
        offset = y - (y if self._average is None else self._average)
        self._average = y - offset * (STEPS.anchor / (STEPS.anchor + self._dt))
        pull = self.steps.damping * offset
        plain = (y if shift is None else y + shift) - self._stride * (at.gradient + pull)
        if self._is_trial_due:
            self._look_for_sharp_bends(at, self._move_towards(plain, y))
        if self._metric is None:
            return y + self._move_towards(plain, y)

        y = self._step_to_a_kink(self._metric, at, pull, plain, self._has_kinks)
        for _ in range(self._splits - 1 if self._is_split.any() else 0):
            values = self._evaluate(at.t, y, at.signals)
            here = at._replace(y=y, values=values, gradient=values.lagrangian_gradient(at.price))
            plain = y - self._stride * (here.gradient + pull)
            further = self._step_to_a_kink(self._metric, here, pull, plain, self._is_split)
            y = np.where(self._is_split[:, None], further, y)
        return y

    def _step_to_a_kink(
        self, metric: Metric, at: Iterate, pull: Array, plain: Array, agents: Array
    ) -> Array:
        """The outputs after a step to the `plain` point, which the marked agents (n,) may cut."""
        y = at.y
        gradient = at.gradient + pull
        here = self._unblocked(y, gradient)
        held_back = self._root * (here - apply(metric.matrix, here))
        move = self._move_towards(plain + held_back, y)
        end = self._evaluate(at.t, y + move, at.signals)
        gradient_there = end.lagrangian_gradient(at.price) + pull
        jump = self._unblocked(y, gradient_there) - here
        metric.learn(quotient(move, self._root), jump, agents)
        rise = end.f - at.values.f + _dot(end.g - at.values.g, at.price) + _dot(pull, move)
        part = _up_to_the_least(_dot(gradient, move), _dot(gradient_there, move), rise)
        return y + np.where(agents, part, 1)[:, None] * move

    def _look_for_sharp_bends(self, at: Iterate, move: Array) -> None:
        """Treat an agent as having kinks from now on, if a plain step is unstable for it."""
        self._is_trial_due = False
        here, there = (self._evaluate(at.t, y, at.signals) for y in (at.y, at.y + move))
        jump = there.lagrangian_gradient(at.price) - here.lagrangian_gradient(at.price)
        is_sharp = _dot(jump, move) > 2 * _dot(move, quotient(move, self._stride))
        is_sharp &= (np.abs(move) * self._per_longest).max(axis=1) > LEAST  # and not rounding
        if is_sharp.any():
            self._has_kinks = self._has_kinks | is_sharp
            self._metric = self._metric or Metric(self._recovery, move.shape[1])

    def _move_towards(self, point: Array, y: Array) -> Array:
        move = self._weighted.project(point) - y
        lengths = np.abs(move) * self._per_longest
        if not np.count_nonzero(lengths > 1.0):
            return move
        return move / lengths.max(axis=1, keepdims=True, initial=1)

    def _unblocked(self, y: Array, gradient: Array) -> Array:
        """The part of a gradient that no bound takes up, in the units of the root."""
        short_move = self._weighted.project(y - SHORT * self._stride * gradient) - y
        return quotient(-short_move, SHORT * self._root)


def _up_to_the_least(first_slope: Array, last_slope: Array, rise: Array) -> Array:
    """The part of a move after which the tangents at its ends meet, or 1 if it only descends."""
    has_passed = (first_slope < 0) & (last_slope > 0)
    meeting = quotient(last_slope - rise, last_slope - first_slope)
    meeting = np.minimum(np.maximum(meeting, 0), 1)
    return np.where(has_passed, meeting + SHORT * (1 - meeting), 1)


def _dot(a: Array, b: Array) -> Array:
    return np.add.reduce(a * b, axis=1)
