"""K*, and the bounds on regret and fit that rest on it."""

from itertools import combinations

import numpy as np
import pytest
from benchmarks.guarantee import margins, problem
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from oco_core import InputError, build_scenario, check, load_scenario, simulate
from oco_core.model.graph import Graph
from oco_core.optimum.cuts import tightest_set
from oco_core.scenario.least_gain import planned_cut
from oco_core.scenario.team_gains import sign_gains
from support import agent, summary


def lopsided(law="continuous", k_mu="least", duration=5, **keys):
    """Four on a path. At y* the first two each need 1.5, so the middle edge must carry 3."""
    table = {"name": list("abcd"), "goal": [4, 4, 1, 1]}
    team = agent("(x - goal)^2", ["x - 1.5"], table=table)
    controller = {"law": law, "epsilon": 1, "k_mu": k_mu, "sigma": 1}
    keys = {"rate": 50, "graph": "path", "controller": controller, "agents": {"all": team}} | keys
    return build_scenario(duration=duration, **keys)


@st.composite
def graphs_with_needs(draw):
    size = draw(st.integers(2, 7))
    tree = {(draw(st.integers(0, k - 1)), k) for k in range(1, size)}
    edges = sorted(tree | draw(st.sets(st.sampled_from(list(combinations(range(size), 2))))))
    weights = draw(arrays(float, len(edges), elements=st.floats(0.1, 10)))
    needs = draw(arrays(int, (3, size), elements=st.integers(-1000, 1000))) / 100
    needs -= np.maximum(needs.mean(axis=1, keepdims=True), 0)
    return Graph(size, np.array(edges), weights), needs


@settings(max_examples=100)
@given(graphs_with_needs())
def test_the_flows_find_the_ratio_that_trying_every_set_finds(case):
    graph, needs = case
    ratios = [0.0]
    for count in range(1, graph.size):
        for members in combinations(range(graph.size), count):
            is_cut = np.isin(graph.edges, members).sum(axis=1) == 1
            ratios.append(needs[:, members].sum(axis=1).max() / graph.edge_weights[is_cut].sum())
    found = tightest_set(graph, needs, 0.0)
    assert (found[0] if found else 0) == approx(max(ratios), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(("graph", "least_gain"), [("path", 1.36), ("star", 2.21)])
def test_the_least_gain_of_five_agents_follows_its_graph(graph, least_gain):
    cut = planned_cut(load_scenario("five_agents", {"graph": graph}))
    assert cut.gain == approx(least_gain, abs=0.005)


def test_a_peak_between_the_samples_is_found(monkeypatch):
    monkeypatch.setattr("oco_core.optimum.cuts.ARCS", 20)
    peak = "exp(-100*(t - 3.33)^2)"
    agents = {"a": agent("x^2", [f"0.1 + {peak}"]), "b": agent("x^2", ["-2"])}
    cut = planned_cut(build_scenario(duration=10, rate=10, agents=agents))
    assert (cut.gain, cut.t, *cut.agents) == approx((1.1, 3.33, True, False), abs=1e-3)


@pytest.mark.long
def test_five_agents_carries_the_guarantee_in_its_summary_and_report(oco, tmp_path):
    said = oco("simulate", "five_agents", "--out", "out").out
    found = summary("out")
    guarantee = found["guarantee"]
    assert guarantee["holds"] and guarantee["least_gain"] == approx(1.23, abs=0.005)
    assert found["regret"] < guarantee["regret"] < found["bounds"]["regret"] / 5
    assert found["fit"] < guarantee["fit"] < found["bounds"]["fit"] / 5
    terms = guarantee["terms"]["regret"]
    assert (terms["trigger"], terms["network"]) == approx((339, 0), abs=1)
    assert sum(terms.values()) == approx(guarantee["regret"])
    assert "Are regret and fit bounded? Yes" in said and "trigger 339" in said
    assert "Regret and fit under their bounds" in (tmp_path / "out/report.html").read_text()


def test_the_check_names_the_cut():
    facts = {finding.topic: finding for finding in check(lopsided(k_mu=2))}
    assert facts["cut"].fact == "K* = 3: at y*, the edges b–c must carry 3 of constraint1 to a, b"
    assert not facts["guarantee"].holds and "`least`" in facts["guarantee"].cure


@pytest.mark.parametrize(("law", "gain"), [("continuous", 3), ("event", 3 * 0.7)])
def test_the_least_gain_is_just_enough(law, gain):
    assert sign_gains(lopsided(law)).k_mu == approx(gain, rel=0.002)
    assert simulate(lopsided(law)).summary["guarantee"]["holds"]
    too_low = simulate(lopsided(law, 0.99 * gain)).summary["guarantee"]
    assert not too_low["holds"] and too_low["regret"] is None and "below" in too_low["reason"]
    assert too_low["least_gain"] == approx(3, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"signals.price": {"topic": "price", "initial": 0}}, "beforehand; give a number"),
        ({"duration": None}, "beforehand; give a number"),
        ({"agents.agent1.constraints": ["100"], "duration": 1}, "no fixed output"),
        ({"graph": {"form": "ring", "weights": 10}, "duration": 1}, "lower the weights"),
        ({"controller.k_mu": "lest"}, "a number, or `least`"),
    ],
)
def test_the_least_gain_is_refused_where_it_cannot_be_known(keys, words):
    with pytest.raises(InputError, match=f"controller.k_mu: .*{words}"):
        check(load_scenario("five_agents", {"controller.k_mu": "least"} | keys))


