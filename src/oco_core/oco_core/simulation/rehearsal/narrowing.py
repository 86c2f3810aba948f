"""The team's problem with narrower bounds, for the judges of a rehearsal."""

import copy

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import TeamProblem
from oco_core.model.sets import Box, TeamSet
from oco_core.scenario.scenario import Scenario


def true_bounds(scenario: Scenario) -> tuple[Array, Array]:
    """The lowest and the highest outputs (N, P). A device may take less than its bounds allow."""
    sets = scenario.problem.sets
    takes = [[agent.imitation.takes if agent.imitation else np.inf] for agent in scenario.agents]
    upper = np.minimum(sets.upper, takes)
    return np.minimum(sets.lower, upper), upper


def narrowed(scenario: Scenario, lower: Array, upper: Array) -> TeamProblem:
    """The problem in which each agent whose bounds (N, P) differ from its own has them as a box."""
    problem = copy.copy(scenario.problem)
    is_own = ((lower == problem.sets.lower) & (upper == problem.sets.upper)).all(axis=1)
    problem.sets = TeamSet(
        [
            agent.part.bounds.row(agent.row)
            if is_own[row]
            else Box(lower[[row], : len(agent.outputs)], upper[[row], : len(agent.outputs)])
            for row, agent in enumerate(scenario.agents)
        ]
    )
    return problem
