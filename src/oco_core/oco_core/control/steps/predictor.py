"""`controller.predict`: the outputs move with their optimum, and do not only chase it."""

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Iterate
from oco_core.model.problem import Problem

FASTEST = 1.0  # spans a second: a jump of a cost or a price is left to the descent
PROBE = 1e-4  # of the span: the step over which the curvature is measured


class OptimumPredictor:
    """Δy = −(∂²L/∂t∂y + ∇g μ̇) dt / curvature, from how ∇L has changed at a fixed y."""

    def __init__(self, problem: Problem, dt: float) -> None:
        self._problem = problem
        self._dt = dt
        self._last: tuple[float, Array, Array] | None = None

    def shift(self, at: Iterate, typical: Array, span: Array) -> Array:
        """How far (n, P) the optimum moves in a tick. `typical` is a guess at the curvature."""
        t, signals, y, _, mu, gradient = at
        last = self._last
        self._last = t, signals.copy(), mu.copy()
        if last is None or not 0 < t - last[0] <= 10 * self._dt:
            return np.zeros_like(y)
        then, old_signals, old_mu = last
        change = gradient - self._problem.evaluate(then, y, old_signals).lagrangian_gradient(old_mu)
        step = -change / typical * (self._dt / (t - then))

        # The curvature along that step corrects its length.
        size = np.abs(step / np.maximum(span, 1e-300)).max(axis=1, keepdims=True)
        probe = step * (PROBE / np.maximum(size, 1e-300))
        bend = self._problem.evaluate(t, y + probe, signals).lagrangian_gradient(mu) - gradient
        expected = (probe * typical * probe).sum(axis=1, keepdims=True)
        ratio = (probe * bend).sum(axis=1, keepdims=True) / np.maximum(expected, 1e-300)
        step = np.nan_to_num(np.where(ratio > 0.1, step / np.maximum(ratio, 0.25), 0))
        most = FASTEST * self._dt * span
        return np.clip(step, -most, most)