@pytest.mark.long
def test_at_half_the_least_gain_regret_grows_in_proportion_to_time():
    half = simulate(lopsided(k_mu=1.5, duration=120))
    early, middle, late = np.interp([40, 80, 120], half.t, half.regret)
    assert late - middle == approx(middle - early, rel=0.01) and late > 0.9 * 120
    enough = simulate(lopsided(duration=120))
    assert enough.regret.max() < enough.summary["guarantee"]["regret"] < late / 3


@pytest.mark.exhaustive(in_ci=4)
@pytest.mark.parametrize("seed", [4, 8, 15, 28, *range(1000, 1004)])
def test_no_bound_is_passed_at_any_time(seed):
    assert max(margins(problem(seed) | {"duration": 7})) <= 1


def test_a_network_that_loses_nearly_all_adds_what_it_has_cost():
    result = simulate(lopsided(duration=60, rate=20, network={"loss": 0.999}))
    guarantee = result.summary["guarantee"]
    others = guarantee["fit"] - guarantee["terms"]["fit"]["network"]
    assert others < result.fit[-1] < guarantee["fit"]


def test_agents_that_cannot_hear_each_other_add_their_disagreement():
    cuts = [{"between": ["b", "c"], "from": 0, "until": 99}]
    result = simulate(lopsided(duration=30, rate=20, network={"cuts": cuts}))
    guarantee = result.summary["guarantee"]
    others = guarantee["regret"] - guarantee["terms"]["regret"]["network"]
    assert others < result.regret[-1] < guarantee["regret"]


def test_whole_agents_tally_the_same_terms_as_the_fast_simulator():
    fast = simulate(lopsided("event")).summary["guarantee"]["terms"]["regret"]
    cuts = [{"between": ["a", "b"], "from": 99, "until": 100}]
    whole = simulate(lopsided("event", network={"cuts": cuts})).summary["guarantee"]
    assert whole["terms"]["regret"] | {"network": 0} == approx(fast)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"controller": {"law": "event_pi"}}, "not event_pi"),
        ({"controller": {"law": "event", "k_mu": 9}}, "controller.epsilon"),
        ({"noise": {"gradients": 1}}, "noise"),
        ({"faults": [{"at": 1, "pause": "a", "for": 1}]}, "paused"),
        ({"faults": [{"at": 1, "kill": "a"}]}, "not every agent"),
    ],
)
def test_a_run_outside_the_proof_gets_no_bound(keys, words):
    guarantee = simulate(lopsided(duration=3, rate=20, **keys)).summary["guarantee"]
    assert not guarantee["holds"] and guarantee["terms"] is None and words in guarantee["reason"]
