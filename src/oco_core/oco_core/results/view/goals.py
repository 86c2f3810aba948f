"""Where each agent would go if it shared nothing."""

from functools import cached_property

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.gains import derive_steps, primal_speed
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.sizes import survey

STEPS = 10  # that one answer takes from the last


class Goals:
    """An agent's goal is the output at which its own cost is least."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._goals = scenario.y0

    @cached_property
    def _is_unknown(self) -> Array:
        scenario = self._scenario
        is_private = np.array([agent.entry in scenario.private for agent in scenario.agents])
        return is_private | ~survey(scenario).slopes.df.any(axis=1)

    @cached_property
    def _stride(self) -> Array:
        """Half of a Newton step on each agent's cost."""
        sizes = survey(self._scenario)
        dt = self._scenario.ticks.dt
        steps, _ = derive_steps(sizes, np.tile(sizes.price, (sizes.problem.N, 1)), dt)
        return steps.primal / primal_speed(dt) / 2

    def follow(self, t: float, signals: Array) -> Array:
        """The goals (N, P) at a time near that of the last call. One that is private, or that
        has no cost to set it, is NaN.
        """
        problem = self._scenario.problem
        for _ in range(STEPS):
            values = problem.evaluate_many(np.array([t]), self._goals, signals[None])
            slope = np.nan_to_num(values.df[0])
            self._goals = problem.sets.project(self._goals - self._stride * slope)
        return np.where(self._is_unknown[:, None], np.nan, self._goals)
