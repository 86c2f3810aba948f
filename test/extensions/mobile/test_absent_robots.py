"""Robots whose agents end, and robots that come later, are avoided and avoid."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario
from oco_core.extensions.mobile.simulation import RobotsInTheWorld
from oco_core.scenario.newcomers import admit
from sites import Site


def rover(x, y, goal):
    robot = {"type": "holonomic", "origin": [x, y, 0], "radius": 0.2, "max_linear": 0.5}
    keys = {"outputs": ["x", "y"], "bounds": {"lower": -20, "upper": 20}}
    return keys | {"robot": robot, "cost": f"(x - {goal[0]})^2 + (y - {goal[1]})^2"}


def hall(distance, **keys):
    """After 10 s, a drives through the place where b stands."""
    agents = {
        "a": rover(1.9 - distance, 0, (f"({1.9 - distance} + {distance + 4}*(t > 10))", 0)),
        "b": rover(1.9, 0, (1.9, 0)),
        "c": rover(0, 9, (0, 9)),
        "d": rover(2, 9, (2, 9)),
    }
    return Site(build_scenario(rate=10, agents=agents, **keys))


@pytest.mark.long
@pytest.mark.parametrize("distance", [3.3, 9])
@pytest.mark.parametrize("fault", ["leave", "kill"])
def test_a_robot_whose_agent_has_ended_out_of_sight_is_avoided(fault, distance):
    site = hall(distance)
    site.run(5)
    site.do(fault, "b")
    site.run(35 + 2 * distance)
    assert site.extension(RobotsInTheWorld).clearance.to_robots > 0 and site.draws[0] == approx(
        5.9, abs=0.1
    )


@pytest.mark.long
def test_a_restarted_robot_is_told_where_a_dead_one_stands():
    site = hall(9, team={"open": True})
    site.run(3)
    site.do("kill", "b")
    site.run(4)
    site.do("restart", "a")
    site.run(55)
    assert site.extension(RobotsInTheWorld).clearance.to_robots > 0 and site.draws[0] == approx(
        5.9, abs=0.1
    )


def test_a_robot_that_nobody_can_tell_where_a_dead_one_stands_does_not_move():
    site = hall(9, team={"open": True})
    site.run(3)
    site.do("kill", "b")
    site.do("restart", "acd")
    site.run(30)
    assert site.draws[0] == approx(-7.1, abs=0.01)
    assert "waiting for b" in site.log


def test_a_newcomer_avoids_the_obstacles_of_its_own_file_and_the_teams():
    keys = {"rate": 10, "team": {"open": True}}
    pillars = [{"center": [x, 0], "radius": 0.3} for x in (-1, 1.5)]
    team = build_scenario(agents={"a": rover(0, 5, (0, 5))}, obstacles=pillars[:1], **keys)
    own = build_scenario(agents={"x": rover(-3, 0, (3, 0))}, obstacles=pillars[1:], **keys)
    site = Site(team)
    machine = site.add_newcomer(admit(own, team.document, team.digest, np.zeros(1))).machine
    nearest = np.inf
    while site.t < 30:
        site.step()
        nearest = min(nearest, *(np.linalg.norm(machine.centre - one["center"]) for one in pillars))
    assert nearest > 0.5 and machine.output == approx([3, 0], abs=0.1)
