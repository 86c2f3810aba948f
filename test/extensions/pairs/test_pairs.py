"""Costs and conditions between two agents."""

import math
from dataclasses import replace

import numpy as np
import pytest
from benchmarks import pairs as family
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core import InputError, build_scenario, check, load_scenario, simulate
from oco_core.extensions.pairs.agreement import Anchors
from oco_core.extensions.pairs.condition_filter import PairLimiter
from oco_core.extensions.pairs.rehearsal import PAIR
from oco_core.model.faults import Fault
from oco_core.simulation.rehearsal.bad_days import BadDay
from oco_core.simulation.rehearsal.rehearsal import Rehearsal
from sites import Site
from support import samples

IN_RANGE = "norm(a.x - b.x, a.y - b.y) <= 1"


def point(goal, start=(0, 0), weight=1, **keys):
    cost = f"{weight}*((x - {goal[0]})^2 + (y - {goal[1]})^2)"
    bounds = {"lower": -5, "upper": 5}
    return {"outputs": ["x", "y"], "y0": list(start), "bounds": bounds, "cost": cost} | keys


def two(pair, duration=20, other=None, **keys):
    agents = {"p": point((2, 1)), "q": other or point((-2, 0), weight=3)}
    pairs = [{"between": ["p", "q"]} | pair]
    return build_scenario(duration=duration, rate=25, agents=agents, pairs=pairs, **keys)


def finals(summary):
    return np.array([figures["final_output"] for figures in summary["agents"].values()])


@pytest.mark.parametrize("law", ["event_pi", "centralized", "event"])
def test_a_cost_counts_in_the_optimum_and_in_the_cost(law):
    """The least of (p − 2)² + 3 (q + 2)² + 2 (p − q)² is at p = 1/11 · (2, −14)."""
    result = simulate(two({"cost": "2*(a.x - b.x)^2"}, 12, controller={"law": law}))
    summary = result.summary
    best = np.array([[-2 / 11, 1], [-14 / 11, 0]])
    assert np.array(list(summary["optimum"].values())) == approx(best, abs=1e-4)
    assert finals(summary) == approx(best, abs=5e-3)
    assert summary["verdict"]["worked"] is True
    (px, py), (qx, qy) = result.outputs["p"].T, result.outputs["q"].T
    rate = (px - 2) ** 2 + (py - 1) ** 2 + 3 * ((qx + 2) ** 2 + qy**2) + 2 * (px - qx) ** 2
    assert summary["cost"] == approx(rate[:-1].sum() / 25, rel=2e-3)
    assert result.cost[-1] == summary["cost"] and summary["regret"] > 0


@pytest.mark.long
def test_the_optimum_with_a_condition_and_a_budget_is_that_of_cvxpy():
    cp = pytest.importorskip("cvxpy", reason="cvxpy is not installed")
    goals = np.array([[3, 1], [-2, 0], [0, -3]])
    agents = {
        f"r{k}": point(goal, weight=k + 1, uses={"lane": "y^2"}) for k, goal in enumerate(goals)
    }
    scenario = build_scenario(
        duration=40,
        rate=25,
        graph="path",
        agents=agents,
        budgets={"lane": {"limit": 2, "keep": "always"}},
        pairs=[{"between": "edges", "cost": "0.5*abs(a.x - b.x)", "subject_to": [IN_RANGE]}],
    )
    y = cp.Variable((3, 2))
    cost = sum((k + 1) * cp.sum_squares(y[k] - goals[k]) for k in range(3))
    conditions = [cp.norm(y[k] - y[k + 1]) <= 1 for k in range(2)]
    least = cp.Problem(
        cp.Minimize(cost + 0.5 * cp.norm1(cp.diff(y[:, 0]))),
        [*conditions, cp.sum_squares(y[:, 1]) <= 2],
    ).solve()
    summary = simulate(scenario).summary
    assert summary["optimum_cost"] / 40 == approx(least, rel=1e-4)
    assert finals(summary) == approx(y.value, abs=0.02)
    assert summary["pairs"]["kept"] is True and summary["budgets"]["lane"]["kept"] is True


@pytest.mark.long
@pytest.mark.parametrize("seed", [107])
def test_problems_of_the_family_reach_their_optimum_on_a_lossy_network(seed):
    error, is_kept, messages = family.trial(seed)
    assert error < 0.02 and is_kept and messages < 5


@pytest.mark.long
def test_vectors_can_be_paired():
    def plan(wish):
        bounds = {"lower": 0, "upper": 9}
        return {"outputs": {"p": 3}, "bounds": bounds, "cost": f"sum((p - {wish})^2)"}

    pairs = [{"between": ["one", "other"], "subject_to": ["a.p - b.p <= 1"]}]
    agents = {"one": plan([5, 1, 4]), "other": plan([1, 3, 2])}
    summary = simulate(build_scenario(duration=20, rate=25, agents=agents, pairs=pairs)).summary
    assert finals(summary) == approx(np.array([[3.5, 1, 3.5], [2.5, 3, 2.5]]), abs=0.02)


@pytest.mark.long
def test_whole_agents_do_as_the_fast_simulator_does():
    scenario = two({"cost": "(a.y - b.y)^2", "subject_to": [IN_RANGE]})
    in_a_world = replace(scenario, faults=(Fault(99, "kill", "p"),))
    assert samples(in_a_world).y[-1] == approx(samples(scenario).y[-1], abs=5e-3)


