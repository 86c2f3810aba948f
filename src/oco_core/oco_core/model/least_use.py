"""The outputs at which agents use least."""

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem, Values

ROUNDS = 100


class LeastUse:
    """Each agent's search for the least of Σₖ weightₖ·useₖ over its own set.

    It takes projected steps against the gradient, and halves one that brings no gain.
    """

    def __init__(self, problem: Problem, weights: Array, start: Array) -> None:
        self._problem = problem
        self._weights = weights
        self.y = problem.sets.project(start)
        self._length = np.ones(problem.N)  # of the next step, as a part of the set's diameter

    def step(self, t: float, signals: Array) -> None:
        """Take one step, for the uses at the time t."""
        sets = self._problem.sets
        here = self._problem.evaluate(t, self.y, signals)
        slope = np.nan_to_num(self._weights @ here.dg)
        if sets.is_box.all():  # An output that is at its bound takes none of the step.
            is_blocked = np.where(slope > 0, self.y <= sets.lower, self.y >= sets.upper)
            slope = np.where(is_blocked, 0, slope)
        steepness = np.maximum(np.linalg.norm(slope, axis=1, keepdims=True), 1e-300)
        trial = sets.project(self.y - (self._length * sets.diameter)[:, None] * (slope / steepness))
        gains = self._total(self._problem.evaluate(t, trial, signals)) < self._total(here)
        self.y = np.where(gains[:, None], trial, self.y)
        self._length = np.where(gains, np.minimum(1.5 * self._length, 1), self._length / 2)

    def follow(self, t: float, signals: Array) -> None:
        """Take one step after a least use that may have moved."""
        self._length = np.where(self._length < 1e-6, 0.1, self._length)
        self.step(t, signals)

    def search(self, t: float, signals: Array) -> Array:
        """The outputs (N, P) after a whole search."""
        with np.errstate(all="ignore"):
            for _ in range(ROUNDS):
                self.step(t, signals)
                if self._length.max() < 1e-9:
                    break
        return self.y

    def _total(self, values: Values) -> Array:
        return values.g @ self._weights
