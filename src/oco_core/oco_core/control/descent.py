"""The outputs' step: projected descent, made to converge where a cost is flat or has kinks."""

import numpy as np

from oco_core.arrays import Array
from oco_core.control.gains import steps
from oco_core.problem import Problem
from oco_core.scenario.model import Scenario

ANCHOR = 1.4  # s of the moving average that a flat cost is pulled towards


class Descent:
    """y⁺ = P_Y(y − dt ε ∇L). The paper's laws, given an `epsilon`, use exactly that."""

    def __init__(self, scenario: Scenario, rows: slice, problem: Problem) -> None:
        dt, block, given = 1 / scenario.ticks.rate, (rows, slice(problem.P)), steps(scenario)
        self._sets, self._stride = problem.sets, dt * given.primal[block]
        self._damping = given.damping[block] if given.damping[block].any() else None
        self._anchor: Array | None = None
        self._follow = dt / (ANCHOR + dt)
        self._least = None if problem.smooth else given.at_kinks[block]
        self._scale, self._last_move = np.ones_like(self._stride), np.zeros_like(self._stride)

    def target(self, y: Array, gradient: Array) -> Array:
        """The next output."""
        if self._damping is not None:
            self._anchor = y if self._anchor is None else self._anchor
            offset = y - self._anchor
            self._anchor = self._anchor + self._follow * offset
            gradient = gradient + self._damping * offset
        if self._least is None:
            return self._sets.project(y - self._stride * gradient)
        target = self._sets.project(y - self._scale * self._stride * gradient)
        self._adapt(target - y, self._least)
        return target

    def _adapt(self, move: Array, least: Array) -> None:
        """Shorten the steps of an output that zigzags across a kink, and else let them recover."""
        turned = move * self._last_move < 0
        turned |= turned.any(axis=1, keepdims=True) & ~self._sets.is_box[:, None]
        self._scale = np.clip(self._scale * np.where(turned, 0.5, 1.05), least, 1)
        self._last_move = move
