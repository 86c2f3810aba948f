"""Plants that track a reference: masses, limited inputs, and states that are estimated."""

import numpy as np
import pytest
from pytest import approx

from oco_core import InputError, build_scenario, check
from oco_core.control.observation import Observation
from oco_core.scenario.controllers import team_controller
from oco_core.simulation.machines import Machines
from oco_core.simulation.row_network import RowBroadcasts
from support import agent

MASS = {"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C": [[1, 0]]}
PLANTS = {
    "mass": MASS,
    "mass in other units": {"A": [[0, 1000], [0, 0]], "B": [[0], [1e-6]], "C": [[1, 0]]},
    "spring": MASS | {"A": [[0, 1], [-25, 0]]},
    "upright pendulum": MASS | {"A": [[0, 1], [9.81, 0]]},
    "zero on the right": {"A": [[0, 1], [1, 2]], "B": [[1], [0]], "C": [[1, 0]]},
    "cart with a pole": {
        "A": [[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 22, 0]],
        "B": [[0], [1], [0], [-2]],
        "C": [[1, 0, 0, 0]],
    },
}


def quadrotor():
    """About hover: positions, speeds, angles and turn rates, under a thrust and three torques."""
    A = np.eye(12, k=3)
    A[3:6] = 0
    A[3, 7], A[4, 6] = 9.81, -9.81
    B = np.zeros((12, 4))
    B[5, 0], B[9, 1], B[10, 2], B[11, 3] = 1 / 0.5, 1 / 0.003, 1 / 0.003, 1 / 0.005
    return {"A": A, "B": B, "C": np.eye(3, 12)}


def drive(scenario):
    """The true outputs and the inputs at every tick."""
    controller = team_controller(scenario)
    network = RowBroadcasts(scenario.network, scenario.graph, controller)
    machines = Machines(scenario.agents, controller.plant, scenario.ticks.dt, scenario.extensions)
    outputs, inputs = [], []
    for t in map(scenario.ticks.time, range(scenario.ticks.last)):
        u, *_, broadcast = controller.step(Observation(t, machines.measured, np.zeros(0)))
        if broadcast:
            network.send(broadcast)
        network.deliver(t)
        machines.advance(u)
        outputs.append(controller.plant.output(machines.x))
        inputs.append(u)
    return np.array(outputs), np.array(inputs)


def alone(plant, duration=20, **keys):
    return build_scenario(duration=duration, rate=50, agents={"a": agent(plant=plant, **keys)})


@pytest.mark.parametrize("network", [{}, {"delay": 0.1, "loss": 0.2}], ids=["perfect", "bad"])
def test_three_masses_share_a_budget_and_no_input_passes_its_limit(network):
    masses = {
        "table": {"name": ["a", "b", "c"], "goal": [6, 3, 9], "speed": [3, -2, 0]},
        "plant": MASS | {"input_limit": 2, "measure": "outputs"},
        "outputs": ["x"],
        "x0": [-5, "speed"],
        "bounds": {"lower": -10, "upper": 10},
        "cost": "(x - goal)^2",
        "uses": {"rope": "x"},
    }
    budgets = {"rope": {"limit": 12}}
    keys = {"duration": 30, "rate": 50, "network": network}
    y, u = drive(build_scenario(budgets=budgets, agents={"masses": masses}, **keys))
    assert y[-1, :, 0] == approx([4, 1, 7], abs=0.01)
    assert 1.99 < np.abs(u).max() <= 2


@pytest.mark.long
@pytest.mark.parametrize("measure", ["state", "outputs"])
@pytest.mark.parametrize("name", PLANTS)
def test_a_plant_that_cannot_land_on_a_target_tracks_it(name, measure):
    y, _ = drive(alone(PLANTS[name] | {"measure": measure}))
    assert y[-1, 0, 0] == approx(1, abs=1e-3)


def test_the_units_of_a_plant_do_not_change_its_path():
    one, other = (drive(alone(PLANTS[name], 3))[0] for name in ("mass", "mass in other units"))
    np.testing.assert_allclose(one, other, atol=1e-6)


def test_a_quadrotor_flies_to_its_optimum_within_its_limits():
    limit = [2, 0.01, 0.01, 0.01]
    keys = {"outputs": ["x", "y", "z"], "y0": 0, "cost": "(x - 2)^2 + (y - 3)^2 + (z - 4)^2"}
    y, u = drive(alone(quadrotor() | {"input_limit": limit}, **keys))
    assert y[-1, 0] == approx([1, 3, 4], abs=1e-3)
    assert (np.abs(u) <= limit).all()


def test_a_pole_stays_up_though_its_carts_input_is_limited():
    """An input that is only clipped lets it fall."""
    keys = {"bounds": {"lower": 0, "upper": 20}, "cost": "(x - 20*(t > 1))^2", "constraints": []}
    y, u = drive(alone(PLANTS["cart with a pole"] | {"input_limit": 1}, 40, **keys))
    assert y[-1, 0, 0] == approx(20, abs=0.01) and np.abs(u).max() <= 1


def test_a_limit_alone_bounds_an_integrators_speed():
    y, _ = drive(alone({"input_limit": 0.25}, constraints=[]))
    assert np.abs(np.diff(y[:, 0, 0])).max() * 50 == approx(0.25) and y[-1] == approx(2, abs=1e-3)


def test_the_team_allows_for_an_output_that_cannot_be_held():
    agents = {"weak": agent(plant=PLANTS["spring"] | {"input_limit": 12.5}), "strong": agent()}
    y, _ = drive(build_scenario(duration=30, rate=50, agents=agents))
    assert y[-1, :, 0] == approx([0.5, 1.5], abs=0.005)


def test_a_hidden_state_of_a_direct_plant_is_estimated():
    plant = {"A": [[0, 1], [1, 2]], "B": np.eye(2), "C": [[1, 0]], "measure": "outputs"}
    y, _ = drive(alone(plant, y0=None, x0=[0, 1]))
    assert y[-1, 0, 0] == approx(1, abs=1e-3)


def test_a_tracked_plant_under_always_is_told_that_it_needs_a_margin():
    entry = agent(constraints=[], plant=MASS, uses={"fuse": "x"})
    scenario = build_scenario(budgets={"fuse": {"limit": 1, "keep": "always"}}, agents={"a": entry})
    assert [finding.topic for finding in check(scenario) if not finding.holds] == ["margin"]


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (MASS | {"B": [[1], [0]]}, "plant: this plant cannot be stabilised"),
        ({"A": [[0, 1], [1, 0]], "B": [[1], [0]], "C": [[1, 0]]}, "cannot hold a constant output"),
        (MASS | {"C": [[0, 1]]}, "plant: this plant cannot hold a constant output"),
        (
            {"A": [[0, 0], [1, 1]], "B": [[1], [0]], "C": [[1, 0]], "measure": "outputs"},
            "plant.measure: the outputs do not show a mode",
        ),
        (MASS | {"input_limit": [1, 2]}, r"input_limit: 2 value\(s\) for 1 input"),
        (MASS | {"input_limit": 0}, "input_limit: for a, this is not above 0"),
        ({"A": [[0]]}, "plant.B: this key is missing"),
    ],
    ids=range(7),
)
def test_only_what_cannot_be_done_is_refused(plant, message):
    with pytest.raises(InputError, match=message):
        alone(plant)
