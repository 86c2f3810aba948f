"""The default law takes its scales from where each agent is, and not from units or bounds."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario, load_scenario
from support import DATA, agent, samples, totals

CASES = sorted((DATA / "convex").glob("[1-6]_*.yaml"))
COSTS = {
    "quadratic": "({x} - {wish})^2",
    "quartic": "({x} - {wish})^4",
    "exp": "exp({x} - {wish}) - {x}",
    "abs": "abs({x} - {wish})",
}
USES = {"linear": "{x}", "square": "{x}^2"}
CHANGES = [{"unit": 1000}, {"money": 1000}, {"measure": 1000}, {"width": 100}]
MEMBERS = st.tuples(st.floats(0.5, 3), st.floats(3, 7), st.floats(0.5, 2), st.floats(0, 2))


@pytest.mark.long
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_hard_case_reaches_its_right_answer_and_stays(path):
    comment = re.search(r"x = (\[.*\]), cost (\S+) a second, price (\S+)\.\n", path.read_text())
    outputs, cost, price = map(json.loads, comment.groups())
    scenario = load_scenario(path, {"duration": 60, "rate": 50})
    run = samples(scenario)
    late = run.t >= 40
    assert np.abs(run.y[late, :, 0] - outputs).max() < 0.01
    assert np.ptp(run.y[late], axis=0).max() < 0.01
    assert totals(scenario, run.y[-1])[0] == approx(cost, rel=2e-3)
    assert run.mu[late] == approx(price, rel=0.01)


def trajectory(cost, use, members, tightness, unit=1, money=1, measure=1, width=1):
    """The outputs of the first seconds, in plain units. Each member starts below its wish."""
    x = f"(x/{unit})"
    agents = {}
    wished = 0.0
    for k, (weight, wish, rate, start) in enumerate(members):
        agents[f"a{k}"] = agent(
            f"{money * weight}*({COSTS[cost].format(x=x, wish=wish)})",
            [],
            uses={"b": f"{measure * rate}*{USES[use].format(x=x)}"},
            y0=[unit * start],
            bounds={"lower": -20 * unit * width, "upper": 20 * unit * width},
        )
        wished += rate * (wish if use == "linear" else wish**2)
    budgets = {"b": {"limit": measure * tightness * wished}}
    return samples(build_scenario(duration=6, rate=50, budgets=budgets, agents=agents)).y / unit


@pytest.mark.long
@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("cost", COSTS)
@settings(max_examples=3)
@given(members=st.lists(MEMBERS, min_size=2, max_size=4), tightness=st.floats(0.4, 0.9))
def test_units_and_inactive_bounds_do_not_move_a_trajectory(cost, use, members, tightness):
    plain = trajectory(cost, use, members, tightness)
    assert np.abs(plain).max() < 20
    for change in CHANGES:
        changed = trajectory(cost, use, members, tightness, **change)
        assert np.abs(changed - plain).max() < 0.01 * np.abs(plain).max(), change


def test_an_output_slides_along_a_kink_that_ties_two_of_its_elements():
    cost = "20*abs(x - 2*y) + (x - 6)^2 + (y - 3)^2"
    keys = {"outputs": ["x", "y"], "y0": [0, 1], "bounds": {"lower": -50, "upper": 50}}
    agents = {"a": agent(cost, ["x + y - 3"], **keys), "b": agent("(x - 4)^2", ["x - 4"])}
    run = samples(build_scenario(duration=20, rate=50, agents=agents))
    price = 6 / 1.4  # With x = 2y, a unit of price takes 0.9 off a's use, and 0.5 off b's.
    y = 3 - 0.3 * price
    assert np.abs(run.y[run.t >= 10, 0] - [2 * y, y]).max() < 0.01 * 2 * y
    sliding = run.y[run.t >= 1, 0]
    assert np.abs(sliding[:, 0] - 2 * sliding[:, 1]).max() < 0.02
