"""The parts of the mobile robots, each alone: the chassis, the brake, clearance and the results."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario
from oco_core.extensions.mobile import is_needed, margins
from oco_core.extensions.mobile.chassis import Chassis, Fleet
from oco_core.extensions.mobile.clearance import Clearance
from oco_core.extensions.mobile.collisions.brake import safe_part
from oco_core.extensions.mobile.collisions.traffic import Discs
from oco_core.extensions.mobile.results import RobotResults
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from support import solo

RADIUS = 0.25


@pytest.fixture(scope="module")
def floor():
    """Two robots, and a wall along y = 2."""

    def robot(x):
        keys = {"type": "holonomic", "origin": [x, 0, 0], "radius": RADIUS, "max_linear": 0.5}
        bounds = {"lower": -5, "upper": 5}
        return {"robot": keys, "outputs": ["x", "y"], "bounds": bounds, "cost": "x^2 + y^2"}

    wall = {"from": [-5, 2], "to": [5, 2]}
    return build_scenario(duration=1, agents={"a": robot(0), "b": robot(3)}, obstacles=[wall])


def test_only_a_scenario_with_a_floor_needs_the_extension(floor):
    assert is_needed(floor.document) and not is_needed(solo().document)


def wheeled(lag=0.0):
    """One robot that faces along y."""
    keys = {"max_linear": 0.5, "max_angular": 2, "radius": RADIUS, "first_yaw": np.pi / 2}
    return Fleet([Chassis(lookahead=0.1, lag=lag, **keys)])


@pytest.mark.parametrize("velocity", [(0, 0.2), (0.1, 0), (-0.1, -0.3)])
def test_a_twist_moves_the_output_of_a_wheeled_robot_in_any_direction(velocity):
    fleet = wheeled()
    start = fleet.at_rest(np.array([[1.0, 2.0]]))
    twist = fleet.twist(np.array([velocity], dtype=float), start.pose)
    output = fleet.output(fleet.advance(start, twist, 1e-4).pose)[0, :2]
    assert twist[0, 1] == 0 and (output - [1, 2]) / 1e-4 == approx(velocity, abs=1e-3)


def test_the_tighter_speed_limit_scales_a_twist():
    twists = np.array([[[0.2, 0, 0, 1]], [[1, 0, 0, 1]], [[1, 0, 0, 8]]])
    assert wheeled().reach(twists)[:, 0] == approx([1, 0.5, 0.25])


def test_a_robot_with_a_lag_comes_to_rest_where_that_was_foreseen():
    fleet = wheeled(lag=0.4)
    moving = fleet.advance(fleet.at_rest(np.zeros((1, 2))), np.array([[0.5, 0, 0, 0]]), 10)
    stopped = fleet.advance(moving, np.zeros((1, 4)), 10)
    assert stopped.pose == approx(fleet.resting_pose(moving), abs=1e-6)
    assert stopped.pose[0, 1] - moving.pose[0, 1] == approx(0.4 * 0.5)


def allowed(velocity, gap, coast=0.0, spread=0.0):
    """The part of a velocity that the brake allows, with a disc so far ahead along x."""
    centre = np.array([[[2 * RADIUS + margins.GAP + gap, 0]]])
    one = np.ones((1, 1))
    yes, no = one > 0, one < 0
    discs = Discs(centre, RADIUS * one, spread * one, yes, yes, no, 0 * centre, centre, no)
    own = np.zeros((1, 2)), np.array([[coast, 0]]), np.array([RADIUS])
    return safe_part(np.array([velocity], dtype=float), *own, discs, dt=0.02).item()


def test_the_brake_allows_the_speed_that_closes_the_gap_in_the_closing_time():
    assert allowed((1, 0), gap=0.1) == approx(0.1 / margins.CLOSING_TIME)
    assert allowed((1, 0), gap=0.1, coast=0.04) == approx(0.06 / margins.CLOSING_TIME)
    assert allowed((1, 0), gap=0.1, spread=0.1) == approx(0)
    assert allowed((1, 0), gap=5) == 1


def test_a_robot_with_no_gap_may_pass_or_leave_but_not_approach():
    assert [allowed(velocity, gap=-0.01) for velocity in [(0, 1), (-1, 0), (0.1, 1)]] == [1, 1, 0]


def test_clearance_keeps_the_smallest_gaps_and_skips_unknown_positions(floor):
    clearance = Clearance(floor)
    assert clearance.to_robots == np.inf
    for t, other in enumerate([(3, 0), (0, 1), (np.nan, np.nan), (2, 0)]):
        clearance.add_centres(t, np.array([(0, 0), other], dtype=float))
    assert clearance.closest == (0.5, 1, (0, 1)) and clearance.to_obstacles == 0.75


@pytest.mark.parametrize(
    ("distance", "failed", "good"), [(1, set(), True), (1, {1}, None), (0.4, {1}, False)]
)
def test_robots_kept_clear_only_if_no_position_was_in_doubt(floor, distance, failed, good):
    results = RobotResults(floor)
    bodies = np.array([[0, 0, 0, 0], [distance, 0, 0, 0]], dtype=float)
    results.add(Sample.unknown(floor.problem)._replace(bodies=bodies))
    (answer,) = results.answers(results.figures(RunLog(failed=failed)))
    assert answer.good is good
