"""Vector outputs, with conditions of their own and a budget for each element."""

import json
import re

import cvxpy
import numpy as np
import pytest
from pytest import approx

from oco_core import Function, InputError, build_scenario, load_scenario, simulate
from oco_core.scenario.controllers import agent_controller
from oco_core.scenario.load import embedded_scenario
from oco_core.scenario.newcomers import admit
from oco_core.scenario.reading.build import budgets_and_entries
from support import EXPECTED, assert_a_good_night, rows, samples, summary


@pytest.mark.long
def test_overnight_ends_at_the_optimal_plan(oco):
    outcome = oco("simulate", "overnight", "--set", "telemetry_rate=2", "--out", "out")
    assert outcome.status == 0 and "warning" not in outcome.err
    result, expected = summary("out"), EXPECTED["overnight"]
    assert_a_good_night(result, expected["cost_of_the_optimal_plan"], 1e-3)
    assert result["optimum_cost"] / 120 == approx(expected["cost_of_the_optimal_plan"], rel=1e-5)
    prices = [result["budgets"][f"feeder[{k}]"]["price"] for k in range(24)]
    assert prices == approx(expected["feeder_prices"], abs=2e-4)
    last = rows("out/trajectory.csv")[-1]
    assert float(last["car4.p[14]"]) == approx(result["agents"]["car4"]["final_output"][14])
    assert len(re.findall("^budget ", outcome.out, re.MULTILINE)) == 1


@pytest.mark.long
def test_linear_costs_end_at_an_independent_solvers_optimum():
    keys = {"agents.cars.cost": "0.5*dot(price, p)", "telemetry_rate": 1}
    scenario = load_scenario("overnight", keys)
    data, cars = scenario.document["data"], scenario.document["agents"]["cars"]["table"]
    p = cvxpy.Variable((12, 24), nonneg=True)
    conditions = [
        p <= scenario.problem.sets.upper,
        0.5 * cvxpy.sum(p, axis=1) == cars["need"],
        cvxpy.sum(p, axis=0) + data["house_load"] <= 70,
    ]
    least = cvxpy.Problem(cvxpy.Minimize(0.5 * cvxpy.sum(p @ data["price"])), conditions).solve()
    assert_a_good_night(simulate(scenario).summary, least, 5e-3, wear=0)


PRICE = 0.2 + 0.1 * np.sin(np.arange(12) / 2)
STORES = {"name": ["a", "b", "c"], "size": [6, 10, 4]}


def site(cost, subject_to=(), limit=4, keep="on_average", **keys):
    entry = {
        "table": STORES,
        "outputs": {"p": 12},
        "bounds": {"lower": -3, "upper": 3},
        "subject_to": list(subject_to),
        "cost": cost,
        "uses": {"line": "p"},
    }
    return build_scenario(
        duration=40,
        rate=25,
        telemetry_rate=1,
        data={"price": PRICE},
        budgets={"line": {"limit": limit, "keep": keep}},
        agents={"stores": entry | keys},
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("cost", "subject_to", "plain_cost", "plain_conditions"),
    [
        (
            "dot(price, p) + 0.01*sum(p^2)",
            ["0 <= cumsum(p) <= size", "sum(p) >= size/2", "p[0] <= 1"],
            lambda p, size: PRICE @ p + 0.01 * cvxpy.sum_squares(p),
            lambda p, size: [
                *(cvxpy.cumsum(p) >= 0, cvxpy.cumsum(p) <= size),
                *(cvxpy.sum(p) >= size / 2, p[0] <= 1),
            ],
        ),
        (
            "dot(price, p) + 0.02*sum(diff(p)^2) + 0.02*(sum(p) - size)^2",
            [],
            lambda p, size: (
                PRICE @ p
                + 0.02 * cvxpy.sum_squares(cvxpy.diff(p))
                + 0.02 * cvxpy.square(cvxpy.sum(p) - size)
            ),
            lambda p, size: [],
        ),
    ],
    ids=["batteries", "costs that join the slots"],
)
def test_other_schedules_reach_an_independent_solvers_optimum(
    cost, subject_to, plain_cost, plain_conditions
):
    plans = [cvxpy.Variable(12) for _ in STORES["name"]]
    pairs = list(zip(plans, STORES["size"], strict=True))
    conditions = [one for pair in pairs for one in plain_conditions(*pair)]
    conditions += [sum(plans) <= 4, *(cvxpy.abs(p) <= 3 for p in plans)]
    total = sum(plain_cost(*pair) for pair in pairs)
    least = cvxpy.Problem(cvxpy.Minimize(total), conditions).solve()

    result = simulate(site(cost, subject_to))
    assert result.summary["optimum_cost"] / 40 == approx(least, rel=1e-4)
    assert result.cost[-1] - result.cost[-2] == approx(least, rel=5e-3)
    assert sum(result.outputs.values())[-1].max() <= 4.004


