"""The paper's laws, its trigger rule and its theorems."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from oco_core.analysis.theory import theorem_bounds
from oco_core.scenario.sizes import survey
from support import agent, samples

THEOREM = {"epsilon": 1, "k_mu": 140, "sigma": 1, "iota": 0.1}


def at_theorem_gain(law, **keys):
    base = {"controller": THEOREM | {"law": law}, "rate": 10_000, "duration": 4}
    return load_scenario("five_agents", base | keys)


@pytest.fixture(scope="module")
def yardstick():
    return np.hstack(list(simulate(at_theorem_gain("centralized")).outputs.values()))


@pytest.mark.long
@pytest.mark.xdist_group("theorems")
@pytest.mark.parametrize("law", ["continuous", "event"])
def test_at_the_theorems_gain_a_law_follows_centralized_within_its_bounds(law, yardstick):
    result = simulate(at_theorem_gain(law))
    summary, bounds = result.summary, result.summary["bounds"]
    assert np.sqrt(np.mean((np.hstack(list(result.outputs.values())) - yardstick) ** 2)) <= 0.02
    assert bounds["apply"] and bounds["reason"] is None
    assert summary["regret"] <= bounds["regret"]
    assert summary["fit"] <= bounds["fit"]


def test_the_bounds_are_those_of_the_theorems():
    scenario = at_theorem_gain("event", **{"controller.epsilon": 2})
    K_f, K_g = survey(scenario).constants
    assert approx(27.9, abs=0.05) == K_g
    optimum = np.zeros_like(scenario.y0)
    d = np.linalg.norm(scenario.y0)
    bounds = theorem_bounds(scenario, 10, optimum, live=False)
    assert bounds.regret == approx(d**2 / 4 + 10)
    assert bounds.fit == approx(5**0.5 * d / 2 + 50**0.5 + 10 * (K_f * 5) ** 0.5)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"controller.law": "centralized"}, "laws"),
        ({"controller.k_mu": 100}, "N·K_g"),
        ({"agents.agent1.x0": [5, 5]}, "y(0)"),
        ({"network.delay": 0.01}, "delay"),
        ({"network.loss": 0.1}, "loss"),
        ({"rate": 200}, "chatter"),
        ({"controller.epsilon": None}, "epsilon"),
        ({"agents.agent1.cost": "-a^2"}, "not convex"),
    ],
)
def test_the_bounds_do_not_apply_when_a_condition_fails(keys, reason):
    scenario = at_theorem_gain("event", **keys)
    bounds = theorem_bounds(scenario, 10, np.zeros_like(scenario.y0), live=False)
    assert not bounds.apply
    assert reason in bounds.reason


def test_a_broadcast_happens_exactly_when_the_papers_inequality_holds():
    k_mu, sigma, iota, N, q = 0.7, 2, 0.3, 3, 2
    gains = {"law": "event", "epsilon": 2, "k_mu": k_mu, "sigma": sigma, "iota": iota}
    graph = {"edges": [["pump", "rover", 2], ["rover", "heater", 0.5]]}
    keys = {"controller": gains, "graph": graph, "duration": 10, "telemetry_rate": 200}
    result = simulate(load_scenario("two_budgets", keys))
    a = np.array([[0, 2, 0], [2, 0, 0.5], [0, 0.5, 0]])
    mu = np.stack(list(result.multipliers.values()), axis=1)
    hat, expected = np.zeros((N, q)), [[], [], []]
    for t, now in zip(result.t, mu, strict=True):
        before = hat.copy()
        for i in range(N):
            spread = a[i] @ np.abs(before[i] - before).sum(axis=1) / (6 * N * math.sqrt(q))
            decaying = sigma * math.exp(-iota * t) / (3 * N**2 * k_mu * math.sqrt(q))
            if np.linalg.norm(before[i] - now[i]) >= spread + decaying:
                hat[i] = now[i]
                expected[i].append(t)
    assert [list(times) for times in result.broadcasts.values()] == expected
    assert all(20 < len(times) < len(result.t) - 20 for times in expected)


@pytest.mark.parametrize(("law", "factor"), [("continuous", 1), ("event", 2)])
def test_the_multipliers_follow_the_papers_equation(law, factor):
    gains = {"law": law, "epsilon": 3, "k_mu": 0.1, "sigma": 1e-9}
    agents = {"a": agent(constraints=["5"]), "b": agent(constraints=["1"])}
    keys = {"duration": 0.02, "rate": 100, "telemetry_rate": 100}
    mu = samples(build_scenario(controller=gains, agents=agents, **keys)).mu[..., 0]
    assert mu[1] == approx([0.15, 0.03])
    assert mu[2] - mu[1] == approx([0.03 * (5 - factor * 0.1), 0.03 * (1 + factor * 0.1)])


SETS = [
    ({"lower": [-1, 0], "upper": [1, 2]}, lambda x, y: max(abs(x), abs(y - 1)) - 1),
    ({"center": [0, 1], "radius": 1}, lambda x, y: math.hypot(x, y - 1) - 1),
    (
        {"A": [[-1, 0], [0, -1], [1, 2]], "b": [1, 0, 3]},
        lambda x, y: max(-x - 1, -y, x + 2 * y - 3),
    ),
]


@given(
    law=st.sampled_from(["continuous", "event", "centralized"]),
    epsilon=st.floats(0.1, 50),
    target=st.tuples(st.floats(-9, 9), st.floats(-9, 9)),
    budget=st.floats(-3, 3),
    delay=st.sampled_from([0, 0.03]),
)
def test_outputs_stay_in_their_sets_and_multipliers_stay_non_negative(
    law, epsilon, target, budget, delay
):
    keys = {
        "outputs": ["x", "y"],
        "y0": [0, 1],
        "plant": {"A": [[1, 2], [0, 1]], "B": [[1, 0], [1, 1]], "C": [[2, 0], [0, 1]]},
        "cost": f"(x - {target[0]}*cos(3*t))^2 + abs(y - {target[1]})",
        "constraints": [f"x + y - {budget}", "x^2 - sin(t)"],
    }
    agents = {f"a{k}": keys | {"bounds": bounds} for k, (bounds, _) in enumerate(SETS)}
    controller, network = {"law": law, "epsilon": epsilon}, {"delay": delay}
    run = samples(build_scenario(duration=1, controller=controller, network=network, agents=agents))
    assert (run.mu >= 0).all()
    for row, (_, excess) in enumerate(SETS):
        assert max(excess(*y) for y in run.y[:, row]) <= 1e-9


def test_the_event_law_has_no_zeno_behaviour_and_saves_messages():
    agents = simulate(load_scenario("five_agents", {"duration": 10})).summary["agents"].values()
    assert all(agent["min_interval"] >= 0.005 - 1e-12 for agent in agents)
    assert all(5 < agent["messages_per_second"] < 40 for agent in agents)
