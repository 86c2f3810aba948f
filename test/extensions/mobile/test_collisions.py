"""Robots with a radius keep clear. Each run has a sample at every tick."""

import math

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, check, load_scenario, simulate
from support import samples

RADIUS = 0.15
BAD_NETWORK = {"delay": 0.1, "loss": 0.2}
CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])


def robot(start, goal, kind="diff_drive", yaw=None, **keys):
    yaw = math.atan2(goal[1] - start[1], goal[0] - start[0]) if yaw is None else yaw
    settings = {"type": kind, "origin": [*map(float, start), yaw], "radius": RADIUS}
    settings |= {"lookahead": 0.1, "max_angular": 2} if kind == "diff_drive" else {}
    return {
        "robot": settings | {"max_linear": 0.3},
        "outputs": ["x", "y"],
        "bounds": {"lower": -30, "upper": 30},
        "cost": f"(x - {goal[0]})^2 + (y - {goal[1]})^2",
    } | keys


def team(robots, duration=30, **keys):
    agents = {f"r{k}": one for k, one in enumerate(robots)}
    return build_scenario(duration=duration, rate=25, telemetry_rate=25, agents=agents, **keys)


def smallest_gap(run):
    centres = run.bodies[..., :2]
    one, other = np.triu_indices(centres.shape[1], 1)
    return np.linalg.norm(centres[:, one] - centres[:, other], axis=2).min() - 2 * RADIUS


@pytest.mark.long
@pytest.mark.parametrize("network", [{}, BAD_NETWORK], ids=["perfect", "bad"])
def test_four_robots_cross(network):
    keys = {"network": network, "duration": 40, "telemetry_rate": 50}
    scenario = load_scenario("crossing", keys)
    summary = simulate(scenario).summary
    assert summary["closest_approach"] > 0
    for figures, goal in zip(summary["agents"].values(), -CORNERS, strict=True):
        assert math.dist(figures["final_output"], goal) < 0.1
        assert figures["positions_sent"] == approx(400, abs=1)


@pytest.mark.parametrize("kind", ["diff_drive", "holonomic"])
def test_two_robots_exactly_head_on_pass_each_other(kind):
    run = samples(team([robot([-1, 0], [1, 0], kind), robot([1, 0], [-1, 0], kind)], 15))
    assert smallest_gap(run) > 0
    assert run.y[-1] == approx(np.array([[1, 0], [-1, 0]]), abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize(("count", "network"), [(7, BAD_NETWORK), (16, {})])
def test_a_crowd_arrives_with_no_collision(count, network):
    rng = np.random.default_rng(count)
    places = 0.7 * np.array([[x, y] for x in range(5) for y in range(5)])
    starts, goals = (rng.permutation(places)[:count] for _ in range(2))
    yaws = rng.uniform(-3, 3, count).tolist()
    robots = [robot(*pair, yaw=yaw) for *pair, yaw in zip(starts, goals, yaws, strict=True)]
    run = samples(team(robots, 60, network=network))
    assert smallest_gap(run) > 0
    assert run.y[-1] == approx(goals, abs=0.1)


def test_a_robot_goes_round_an_obstacle_and_stops_short_of_a_goal_in_one():
    obstacles = [{"center": [0, 0], "radius": 0.4}, {"center": [0, 3], "radius": 0.4}]
    scenario = team([robot([-1, 0], [1, 0]), robot([-1, 3], [0, 3])], 15, obstacles=obstacles)
    result = simulate(scenario)
    assert 0 < result.summary["closest_obstacle"] < 0.2
    assert result.outputs["r0"][-1] == approx([1, 0], abs=0.05)


def test_robots_that_want_one_place_do_not_collide():
    assert smallest_gap(samples(team([robot(corner, [0, 0]) for corner in CORNERS], 15))) > 0


@pytest.mark.long
def test_a_dead_robot_is_an_obstacle():
    robots = [robot([-2, 0], [2, 0]), robot([0.5, 0], [-2, 0], fails=2), robot([0, 2], [0, 2])]
    run = samples(team(robots))
    assert smallest_gap(run) > 0
    assert run.y[-1, 0] == approx([2, 0], abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize(("pairs", "start"), [("01 02 03", 3.5)])
def test_robots_that_cannot_hear_each_other_do_not_collide(pairs, start):
    cuts = [{"between": [f"r{a}", f"r{b}"], "from": start, "until": 14} for a, b in pairs.split()]
    robots = [robot(corner, -corner) for corner in CORNERS]
    run = samples(team(robots, 45, graph="complete", network={"cuts": cuts}))
    assert smallest_gap(run) > 0
    assert run.y[-1] == approx(-CORNERS, abs=0.1)


@pytest.mark.parametrize("network", [{}, BAD_NETWORK], ids=["perfect", "bad"])
def test_a_detour_does_not_break_a_budget_that_is_kept_always(network):
    uses = {"lane": "y^2"}
    robots = [robot([-1, 0], [1, 0], uses=uses), robot([1, 0], [-1, 0], uses=uses)]
    budgets = {"lane": {"limit": 0.1, "keep": "always"}}
    run = samples(team(robots, 20, budgets=budgets, network=network))
    assert smallest_gap(run) > 0
    assert 0.05 < (run.y[..., 1] ** 2).sum(axis=1).max() <= 0.1


def test_a_robot_hears_only_those_near_it():
    def heard(pairs):
        places = [[12 * k - 24, side] for k in range(pairs) for side in (0, 1)]
        agents = simulate(team([robot(place, place) for place in places], 1)).summary["agents"]
        return {figures["positions_heard"] for figures in agents.values()}

    assert heard(1) == heard(5) == {10}


def test_check_names_what_avoidance_lacks():
    blind = robot([3, 3], [0, 0])
    del blind["robot"]["radius"]
    scenario = team([robot([0, 0], [1, 0]), robot([0.2, 0], [2, 0]), blind], team={"sight": 1})
    failed = {finding.topic for finding in check(scenario) if not finding.holds}
    assert failed >= {"radius", "clearance", "sight"}
