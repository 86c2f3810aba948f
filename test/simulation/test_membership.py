"""Teams whose members join, leave and fail, and networks that are cut."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario, check, load_scenario, simulate
from support import agent, dispatch, rows, samples

FUSE = {"fuse": {"limit": 24, "keep": "always"}}


def charger(wish=16, **keys):
    bounds = {"lower": 0, "upper": 16}
    return agent(f"(x - ({wish}))^2", [], uses={"fuse": "x"}, bounds=bounds, **keys)


def at(run, t):
    return run.y[np.searchsorted(run.t, t), :, 0]


@pytest.mark.long
@pytest.mark.parametrize("keep", ["always", "on_average", "exactly"])
def test_a_newcomer_gets_its_part_and_a_leavers_part_is_taken_up(keep):
    agents = {"a": charger(leaves=18), "b": charger(), "c": charger(), "d": charger(joins=8)}
    budgets = {"fuse": {"limit": 24, "keep": keep}}
    run = samples(
        build_scenario(duration=28, rate=25, graph="star", budgets=budgets, agents=agents)
    )
    assert at(run, 7.9) == approx([8, 8, 8, np.nan], abs=0.24, nan_ok=True)
    assert at(run, 17.9) == approx([6, 6, 6, 6], abs=0.24)
    assert at(run, 28) == approx([np.nan, 8, 8, 8], abs=0.24, nan_ok=True)
    assert keep != "always" or np.nansum(run.y, axis=(1, 2)).max() <= 24 + 1e-9


def test_the_results_follow_the_members(tmp_path):
    agents = {"a": charger(joins=2, leaves=6), "b": charger(joins=4), "c": charger(joins=8)}
    scenario = build_scenario(duration=12, rate=25, budgets=FUSE, agents=agents)
    summary = simulate(scenario, out=tmp_path).summary
    assert summary["complete"] and summary["budgets"]["fuse"]["seconds_over"] == 0
    assert summary["dynamic_optimum_cost"] == approx((2 + 4) * 2 * 4**2, rel=0.01)
    table = rows(tmp_path / "trajectory.csv")
    times = [float(row["t"]) for row in table if row["a.x"]]
    assert (times[0], times[-1]) == approx((2, 5.96))
    drawn = sum(float(row[f"{name}.x"] or 0) for row in table[:-1] for name in "abc") / 25
    assert summary["budgets"]["fuse"]["integral"] == approx(drawn - 24 * 12, abs=3)


@pytest.mark.long
@settings(max_examples=8)
@given(seed=st.integers(0, 999), loss=st.sampled_from([0, 0.3]), delay=st.sampled_from([0, 0.15]))
def test_no_share_is_lost_or_doubled_however_agents_come_and_go(seed, loss, delay):
    """The times are whole seconds, so that neighbours often leave together."""
    rng = np.random.default_rng(seed)
    joins = rng.integers(0, 4, 8)
    table = {
        "name": [f"a{k}" for k in range(8)],
        "in_at": joins,
        "out_at": joins + rng.integers(1, 4, 8),
    }
    agents = {"guests": charger(table=table, joins="in_at", leaves="out_at")}
    agents |= {name: charger(joins=7) for name in ("last", "other")}
    network = {"loss": loss, "delay": [0, delay]}
    keys = {"duration": 30, "rate": 10, "network": network, "seed": seed, "graph": "path"}
    total = np.nansum(samples(build_scenario(budgets=FUSE, agents=agents, **keys)).y, axis=(1, 2))
    assert total.max() <= 24 + 1e-9 and total[-20:].max() == approx(24, rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize("graph", ["ring", "path"])
def test_the_others_cover_the_whole_demand_of_a_generator_that_is_killed(graph):
    table = load_scenario("dispatch_ieee30").document["agents"]["generators"]["table"]
    keys = {
        "agents.generators.constraints": None,
        "agents.generators.uses": {"demand": "p"},
        "agents.generators.table": table | {"death": [99, 20, 99, 99, 99, 99]},
        "agents.generators.fails": "death",
        "budgets": {"demand": {"limit": 283.4, "keep": "exactly"}},
    }
    run = samples(
        load_scenario("dispatch_ieee30", keys | {"duration": 35, "rate": 50, "graph": graph})
    )
    p, low, high, c2, c1 = (
        np.delete(column, 1)
        for column in (at(run, 35), *(table[key] for key in ("p_min", "p_max", "c2", "c1")))
    )
    least = dispatch(283.4, low, high, c2, c1)[2]
    assert (p.sum(), (c2 * p**2 + c1 * p).sum()) == approx((283.4, least), rel=5e-3)


def test_a_killed_agents_share_stays_reserved_under_always():
    agents = {"a": charger(), "b": charger(fails=11), "c": charger("16*(t < 15)")}
    run = samples(build_scenario(duration=25, rate=25, graph="path", budgets=FUSE, agents=agents))
    reserved = at(run, 10.95)[1]
    assert reserved == approx(8, abs=0.05)
    assert np.nansum(run.y[run.t >= 11], axis=(1, 2)).max() <= 24 - reserved + 1e-9
    assert at(run, 25)[0] > 15.5


@pytest.mark.long
@pytest.mark.parametrize("keep", ["always", "exactly"])
def test_after_a_cut_that_splits_the_team_each_share_counts_once(keep):
    wishes = {"a": "4 + 12*(t > 15)", "b": 16, "c": "16 - 12*(t > 15)", "d": 10, "e": 10, "f": 10}
    cuts = [{"between": ["b", "c"], "from": 10, "until": 30}]
    cuts += [{"between": [["a", "b"], ["f"]], "from": 10, "until": 30}]
    scenario = build_scenario(
        duration=50,
        rate=25,
        network={"cuts": cuts},
        budgets={"fuse": {"limit": 48, "keep": keep}},
        agents={name: charger(wish) for name, wish in wishes.items()},
    )
    run = samples(scenario)
    assert at(run, 50) == approx([13, 13, 1, 7, 7, 7], rel=5e-3)
    assert np.abs(at(run, 29) - at(run, 50)).max() > 1
    assert keep != "always" or run.y.sum(axis=(1, 2)).max() <= 48 + 1e-9


def test_a_newcomer_that_starts_with_a_use_is_warned_of():
    scenario = build_scenario(budgets=FUSE, agents={"a": charger(), "b": charger(joins=5, y0=6)})
    (finding,) = (finding for finding in check(scenario) if not finding.holds)
    assert finding.fact.startswith("b can break budgets.fuse.limit")
