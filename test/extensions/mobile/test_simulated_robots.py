"""Simulated robots have a heading, speed limits and a lag."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario
from oco_core.optimum.fixed import Hindsight
from oco_core.optimum.moving import solve_instants
from support import agent, samples


def drive(goal, **robot):
    cost = f"(x - {goal[0]})^2 + (y - {goal[1]})^2"
    keys = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -9, "upper": 9}}
    agents = {"a": agent(cost, [], robot=robot, **keys)}
    run = samples(build_scenario(duration=8, rate=50, telemetry_rate=50, agents=agents))
    return run.y[:, 0], 50 * np.diff(run.y[:, 0], axis=0)


def test_a_robot_gathers_speed_with_its_lag_and_keeps_its_limit():
    _, velocity = drive([8, 0], type="diff_drive", max_linear=0.2, lag=0.5)
    assert velocity[25, 0] == approx(0.2 * (1 - np.exp(-1)), rel=0.05)
    assert velocity[:, 0].max() == approx(0.2, rel=1e-3)


def test_a_wheeled_robot_must_turn_to_go_sideways():
    y, velocity = drive([0.15, 1], type="diff_drive", max_linear=0.5, max_angular=1)
    assert 0.1 < velocity[:20, 1].max() < 0.16  # its lookahead times its turn rate
    assert y[-1] == approx([0.15, 1], abs=0.01)


@pytest.mark.parametrize(
    "robot", [{"type": "holonomic", "max_linear": 0.3}, {"type": "joints", "max_velocity": 0.3}]
)
def test_other_robots_keep_their_limits_too(robot):
    assert np.abs(drive([8, 0], **robot)[1]).max() == approx(0.3, rel=1e-3)


@pytest.mark.long
def test_predict_halves_the_distance_from_the_optimum_of_each_instant():
    distances = []
    for predict in (False, True):
        keys = {"controller.predict": predict, "telemetry_rate": 5}
        scenario = load_scenario("wheeled_robots", keys)
        run = samples(scenario)
        best = solve_instants(Hindsight(scenario.problem, scenario.timeline()), run.t).y
        distances.append(np.linalg.norm(run.y - best, axis=2).mean())
    assert distances[1] < distances[0] / 2
