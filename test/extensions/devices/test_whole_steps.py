"""Steps and turns together with fallbacks, opposing budgets, meters, pairs and robots."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario
from support import DATA, car, samples

FUSE = {"fuse": {"limit": 20, "keep": "always"}}


def device(**keys):
    return {"type": "setpoint", "response": 1} | keys


def outputs(**keys):
    """The times, and each agent's first output, at every tick."""
    run = samples(build_scenario(**{"duration": 30, "rate": 5} | keys))
    return run.t, run.y[:, :, 0]


def test_chargers_with_a_step_and_a_fallback_share_the_whole_fuse():
    amps = samples(load_scenario(DATA / "limits" / "step_and_fallback.yaml")).y[:, :, 0]
    assert amps.sum(axis=1).max() <= 20 + 1e-9
    assert amps[-1] == approx([10, 10])


def test_a_device_uses_what_is_set_aside_for_its_fallback():
    modest = car("0.1*(x - 8)^2", robot=device(fallback=6))
    _, amps = outputs(budgets=FUSE, agents={"modest": modest, "eager": car()})
    assert amps[-1] == approx([6, 14], abs=0.02)


def test_an_output_with_no_step_gives_way_for_a_whole_one():
    agents = {"stepped": car("(x - 11.2)^2", robot=device(step=1)), "smooth": car("(x - 17)^2")}
    _, amps = outputs(budgets=FUSE, agents=agents)
    assert amps[-1] == approx([7, 12.9], abs=0.11)


def band(house, **keys):
    """Two chargers with steps, and solar power, keep a site within ±3 A of its grid."""
    charger = car(robot=device(step=1), uses={"fuse": "x", "export": "-x"})
    solar = car("4*(x - 10)^2", uses={"fuse": "-x", "export": "x"})
    budgets = {
        "fuse": {"limit": f"3 - ({house})", "keep": "always"},
        "export": {"limit": f"3 + ({house})", "keep": "always"},
    }
    solar["bounds"] = {"lower": 0, "upper": 10}
    return outputs(budgets=budgets, agents={"a": charger, "b": charger, "solar": solar}, **keys)


@pytest.mark.long
def test_stepped_chargers_follow_opposing_limits_that_no_fixed_outputs_fit():
    t, amps = band("-min(max(t - 10, 0)/2, 15)", duration=55)
    grid = amps @ [1, 1, -1] - np.clip((t - 10) / 2, 0, 15)
    assert np.abs(grid).max() <= 3 + 1e-9
    assert amps[-1] == approx([14, 14, 10], abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize("fault", [{"restart": "a"}, {"pause": "solar", "for": 4}], ids=str)
def test_opposing_limits_with_steps_hold_through_a_fault(fault):
    faults = [{"at": 8, "kill": "a"}] * ("restart" in fault) + [{"at": 12} | fault]
    _, amps = band("-1", faults=faults, duration=35)
    assert np.abs(amps @ [1, 1, -1] - 1).max() <= 3 + 1e-9
    assert amps[-1] == approx([7, 7, 10], abs=0.01)


def test_a_meter_does_not_count_the_use_at_the_start_as_the_buildings():
    budgets = {"fuse": {"limit": 30, "keep": "always", "meter": "feed"}}
    signals = {"feed": {"times": [0], "values": [10]}}
    agents = dict.fromkeys("ab", car(y0=[9]))
    _, amps = outputs(budgets=budgets, signals=signals, agents=agents, duration=10, rate=10)
    assert amps[-1].sum() >= 19.6 and amps.sum(axis=1).max() <= 20 + 1e-9


def test_a_pair_moves_while_its_agents_broadcast_on_every_tick():
    pairs = [{"between": ["a", "b"], "subject_to": ["-2 <= a.x - b.x <= 2"]}]
    agents = dict.fromkeys("ab", car())
    _, amps = outputs(budgets=FUSE, agents=agents, pairs=pairs, controller={"period": 0.1}, rate=10)
    assert amps[-1] == approx([10, 10], abs=0.05)


def test_a_robot_that_cannot_reverse_turns_round_for_a_limit_that_drops():
    robot = {"type": "diff_drive", "reverse": False, "max_linear": 0.5, "origin": [0.5, 0, -0.2]}
    rover = car("(x - 2)^2 + y^2", outputs=["x", "y"], y0=None, robot=robot)
    rover["bounds"] = {"lower": [0, -1], "upper": [2, 1]}
    budgets = {"fuse": {"limit": "1.5 - (t >= 15)", "keep": "always"}}
    t, x = outputs(budgets=budgets, agents={"rover": rover}, rate=20, duration=18)
    assert x.max() > 1.4 and (x[:, 0] <= 1.5 - (t >= 15) + 1e-9).all()
