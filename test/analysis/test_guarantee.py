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
from oco_core.results.report.answers import answers
from oco_core.results.run_log import RunLog
from oco_core.results.writer import ResultWriter
from oco_core.scenario.least_gain import planned_cut
from oco_core.scenario.team_gains import sign_gains
from oco_core.simulation.simulator import run_offline
from support import agent, summary, write_scenario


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


@pytest.mark.long
@pytest.mark.parametrize("seed", [4, 8, 15, 28, 1001, 1003])
def test_no_bound_is_passed_at_any_time(seed):
    assert max(margins(problem(seed) | {"duration": 7})) <= 1


def outside(seed):
    """The same teams, with starts up to three widths outside their sets."""
    keys = problem(seed) | {"duration": 4}
    table = keys["agents"]["team"]["table"]
    table["start"] = np.random.default_rng(seed).uniform(-12, 16, len(table["name"])).tolist()
    return keys


@pytest.mark.long
@pytest.mark.parametrize("seed", [4, 8, 15, 28, 1003])
def test_no_bound_is_passed_from_a_start_outside_the_sets(seed):
    assert max(margins(outside(seed))) <= 1


def test_the_bound_counts_the_cost_of_entering_the_set():
    """y − 4 is 6 e^(−5t), so a cost of 100 (y − 4)² adds 360. The start term alone is 18."""
    entering = agent("100*(x - 4)^2", ["x - 20"], y0=[10])
    controller = {"law": "continuous", "epsilon": 1}
    scenario = build_scenario(duration=2, rate=200, controller=controller, agents={"a": entering})
    found = simulate(scenario).summary
    terms = found["guarantee"]["terms"]["regret"]
    assert (terms["start"], terms["ticks"], found["regret"]) == approx((18, 360, 360), rel=0.04)
    assert found["regret"] < found["guarantee"]["regret"]
    assert "y(0) is outside" in found["bounds"]["reason"]


@pytest.mark.parametrize("seed", [4])
def test_five_agents_carries_the_guarantee_from_the_papers_random_start(seed):
    keys = {"agents.*.x0": {"uniform": [-5, 5]}, "seed": seed, "duration": 2}
    scenario = load_scenario("five_agents", keys)
    assert not scenario.problem.sets.contains(scenario.y0).all()
    found = simulate(scenario).summary
    guarantee = found["guarantee"]
    assert guarantee["holds"]
    assert found["regret"] < guarantee["regret"] and found["fit"] < guarantee["fit"]


def test_a_network_that_loses_nearly_all_gets_no_bound():
    guarantee = simulate(lopsided(duration=60, rate=20, network={"loss": 0.999})).summary[
        "guarantee"
    ]
    assert not guarantee["holds"] and "the network was too poor" in guarantee["reason"]


@pytest.mark.parametrize(
    ("bound", "keys"),
    [
        ("fit", {"duration": 60, "network": {"loss": 0.999}}),
        ("regret", {"duration": 30, "network": {"cuts": [{"between": ["b", "c"]}]}}),
    ],
)
def test_the_network_term_is_what_a_broken_network_has_cost(monkeypatch, bound, keys):
    for name in ("network_obstacles", "partition_obstacles"):
        monkeypatch.setattr(f"oco_core.results.guarantee.{name}", lambda *_: [])
    found = simulate(lopsided(rate=20, **keys)).summary
    guarantee = found["guarantee"]
    others = guarantee[bound] - guarantee["terms"][bound]["network"]
    assert others < found[bound] < guarantee[bound]


def test_a_graph_that_is_cut_in_two_is_not_covered(oco, tmp_path):
    keys = {
        "duration": 10,
        "rate": 50,
        "graph": "path",
        "controller": {"law": "continuous", "epsilon": 1, "k_mu": "least"},
        "network": {"cuts": [{"between": ["a", "b"], "from": 1, "until": 1000}]},
        "agents": {"a": agent("(x-4)^2", ["x-1"]), "b": agent("x^2", ["x-3"])},
    }
    path = write_scenario(tmp_path, **keys)
    reason = "the graph is not connected at t = 1 s, when network.cuts separates b from a"
    assert f"bounded? Not covered: {reason}." in oco("simulate", path, "--out", "out").out
    guarantee = summary("out")["guarantee"]
    assert not guarantee["holds"] and guarantee["regret"] is None
    assert reason in oco("check", path).out


@pytest.mark.parametrize(("second_from", "holds"), [(1.2, False), (1.5, True)])
def test_cuts_of_a_ring_disconnect_it_only_while_they_overlap(second_from, holds):
    cuts = [
        {"between": ["a", "b"], "from": 1, "until": 1.5},
        {"between": ["c", "d"], "from": second_from, "until": 2},
    ]
    scenario = lopsided(duration=3, rate=20, graph="ring", network={"cuts": cuts})
    assert simulate(scenario).summary["guarantee"]["holds"] == holds


def test_an_interrupted_run_is_not_covered_for_that_reason():
    scenario = lopsided(duration=1)
    writer = ResultWriter(scenario, None)
    for record in run_offline(scenario):
        writer.add(record)
    found, _ = writer.finish(RunLog(live=True, failures=["it was interrupted"]))
    (answer,) = (one for one in answers(found, scenario) if "bounded" in one.question)
    assert answer[1:] == (None, "Not covered: the run is incomplete (it was interrupted).")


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
