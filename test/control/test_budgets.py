"""Named budgets in the simulator, kept on average, always or exactly."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, compare, load_scenario, simulate
from support import agent, samples


def user(wish, uses, weight=1, upper=16, **keys):
    bounds = {"lower": 0, "upper": upper}
    return agent(f"{weight}*(x - {wish})^2", [], uses=uses, **{"bounds": bounds} | keys)


def run(budgets, agents, duration=20, **keys):
    return simulate(
        build_scenario(duration=duration, rate=50, budgets=budgets, agents=agents, **keys)
    )


def final(result):
    return [outputs[-1, 0] for outputs in result.outputs.values()]


@pytest.mark.long
@pytest.mark.parametrize(
    ("network", "most_cost"),
    [({}, 1.07), ({"delay": [0.08, 0.12], "loss": 0.2}, 1.2)],
    ids=["perfect", "bad"],
)
def test_the_chargers_keep_their_fuse_at_every_tick_and_at_little_cost(network, most_cost):
    scenario = load_scenario("chargers", {"network": network})
    result = simulate(scenario)
    summary, power = result.summary, np.hstack(list(result.outputs.values()))
    excess = power.sum(axis=1) - np.where(result.t >= 60, 60, 100)
    assert len(excess) == 6001 and excess.max() <= 1e-6 * 60
    assert summary["budgets"]["fuse"]["worst_excess"] == approx(excess.max(), abs=1e-9)
    assert summary["budgets"]["fuse"]["seconds_over"] == 0
    assert summary["cost"] <= most_cost * summary["dynamic_optimum_cost"]
    assert np.mean([one["messages_per_second"] for one in summary["agents"].values()]) <= 6

    table = {k: np.array(v) for k, v in scenario.document["agents"]["chargers"]["table"].items()}
    price = summary["budgets"]["fuse"]["price"]
    best = np.maximum(table["want"] * (1 - price / 2 / table["weight"]), 0) * (table["leave"] > 120)
    assert best.sum() == approx(60, rel=0.01) and power[-1] == approx(best, abs=0.6)


def test_on_average_a_named_budget_is_the_constraint_that_it_replaces():
    named = run(
        {"fuse": {"limit": 10}}, {k: user(w, {"fuse": "x"}) for k, w in (("a", 6), ("b", 9))}
    )
    written = {k: user(w, {}) | {"constraints": ["x - 5"]} for k, w in (("a", 6), ("b", 9))}
    summed = run({}, written)
    assert named.outputs["a"] == approx(summed.outputs["a"])
    assert named.summary["regret"] == approx(summed.summary["regret"], rel=1e-4)
    figures = named.summary["budgets"]["fuse"]
    over = named.outputs["a"] + named.outputs["b"] - 10
    assert figures["worst_excess"] == approx(over.max()) and over.max() > 1
    assert figures["seconds_over"] == approx((over[:-1] > 0.001 * 10).sum() / 50)
    assert (figures["integral"], figures["price"]) == approx((named.fit[-1], 5), rel=1e-3)
    assert summed.summary["budgets"]["constraint1"]["worst_excess"] == approx(over.max())


def test_each_of_three_phases_keeps_its_fuse():
    phases = {name: {"limit": 20, "keep": "always"} for name in ("L1", "L2", "L3")}
    agents = {name: user(16, dict.fromkeys(phases, "x")) for name in ("van", "bus")}
    agents |= {f"car{k}": user(16, {phase: "x"}) for k, phase in enumerate(["L1", "L1", "L2"])}
    result = run(phases, agents, network={"delay": [0.02, 0.08], "loss": 0.1})
    van, bus, *cars = (outputs[:, 0] for outputs in result.outputs.values())
    assert max((van + bus + cars[0] + cars[1]).max(), (van + bus + cars[2]).max()) <= 20 + 1e-9
    assert result.summary["budgets"].keys() == phases.keys()
    assert final(result) == approx([y for (y,) in result.summary["optimum"].values()], abs=0.2)


@pytest.mark.parametrize("law", ["event_pi", "centralized"])
def test_a_dispatch_whose_cheapest_outputs_exceed_the_demand_meets_it_exactly(law):
    """With the use −x, a price is that of supply, and is negative when there is too much."""
    agents = {
        name: user(wish, {"supply": "-x"}, upper=100)
        for name, wish in zip("abc", (30, 40, 50), strict=True)
    }
    budgets = {"supply": {"limit": -90, "keep": "exactly"}}
    result = run(budgets, agents, controller={"law": law})
    assert final(result) == approx([20, 30, 40], rel=1e-3)
    assert result.summary["budgets"]["supply"]["price"] == approx(-20, rel=1e-2)
    assert result.summary["budgets"]["supply"]["worst_excess"] == approx(90)
    assert result.summary["optimum"]["a"] == approx([20], abs=0.01)
    assert result.summary["dynamic_optimum_cost"] == approx(20 * 300, rel=1e-3)
    assert result.fit[-1] == approx(abs(result.constraint_integral[-1, 0]))


@pytest.mark.parametrize(("lag", "peak"), [(0, 5.95), (0.1, 5.9)])
def test_the_wheeled_robots_stay_within_their_budget(lag, peak):
    """A robot that lags keeps a reserve for its braking distance."""
    keys = {"budgets.radio.keep": "always", "duration": 20}
    keys |= {f"agents.robot{k}.robot.lag": lag for k in (1, 2, 3)}
    power = (samples(load_scenario("wheeled_robots", keys)).y ** 2).sum(axis=(1, 2))
    assert peak < power.max() <= 6 + 1e-9


@pytest.mark.parametrize(
    ("limit", "signals"),
    [
        ("10 + 6*sin(2*t)", {}),
        ("20 - house", {"house": {"times": [0, 3, 6], "values": [4, 15, 0]}}),
    ],
    ids=["moving", "signal"],
)
def test_a_limit_that_changes_holds_at_every_tick(limit, signals):
    agents = {"a": user(16, {"fuse": "x"}), "b": user(16, {"fuse": "(1 + sin(t)/2)*x^2/8"})}
    result = run({"fuse": {"limit": limit, "keep": "always"}}, agents, 8, signals=signals)
    assert -0.2 < result.summary["budgets"]["fuse"]["worst_excess"] <= 1e-9


def test_the_first_shares_cover_least_uses_that_differ_even_when_the_limit_drops():
    agents = {
        "big": user(0, {"fuse": "x"}, bounds={"lower": 8, "upper": 20}, y0=8),
        "small": user(16, {"fuse": "x"}, bounds={"lower": 1, "upper": 20}, y0=1),
    }
    result = run({"fuse": {"limit": "20 - 10.5*(t >= 5)", "keep": "always"}}, agents, 30)
    assert result.summary["budgets"]["fuse"]["worst_excess"] <= 1e-9
    assert final(result) == approx([8, 1.5], abs=0.01)


def test_an_upper_and_a_lower_limit_on_one_sum_both_hold():
    budgets = {"most": {"limit": 20, "keep": "always"}, "least": {"limit": -8, "keep": "always"}}
    uses = {"most": "x", "least": "-x"}
    result = run(budgets, {name: user("16*(t < 10)", uses, y0=5) for name in "ab"})
    total = result.outputs["a"] + result.outputs["b"]
    assert (total.min(), total.max()) == approx((8, 20), abs=0.02)
    assert all(one["worst_excess"] <= 1e-9 for one in result.summary["budgets"].values())


@pytest.mark.parametrize("keep", ["always", "on_average"])
def test_nothing_winds_up_while_a_limit_is_out_of_reach(keep):
    agents = {"a": user(8, {"fuse": "x"}), "b": user(9, {"fuse": "x"})}
    result = run({"fuse": {"limit": "10 - 15*(5 <= t < 25)", "keep": keep}}, agents, 30)
    assert "for 20 s the limit of fuse was out of" in " ".join(result.summary["notes"])
    total = (result.outputs["a"] + result.outputs["b"])[result.t >= 25, 0]
    assert total[0] == approx(0, abs=0.01)
    assert total[30 if keep == "always" else 75] > 9
    assert total.max() <= (10 + 1e-9 if keep == "always" else 12)


def test_a_margin_stays_unused():
    budgets = {"fuse": {"limit": 10, "keep": "always", "margin": 1}}
    result = run(budgets, {name: user(16, {"fuse": "x"}) for name in "ab"}, 5)
    assert result.summary["budgets"]["fuse"]["worst_excess"] == approx(-1)


def test_laws_that_have_no_shares_are_compared_on_average():
    trials = compare(load_scenario("chargers", {"duration": 1}), ["continuous"])
    assert len(trials) == 4 and all(np.isfinite(trial.distance) for trial in trials)


def test_an_output_that_lags_its_wish_stays_within_its_bounds_as_that_falls():
    entry = agent("(x - 9*(t < 1) + 9*(t >= 1))^2", [], uses={"fuse": "x^1.5"})
    budgets = {"fuse": {"limit": "0.01 + 9*(t > 2)", "keep": "always"}}
    run = samples(build_scenario(duration=3, rate=50, budgets=budgets, agents={"a": entry}))
    assert run.y.min() >= 0 and run.y.max() > 0
