"""The default law neither winds up nor swings, and keeps its accuracy on poor networks."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario
from support import DATA, agent, samples


def case(name, changes=None):
    return load_scenario(DATA / "convex" / f"{name}.yaml", changes or {})


def late_totals(scenario, seconds):
    """The team's cost (T,), and its uses less the limits (T, q), in the last seconds of a run."""
    run = samples(scenario)
    late = run.t >= run.t[-1] - seconds
    values = scenario.problem.evaluate_many(run.t[late], run.y[late], run.signals[late])
    return values.f.sum(axis=1), values.g.sum(axis=1)


def test_a_start_far_over_a_tight_limit_does_not_wind_up_the_price():
    run = samples(case("start_far_over"))
    assert np.abs(run.y[run.t >= 50, :, 0] - [0.01, 0, 0, 0, 0]).max() < 1e-4
    assert run.mu[-1] == approx(1 / 0.11, rel=0.01)
    assert run.mu.max() < 1.5 / 0.11


@pytest.mark.long
@pytest.mark.parametrize(
    ("cost", "use", "limit", "best"),
    [
        ("-{k}*log(1 + x)", "x", 3, [0, 1, 2]),
        ("-{k}*x", "x^2", 14, [1, 2, 3]),
        ("(x - {k})^2", "x", 4.5, [0.5, 1.5, 2.5]),
    ],
    ids=["log", "linear", "quadratic"],
)
def test_the_time_to_recover_grows_with_the_logarithm_of_a_bad_start(cost, use, limit, best):
    def recovery(start):
        keys = {"uses": {"b": use}, "y0": [start], "bounds": {"lower": 0, "upper": 2 * start}}
        agents = {f"a{k}": agent(cost.format(k=k), [], **keys) for k in (1, 2, 3)}
        scenario = build_scenario(
            duration=100, rate=20, budgets={"b": {"limit": limit}}, agents=agents
        )
        run = samples(scenario)
        return run.t[np.abs(run.y[..., 0] - best).max(axis=1) > 0.03][-1]

    near, far, farthest = map(recovery, (1e2, 1e4, 1e6))
    assert far < 2.5 * near
    assert farthest < min(3.5 * near, 90)


@pytest.mark.long
@pytest.mark.parametrize("cost", ["0", "1e-3*(x^2 + y^2)"])
def test_with_next_to_no_cost_the_prices_and_the_fit_stop_growing(cost):
    run = samples(case("no_cost", {"duration": 240, "agents.s.cost": cost}))
    half = len(run.t) // 2
    assert run.mu[half:].max() < 1.1 * run.mu[:half].max()
    overdraft = run.integrals[..., 1:].sum(axis=1)
    assert overdraft[half:].max() <= max(overdraft[:half].max(), 0)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "least", "limit"),
    [("perspective", -3 * np.log(3), 2), ("slow_rate", 9.03, 3), ("state_as_output", 1236.5, 2)],
)
def test_a_flat_or_sharp_cost_comes_to_rest_at_its_optimum(name, least, limit):
    scenario = case(name)
    cost, excess = late_totals(scenario, seconds=5)
    assert cost == approx(least, rel=1e-3)
    assert scenario.budgets.excess(excess).max() < 2e-3 * limit


@pytest.mark.long
def test_a_plan_is_found_as_well_with_its_states_in_watt_hours():
    conditions = ["stored[0] == 1000*first", "stored[-1] >= 1000*last"]
    changes = {
        "duration": 60,
        "agents.vans.bounds": {"lower": [1000, 0], "upper": ["1000*full", 1]},
        "agents.vans.subject_to": [*conditions, "diff(stored) == 1000*kw*duty/3"],
    }
    cost, excess = late_totals(case("slow_rate", changes), seconds=5)
    assert cost == approx(9.03, rel=1e-3)
    assert excess.max() < 2e-3 * 3


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [0, 2, 1]])
def test_three_units_on_a_path_reach_the_textbook_dispatch(order):
    """Example 3A of Wood and Wollenberg, "Power Generation, Operation, and Control"."""
    columns = {
        "name": ["u1", "u2", "u3"],
        "low": [150, 100, 50],
        "high": [600, 400, 200],
        "c2": [0.001562, 0.00194, 0.00482],
        "c1": [7.92, 7.85, 7.97],
    }
    units = {
        "table": {name: [column[k] for k in order] for name, column in columns.items()},
        "outputs": ["p"],
        "y0": ["low"],
        "bounds": {"lower": "low", "upper": "high"},
        "cost": "c2*p^2 + c1*p",
        "uses": {"demand": "p"},
    }
    budgets = {"demand": {"limit": 850, "keep": "exactly"}}
    run = samples(
        build_scenario(duration=60, rate=50, graph="path", budgets=budgets, agents={"units": units})
    )
    assert run.y[-1, :, 0] == approx(np.array([393.2, 334.6, 122.2])[order], abs=1)


@pytest.mark.long
@pytest.mark.parametrize(
    ("weights", "wishes"),
    [((1, 1, 1), (3, 5, 8)), ((3, 1, 0.5), (9, 2, 6))],
    ids=["like", "unlike"],
)
def test_a_team_whose_edges_are_cut_in_turn_gets_within_its_budget(weights, wishes):
    keys = {"uses": {"b": "x"}, "bounds": {"lower": 0, "upper": 10}}
    agents = {
        name: agent(f"{weight}*(x - {wish})^2", [], **keys)
        for name, weight, wish in zip("abc", weights, wishes, strict=True)
    }
    cuts = [{"between": ["b", "ac"[k % 2]], "from": k, "until": k + 1} for k in range(40)]
    scenario = build_scenario(
        duration=40,
        rate=50,
        graph="path",
        budgets={"b": {"limit": 6}},
        network={"cuts": cuts},
        agents=agents,
    )
    _, excess = late_totals(scenario, seconds=10)
    assert abs(excess.mean()) < 0.01 * 6
    assert excess.max() < 0.02 * 6
