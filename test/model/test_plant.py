"""Gains, exact sampling, hidden states, and the way back into the set."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from oco_core import load_scenario
from oco_core.control.observation import Observation
from oco_core.model.plant import Plant
from oco_core.scenario.controllers import team_controller
from support import samples, solo

PAPER = {
    "agent1": ([[-3, 2], [1, 0]], [[-1.5, 1], [0.5, 0]]),
    "agent3": ([[-1, 1], [2, 0]], [[1, 2], [-2, -5]]),
    "agent5": ([[2, 1, 0], [0, 1, 1], [1, 0, 2]], [[0.333, 0, 0], [0, 1, 0], [0, -0.5, 0.5]]),
}
WIDE = {"A": [[0, 1], [1, 2]], "B": [[1, 0], [0, 1]], "C": [[1, 0]]}


@pytest.fixture(scope="module")
def plants():
    return {agent.name: agent.plant for agent in load_scenario("five_agents").agents}


@pytest.mark.parametrize("name", PAPER)
def test_the_gains_are_the_papers(plants, name):
    assert_allclose(plants[name].K_alpha, PAPER[name][0], atol=1e-12)
    assert_allclose(plants[name].K_beta, PAPER[name][1], atol=5e-4)


def test_the_held_input_tends_to_the_papers_as_the_tick_shrinks(plants):
    plant, dt = plants["agent3"], 1e-6
    sampled = plant.sample(dt)
    assert_allclose(sampled.G * dt, plant.K_beta, atol=1e-4)
    assert_allclose(sampled.F - sampled.G @ plant.C, plant.K_alpha, atol=1e-4)


@pytest.mark.parametrize("dt", [1e-4, 0.1, 3])
def test_sampling_is_exact(plants, dt):
    plant = plants["agent5"]
    Ad, Bd = plant.hold(dt)
    assert_allclose(Ad, expm(plant.A * dt), rtol=1e-11, atol=1e-15)
    assert_allclose(plant.A @ Bd, (Ad - np.eye(3)) @ plant.B, rtol=1e-9, atol=1e-14)


@pytest.mark.long
def test_a_spare_input_keeps_a_hidden_state_bounded_for_300_s():
    A, B, C = (np.array(WIDE[name], float) for name in "ABC")
    assert np.linalg.eigvals(A - B @ np.linalg.pinv(C @ B) @ C @ A).real.max() > 1
    scenario = solo(plant=WIDE, y0=None, x0=[1, 1], cost="(x - 2 - sin(t))^2")
    controller, x, largest = team_controller(scenario), scenario.x0, 0
    for tick in range(300 * 200):
        x = controller.plant.advance(x, controller.step(Observation(tick / 200, x, np.zeros(0))).u)
        largest = max(largest, np.abs(x).max())
    assert largest < 10
    plant = scenario.agents[0].plant
    assert_allclose(C @ B @ plant.K_alpha, C @ A, atol=1e-12)


def test_a_plant_does_not_change_the_outputs_path():
    plant = SimpleNamespace(**{name: np.array(matrix) for name, matrix in WIDE.items()})
    assert_allclose(samples(solo(plant=plant)).y, samples(solo()).y, atol=1e-9)


def test_an_output_outside_its_set_is_steered_back_without_a_jump():
    y = samples(solo(y0=[9], cost="-log(4.5 - x) - 9*x", constraints=["0"])).y[:, 0, 0]
    assert np.abs(np.diff(y)).max() < 0.1 * 5
    assert y[-1] == pytest.approx(4)


def test_an_uncontrollable_mode_is_found():
    assert not Plant(np.diag([1.0, -1]), np.array([[1.0], [0]]), np.array([[1.0, 0]])).controllable
