"""Builds the workspace from a scenario: its obstacles, and the robots that are surely there."""

import numpy as np

from oco_core.extensions.mobile.collisions.avoider import Workspace
from oco_core.extensions.mobile.obstacles import Obstacles, build_obstacles
from oco_core.scenario.scenario import AgentSpec, Scenario, once


@once
def obstacles_of(scenario: Scenario) -> Obstacles:
    """The discs and the walls."""
    return build_obstacles(scenario.document.get("obstacles", ()))


def states_a_radius(agent: AgentSpec) -> bool:
    """Whether the scenario gives a robot a radius, even one of 0."""
    return "radius" in (agent.robot or {})


def workspace_of(scenario: Scenario) -> Workspace:
    """What all robots know of their surroundings before the run."""
    return Workspace(obstacles_of(scenario), scenario.team["sight"], _surely_present(scenario))


def _surely_present(scenario: Scenario) -> tuple[str, ...]:
    """The robots without which the run cannot have started. A newcomer's file knows of none."""
    if scenario.team["on_missing"] == "continue" or "public_copy_of" in scenario.document:
        return ()
    is_there = scenario.schedule.is_founder & (scenario.radii > 0)
    return tuple(scenario.names[row] for row in np.flatnonzero(is_there))