def test_each_element_of_a_vector_budget_is_kept_at_every_tick():
    limit = "4 + 10*price - 3*(t >= 10)"
    scenario = site("sum((p - size)^2)", [], limit, "always", bounds={"lower": 0, "upper": 3})
    keys = {"duration": 30, "telemetry_rate": 25, "network": {"delay": 0.1, "loss": 0.2}}
    run = samples(build_scenario(**dict(scenario.document) | keys))
    room = 4 + 10 * PRICE - 3 * (run.t[:, None] >= 10) - run.y.sum(axis=1)
    assert room.min() >= -1e-9 and room[-1].max() < 0.05


@pytest.mark.long
def test_every_draft_of_a_plan_fits_a_feeder_that_is_kept_always():
    keys = {"budgets.feeder.keep": "always", "duration": 15, "rate": 20, "network.loss": 0.2}
    result = simulate(load_scenario("overnight", keys)).summary
    assert max(figures["worst_excess"] for figures in result["budgets"].values()) <= 1e-9
    assert_a_good_night(result, EXPECTED["overnight"]["cost_of_the_optimal_plan"], 0.05)


@pytest.mark.long
def test_python_functions_may_take_and_give_vectors():
    cost = Function(lambda t, y: ((y - 3) ** 2).sum(), lambda t, y: 2 * (y - 3))
    use = Function(lambda t, y: y, lambda t, y: np.eye(2))
    entry = {"outputs": {"p": 2}, "bounds": {"lower": 0, "upper": 4}, "cost": cost}
    agents = {"a": entry | {"uses": {"line": use}}, "b": entry | {"uses": {"line": "p[::-1]"}}}
    budgets = {"line": {"limit": np.array([2, 4])}}
    outputs = simulate(build_scenario(duration=20, rate=20, budgets=budgets, agents=agents)).outputs
    assert [*outputs["a"][-1], *outputs["b"][-1]] == approx([1, 2, 2, 1], abs=0.01)


def test_a_newcomer_keeps_its_own_data_and_takes_the_teams_sizes():
    team = site("dot(price, p)").document | {"team": {"open": True}}
    entry = {"outputs": {"x": 1}, "bounds": {"lower": 0, "upper": 1}, "cost": "price*x"}
    own = build_scenario(data={"price": 7}, team={"open": True}, agents={"d": entry})
    joined = admit(own, team, 1, np.zeros(12))
    assert list(joined.budgets) == list(budgets_and_entries(team)[0])
    assert agent_controller(joined, 0).problem.evaluate(0, np.ones((1, 1)), np.zeros(0)).f == 7


def test_data_that_only_a_private_cost_reads_is_not_published():
    text = site("dot(price, p)", private=True).public_text
    assert json.loads(text)["data"] == {}
    assert embedded_scenario(text, "site", "a bag").budgets.q == 12


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cost": "p"}, "stores.cost: this is a vector of 12, and a cost is a single number"),
        ({"cost": "dot(p, price[:5])"}, "stores.cost: .*a vector of 12 meets a vector of 5"),
        ({"cost": "p[12]"}, "stores.cost: .*a vector of 12 has no index 12"),
        ({"cost": "p[size]"}, "stores.cost: .*an index must be a fixed number"),
        (
            {"limit": [1, 2]},
            "uses.line: this is a vector of 12, and budgets.line.limit is a vector of 2",
        ),
        ({"y0": "price[1:]"}, "stores.y0: .* is a vector of 11, where a vector of 12 is needed"),
        ({"y0": [0, 0]}, r"stores.y0: 2 value\(s\) for 12 output"),
        ({"joins": "price"}, "stores.joins: .* is a vector of 12, where a single number is needed"),
        ({"outputs": {"p": 10**9}}, "outputs.p: 1000000000 must be at most 500"),
        ({"outputs": {"p": 400, "x": 400}}, "outputs: 800 elements are too many"),
        (
            {"outputs": {"p": 500}, "table": {"name": [f"a{k}" for k in range(21)]}},
            "over the limit",
        ),
        ({"subject_to": ["sum(p)"]}, r"subject_to\[0\]: .* compares nothing"),
        ({"subject_to": ["abs(p) <= 1"]}, r"subject_to\[0\]: a condition must be linear"),
        ({"subject_to": ["sum(p) <= t"]}, r"subject_to\[0\]: .*unknown name 't'"),
        ({"subject_to": ["sum(p) == 4*size"]}, r"subject_to\[0\]: for b, .* misses by 4;"),
        (
            {"subject_to": ["sum(p) >= 30", "sum(p[:6]) <= 1"]},
            "subject_to: for a, no output meets all",
        ),
        ({"subject_to": ["sum(p) >= 2", "sum(p) <= 1"]}, "subject_to: for a, no output meets all"),
        ({"limit": "1 - 50*price"}, r"line.limit: the limit of line\[1\] cannot be met"),
    ],
    ids=range(18),
)
def test_a_wrong_shape_or_size_is_refused_with_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        site(**{"cost": "sum(p)"} | keys)
