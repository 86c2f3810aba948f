"""The default law: few messages, no tuning, and conservation on any network."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario, load_scenario
from oco_core.control.controller import Controller
from oco_core.network import Network
from support import DISPATCH_COST, agent, error, random_dispatch, rows, samples, totals

NEAR, FAR = {"network.delay": [0.005, 0.01]}, {"network.delay": [0.08, 0.12]}
LOLLIPOP = [[f"agent{a}", f"agent{b}"] for a, b in ("12", "23", "31", "34", "45")]


@pytest.fixture(scope="module")
def yardstick():
    return samples(load_scenario("five_agents", {"controller.law": "centralized"}))


@pytest.mark.parametrize(
    ("keys", "most_messages", "most_error"),
    [
        (NEAR, 5, 0.05),
        (NEAR | {"graph": "path"}, 7, 0.075),
        (NEAR | {"graph": "star"}, 7, 0.075),
        (NEAR | {"graph": "complete"}, 7, 0.075),
        (NEAR | {"graph": {"edges": LOLLIPOP}}, 7, 0.075),
        (NEAR | {"controller.accuracy": 2}, 7, 0.03),
        (FAR, 9, 0.07),
        (FAR | {"network.loss": 0.1}, 9, 0.15),
        ({"network.delay": [0.3, 0.5], "controller.delay": 0}, 9, 0.3),
    ],
    ids=["ring", "path", "star", "complete", "lollipop", "accurate", "far", "lossy", "unforeseen"],
)
def test_five_agents_follow_centralized_with_few_messages(
    yardstick, keys, most_messages, most_error
):
    scenario = load_scenario("five_agents", {"controller.law": "event_pi"} | keys)
    run = samples(scenario)
    assert run.messages[-1].mean() / 60 <= most_messages
    assert error(scenario, run, yardstick) <= most_error
    assert run.integrals[..., 1].sum(axis=1).max() < 25


def test_the_message_rate_does_not_grow():
    keys = NEAR | {"controller.law": "event_pi", "duration": 600, "rate": 50, "telemetry_rate": 1}
    minutes = np.diff(samples(load_scenario("five_agents", keys)).messages[::60].sum(axis=1))
    assert minutes[-1] == approx(minutes[1], rel=0.2)


def test_the_dispatch_converges_with_no_gains_and_falls_silent():
    scenario = load_scenario("dispatch_ieee30", {"telemetry_rate": 1})
    run = samples(scenario)
    cost, shortfall = totals(scenario, run.y[60])
    assert (cost, 283.4 - shortfall) == approx((DISPATCH_COST, 283.4), rel=1e-3)
    assert run.messages[60].max() <= 250
    assert (run.messages[60] - run.messages[40]).mean() / 20 < 0.5


@pytest.mark.parametrize(
    ("size", "graph"),
    [(3, "path"), (8, "star"), (12, "ring"), (20, "complete"), (30, "grid"), (50, {"regular": 4})],
)
def test_random_dispatch_problems_converge_with_no_gains(size, graph):
    agents, demand, least = random_dispatch(seed=size, size=size)
    scenario = build_scenario(duration=120, rate=100, graph=graph, agents=agents, telemetry_rate=1)
    cost, shortfall = totals(scenario, samples(scenario).y[-1])
    assert (cost, demand - shortfall) == approx((least, demand), rel=2e-3)


@pytest.mark.parametrize(("unit", "money"), [(1024, 1), (1, 1024), (2**-10, 2**20)])
def test_units_do_not_change_the_run(unit, money):
    plain, scaled = (
        samples(build_scenario(duration=5, agents=random_dispatch(1, 6, *units)[0]))
        for units in ((1, 1), (unit, money))
    )
    np.testing.assert_allclose(scaled.y / unit, plain.y, rtol=1e-6)
    assert scaled.messages[-1].tolist() == plain.messages[-1].tolist()


@pytest.mark.parametrize(
    ("costs", "optimum"),
    [
        (["-3*x", "-2*x", "-x"], [4, 2, 0]),
        (["3*abs(x - 1)", "2*abs(x - 3)", "max(4 - x, 0.5*(1 - x))"], [1, 3, 2]),
    ],
    ids=["linear", "kinks"],
)
def test_costs_without_curvature_converge(costs, optimum):
    agents = {f"a{k}": agent(cost, ["x - 2"]) for k, cost in enumerate(costs)}
    run = samples(build_scenario(duration=60, agents=agents))
    assert np.abs(run.y[-100:, :, 0] - optimum).max() < 0.02


@given(
    seed=st.integers(0, 999),
    graph=st.sampled_from(["ring", "path", "star", "complete"]),
    delay=st.sampled_from([0, 0.02, 0.3]),
    loss=st.sampled_from([0, 0.3]),
)
def test_the_constraint_integral_is_bounded_by_the_multipliers(seed, graph, delay, loss):
    """ε ∫Σg ≤ Σμ + F, where F is what agents have paid along edges and the far ends not yet booked.

    F is 0 on each edge whose two ends have each other's last broadcast.
    """
    keys = {"rate": 50, "graph": graph, "seed": seed, "agents": random_dispatch(seed, 4)[0]}
    scenario = build_scenario(network={"delay": [0, delay], "loss": loss}, **keys)
    controller, x, reverse = Controller(scenario), scenario.x0, scenario.graph.reverse
    law, network = controller.law, Network(scenario, controller.law)
    said_at, agreed = np.full(4, -np.inf), 0
    for t in np.arange(200) / 50:
        settled = law.heard_at == said_at[scenario.graph.sender]
        u, broadcast = controller.step(t, x, np.zeros(0))
        in_flight = law.paid() + law.paid()[reverse]
        agreed += np.count_nonzero(both := settled & settled[reverse])
        assert np.abs(in_flight[both]).max(initial=0) < 1e-8
        integral = controller.tally.integrals[:, 1].sum()
        assert law.epsilon * integral <= law.mu.sum() + in_flight.sum() / 2 + 1e-8
        assert law.mu.min() >= 0
        if broadcast:
            network.send(broadcast)
            said_at[broadcast.agents] = t
        network.deliver(t)
        x = controller.plant.advance(x, u)
    assert agreed


def test_check_prints_the_derived_gains_and_the_delay_they_tolerate(oco):
    report = oco("check", "dispatch_ieee30").out
    assert "law event_pi" in report and "kappa =" in report and "tolerate a delay of 9" in report


def test_compare_gives_a_table_and_a_plot_of_all_four_laws(oco, tmp_path):
    outcome = oco("compare", "five_agents", "--set", "duration=4", "--out", "a", "--figures", "pdf")
    assert outcome.status == 0
    trials = rows("a/compare.csv")
    fewest = {}
    for trial in sorted(trials, key=lambda trial: -float(trial["messages"])):
        fewest[trial["law"]] = float(trial["messages"])
    assert fewest.keys() == {"continuous", "event", "event_pi", "periodic"}
    assert all(law in outcome.out for law in fewest)
    assert fewest["continuous"] == approx(200, rel=0.01)
    assert fewest["periodic"] == approx(3, abs=0.3)
    assert (tmp_path / "a/compare.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a/compare.pdf").read_bytes().startswith(b"%PDF")
