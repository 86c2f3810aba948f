"""The lines of `oco check` on collision avoidance. docs/collisions.md gives the reasons."""

from collections.abc import Iterator

import numpy as np

from oco_core.analysis.finding import Finding
from oco_core.arrays import Array
from oco_core.control.margins import STOPPING_TIME
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.chassis import Chassis, Fleet, Navigated, chassis_of
from oco_core.extensions.mobile.floor import obstacles_of, states_a_radius
from oco_core.model.errors import listing
from oco_core.scenario.scenario import Scenario


def robot_findings(scenario: Scenario) -> Iterator[Finding]:
    """The conditions, if there are obstacles or a robot has a radius."""
    rows = np.flatnonzero(scenario.radii)
    navigators = listing(agent.name for agent in scenario.agents if agent.data(Navigated))
    if navigators and (len(rows) or scenario.budgets.is_always.any()):
        fact = f"Nav2 chooses the way of {navigators}, on which no limit or gap is kept by oco"
        yield Finding("navigator", False, fact, "only its goals keep a budget, so leave a `margin`")
    if not (len(rows) or len(obstacles_of(scenario).radius)):
        return
    mobile = [agent for agent in scenario.agents if agent.data(Chassis)]
    blind = listing(agent.name for agent in mobile if not states_a_radius(agent))
    if blind or not mobile:
        fact = f"nothing keeps {blind or 'the agents'} clear of the robots and the obstacles"
        yield Finding("radius", False, fact, "give each a `robot.radius`")
    if not len(rows):
        return
    fleet = Fleet([one for one in chassis_of(scenario.agents).values() if one.radius])
    yield _start(scenario, fleet, [scenario.names[row] for row in rows], scenario.y0[rows])
    moves_for = margins.NEAR_SILENCE + STOPPING_TIME + fleet.lag
    needed = 2 * (fleet.radius + fleet.max_linear * moves_for).max() / margins.SURELY_IN_SIGHT
    sight = scenario.team["sight"]
    yield Finding(
        "sight",
        sight >= needed,
        f"team.sight is {sight:g} m, and these robots need {needed:.3g} m",
        "raise it, or lower their `max_linear`",
    )
    slowest = scenario.network.delay[1] + scenario.ticks.dt
    silence = margins.NEAR_SILENCE
    if slowest > silence / 2:
        fact = f"a position may be {slowest:.3g} s old, and robots stand still at {silence:g} s"
        yield Finding("positions", False, fact, "raise `rate`, or lower the delay")


def _start(scenario: Scenario, fleet: Fleet, names: list[str], outputs: Array) -> Finding:
    centres = fleet.at_rest(outputs).pose[:, :2]
    to_robots = np.linalg.norm(centres[:, None] - centres, axis=2) - fleet.radius
    np.fill_diagonal(to_robots, np.inf)
    to_obstacles = obstacles_of(scenario).distances(centres)
    gaps = np.hstack([to_robots, to_obstacles]) - fleet.radius[:, None]
    touching = listing(name for name, own in zip(names, gaps, strict=True) if own.min() <= 0)
    fact = f"{touching or 'no robot'} would start in contact with a robot or an obstacle"
    return Finding("clearance", not touching, fact, "give each its place, with `robot.origin`")