def test_messages_are_counted_and_cease_at_rest():
    result = simulate(two({"cost": "(a.x - b.x)^2"}, 60))
    times = result.broadcasts["p"]
    assert result.summary["agents"]["p"]["messages"] == len(times)
    assert (times < 5).sum() > 5 and (times > 30).sum() <= 3


def test_a_pair_goes_on_in_a_team_whose_members_change():
    agents = {"p": point((2, 0)), "q": point((-2, 0)), "late": point((0, 0), joins=2)}
    pairs = [{"between": ["p", "q"], "cost": "(a.x - b.x)^2"}]
    site = Site(build_scenario(rate=10, agents=agents, pairs=pairs, team={"discovery_time": 1}))
    site.run(5)
    site.do("restart", "q")
    site.run(25)
    assert site.draws[:2] == approx([2 / 3, -2 / 3], abs=0.01)


points = st.lists(st.floats(-2, 2), min_size=4, max_size=4).map(lambda z: np.array([z]))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(anchor=points, z=points)
def test_two_ends_within_their_halves_meet_the_condition(anchor, z):
    group = BOWL.problem.coupling.groups[0]
    halves = [Anchors(group, side, 0) for side in (0, 1)]
    for half in halves:
        half.take(np.ones(1, dtype=bool), anchor, 0.0)
    moved = anchor + (z - anchor) / 4
    if all(half.hold(moved[None, :, group.part(side)]) for side, half in enumerate(halves)):
        before, after = (group.values(0.0, one, np.zeros(0)).g for one in (anchor, moved))
        assert (after <= np.maximum(before, 0) + 1e-9).all()


BOWL = two({"subject_to": ["norm(a.x - b.x, a.y - b.y) + exp(a.x) <= 4"]})


def test_the_formation_keeps_its_shape_with_few_messages():
    result = simulate(load_scenario("formation", {"duration": 30}))
    table = load_scenario("formation").document["agents"]["robots"]["table"]
    offsets = np.column_stack([table["dx"], table["dy"]])
    centres = np.stack(list(result.outputs.values()), axis=1)[result.t > 12] - offsets
    assert np.linalg.norm(centres[:, :, None] - centres[:, None], axis=3).max() < 0.05
    assert math.dist(centres[-1, 0], 1.5 * np.array([math.cos(2), math.sin(2)])) < 0.05
    assert max(one["total_messages_per_second"] for one in result.summary["agents"].values()) <= 5


@pytest.mark.long
def test_the_relay_stays_in_range_and_rests_at_the_optimum():
    result = simulate("relay")
    places = np.stack(list(result.outputs.values()), axis=1)
    assert np.linalg.norm(np.diff(places, axis=1), axis=2).max() <= 1.5
    line = np.array([4.5, 2]) / math.hypot(4.5, 2)
    assert np.linalg.norm(places[-1] - 1.5 * np.arange(4)[:, None] * line, axis=1).max() < 0.05
    assert result.summary["pairs"]["kept"] is True and result.summary["closest_approach"] > 0


def bad_day_of_the_relay():
    rehearsal = Rehearsal(load_scenario("relay"))
    faults = Fault(7, "kill", "scout"), Fault(9, "restart", "scout"), Fault(13, "kill", "near")
    return rehearsal.rehearse(BadDay(faults, rehearsal.scenario.network), ends_the_team=False)


@pytest.mark.long
def test_the_relay_stays_in_range_when_its_agents_are_killed():
    assert bad_day_of_the_relay().breach is None


def test_without_the_halves_it_does_not(monkeypatch):
    monkeypatch.setattr(PairLimiter, "brake", lambda self, y, target: target)
    monkeypatch.setattr(PairLimiter, "steer", lambda self, y, target: target)
    assert bad_day_of_the_relay().breach.promise == PAIR


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ({"between": ["r0", "r2"], "cost": "a.x*0 + b.x"}, "none joins r0 and r2"),
        ({"between": ["r0", "r9"], "cost": "a.x + b.x"}, "there is no agent 'r9'"),
        ({"between": ["r0", "r0"], "cost": "a.x + b.x"}, "a pair is two agents"),
        ({"between": "edge", "cost": "a.x + b.x"}, "or the word `edges`"),
        ({}, "needs a `cost` or a `subject_to`"),
        ({"cost": "a.x^2"}, "reads an output of both"),
        ({"cost": "a.z + b.x"}, "r0 has no output or table column 'z'"),
        ({"cost": "a.x + b.x + x"}, "unknown name 'x'"),
        ({"subject_to": ["norm(a.x - b.x, a.y - b.y) >= 0.1"]}, "is not convex"),
        ({"subject_to": ["abs(a.x - b.x) <= 0.5"]}, "r0 and r1 start outside of"),
        ({"subject_to": ["a.x == b.x - 1"]}, "an equality"),
        ({"subject_to": ["a.x <= b.x + t"]}, "may not read t or a signal"),
    ],
)
def test_a_bad_pair_gets_a_clear_message(pair, words):
    agents = {f"r{k}": point((0, 0), start=(k, 0)) for k in range(3)}
    with pytest.raises(InputError, match=r"pairs\[0\]") as refusal:
        build_scenario(graph="path", agents=agents, pairs=[{"between": "edges"} | pair])
    assert words in str(refusal.value)


def test_a_cost_that_is_not_convex_is_warned_of():
    findings = check(two({"cost": "(norm(a.x - b.x, a.y - b.y) - 3)^2"}))
    assert any("pairs[0] is not convex" in one.fact and not one.holds for one in findings)
