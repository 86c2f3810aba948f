"""The default law: few messages, no tuning, and conservation on any network."""

import json
from dataclasses import fields

import numpy as np
import pytest
from benchmarks.common import tried
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario, load_scenario
from oco_core.control.observation import Observation
from oco_core.laws.event_pi.account import Flow, Statement
from oco_core.laws.event_pi.arrears import Arrears
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.prediction import Prediction
from oco_core.laws.links import Links
from oco_core.results.records import Events
from oco_core.results.traffic import imitated_heartbeats
from oco_core.scenario.controllers import team_controller
from oco_core.simulation.row_network import RowBroadcasts
from oco_core.simulation.simulator import run_offline
from sites import Site
from support import (
    DATA,
    DISPATCH_COST,
    ROOT,
    agent,
    dispatch,
    error,
    random_dispatch,
    rows,
    samples,
    totals,
)

NEAR, FAR = {"network.delay": [0.005, 0.01]}, {"network.delay": [0.08, 0.12]}
LOLLIPOP = [[f"agent{a}", f"agent{b}"] for a, b in ("12", "23", "31", "34", "45")]


@pytest.fixture(scope="module")
def yardstick():
    return samples(load_scenario("five_agents", {"controller.law": "centralized"}))


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "most_messages", "most_error"),
    [
        (NEAR, 2.7, 0.05),
        (NEAR | {"graph": "path"}, 7, 0.075),
        (NEAR | {"graph": "star"}, 7, 0.075),
        (NEAR | {"graph": "complete"}, 7, 0.075),
        (NEAR | {"graph": {"edges": LOLLIPOP}}, 7, 0.075),
        (NEAR | {"controller.accuracy": 2}, 7, 0.03),
        (FAR, 9, 0.07),
        (FAR | {"network.loss": 0.1}, 4.5, 0.1),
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


@pytest.mark.long
def test_five_agents_follow_centralized_with_no_step_given_either():
    laws = ("event_pi", "centralized")
    own, yardstick = (load_scenario("five_agents", NEAR | {"controller": {"law": n}}) for n in laws)
    run = samples(own)
    assert run.messages[-1].mean() / 60 <= 2.5
    assert error(own, run, samples(yardstick)) <= 0.05


@pytest.mark.long
@pytest.mark.parametrize(
    ("graph", "most_messages", "most_error"), [("ring", 2.8, 0.05), ("path", 3, 0.065)]
)
def test_five_agents_send_little_with_heartbeats_counted(graph, most_messages, most_error):
    keys = NEAR | {"controller": {"law": "event_pi"}, "graph": graph}
    scenario = load_scenario("five_agents", keys)
    trial = tried(scenario, "event_pi", {})
    assert trial.total_messages <= most_messages
    assert trial.error <= most_error


def late_rates(scenario):
    """An agent's broadcasts a second, and all its messages a second, from 40 s to 60 s."""
    heartbeats = imitated_heartbeats(scenario)
    counts = []
    for record in run_offline(scenario):
        if isinstance(record, Events):
            heartbeats.note(record.t, record.agents)
        elif record.t >= 40:
            sent = record.messages + heartbeats.count(record.t)
            counts.append([record.messages.mean(), sent.mean()])
    return np.subtract(counts[-1], counts[0]) / 20


@pytest.mark.parametrize("case", ["2_square_use_loose_bounds", "5_kink_chatter"])
def test_at_rest_a_broadcast_only_stands_in_for_a_heartbeat(case):
    scenario = load_scenario(DATA / "convex" / f"{case}.yaml", {"duration": 60, "rate": 50})
    broadcasts, messages = late_rates(scenario)
    assert broadcasts <= 0.15  # At most three repeats fall into 20 s.
    assert messages <= 1.1  # One a second, and what a repeat cuts off a period.


@pytest.mark.long
@pytest.mark.parametrize("cost", ["{}*(x - {})^2", "{}*abs(x - {})"], ids=["smooth", "kinks"])
def test_noise_on_a_use_at_most_doubles_the_messages_at_rest(cost, tmp_path):
    def messages(noise):
        factors = 1 + noise * np.random.default_rng(0).normal(size=700)
        path = tmp_path / f"{noise}.csv"
        path.write_text("t,v\n" + "".join(f"{k / 10},{v}\n" for k, v in enumerate(factors)))
        keys = {"uses": {"b": "s*x"}, "bounds": {"lower": 0, "upper": 10}}
        scenario = build_scenario(
            duration=60,
            rate=50,
            signals={"s": {"csv": str(path)}},
            budgets={"b": {"limit": 12}},
            agents={f"a{k}": agent(cost.format(k + 1, k + 5), [], **keys) for k in range(3)},
        )
        return late_rates(scenario)[1]

    assert messages(0.0025) <= 2 * messages(0)


def test_the_law_has_few_constants_and_a_short_description():
    page = (ROOT / "docs" / "laws.md").read_text(encoding="utf-8")
    section = page.partition("\n## `event_pi`\n")[2].partition("\n## ")[0]
    assert len(fields(LAW)) <= 15
    assert 0 < len(section.split()) <= 600
    assert [field.name for field in fields(LAW) if f"`{field.name}`" not in section] == []
    equations = page.partition("\n## The equations of `event_pi`\n")[2].partition("\n## ")[0]
    assert [field.name for field in fields(LAW) if field.name not in equations] == []


def assert_converges(agents, demand, least, graph):
    scenario = build_scenario(duration=120, rate=50, graph=graph, agents=agents, telemetry_rate=1)
    cost, shortfall = totals(scenario, samples(scenario).y[-1])
    assert (cost, demand - shortfall) == approx((least, demand), rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("graph", ["ring", {"regular": 4}], ids=["ring", "regular"])
@pytest.mark.parametrize("buses", ["14", "24", "57", "73", "118", "300"])
def test_pglibs_dispatch_cases_converge_with_no_gains(buses, graph):
    assert_converges(*dispatch(**json.loads((DATA / "pglib.json").read_text())[buses]), graph)


@pytest.mark.long
@pytest.mark.parametrize(
    ("steepness", "demand", "graph"),
    [
        ([1, 1000, 1.3, 1000] * 3, 150, "ring"),
        ([1, *[1000] * 6, 2], 50, "path"),
        ([1000, 1, 2, 3, 1, 2], 150, "star"),
        ([1, 1000] * 4, 600, "ring"),
    ],
    ids=["alternating", "between", "hub", "the flat ones are full"],
)
def test_costs_may_differ_in_steepness_by_1000(steepness, demand, graph):
    size = len(steepness)
    c2 = 0.01 * np.array(steepness)
    assert_converges(*dispatch(demand, [0] * size, [100] * size, c2, [0] * size), graph)


@pytest.mark.parametrize("relays", [1, 10])
def test_agents_that_do_not_use_the_budget_pass_it_on(relays):
    agents = {"a": agent("(x - 4)^2", ["x - 0.5"])}
    agents |= {f"relay{k}": agent(constraints=[]) for k in range(relays)}
    agents |= {"b": agent("3*(x - 3)^2", ["x - 2.5"])}
    final = samples(build_scenario(duration=40, rate=50, graph="path", agents=agents)).y[-1, :, 0]
    assert final == approx([1, *[2] * relays, 2], abs=1e-3)


def test_a_team_with_no_costs_still_meets_its_constraint():
    agents = {name: agent(0, ["1 - x"]) for name in "abc"}
    assert samples(build_scenario(duration=20, rate=50, agents=agents)).y[-1].sum() >= 3


@pytest.mark.long
def test_the_message_rate_does_not_grow():
    keys = NEAR | {"controller.law": "event_pi", "duration": 300, "rate": 50, "telemetry_rate": 1}
    minutes = np.diff(samples(load_scenario("five_agents", keys)).messages[::60].sum(axis=1))
    assert minutes[-1] == approx(minutes[1], rel=0.2)


def test_the_dispatch_converges_with_no_gains_and_falls_silent():
    scenario = load_scenario("dispatch_ieee30", {"telemetry_rate": 1})
    run = samples(scenario)
    cost, shortfall = totals(scenario, run.y[60])
    assert (cost, 283.4 - shortfall) == approx((DISPATCH_COST, 283.4), rel=1e-3)
    assert run.messages[60].max() <= 250
    assert (run.messages[60] - run.messages[40]).mean() / 20 < 0.5


@pytest.mark.long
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


@pytest.mark.long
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
    """∫Σg ≤ Σ (stock + arrears) + F + S, as docs/laws.md proves.

    F is what agents have paid along edges and the far ends have not booked. S is what changes of
    inertia took out of the stocks before arrears were kept, which here is after half a second.
    """
    keys = {"rate": 50, "graph": graph, "seed": seed, "agents": random_dispatch(seed, 4)[0]}
    scenario = build_scenario(network={"delay": [0, delay], "loss": loss}, **keys)
    controller, x, reverse = team_controller(scenario), scenario.x0, scenario.graph.reverse
    law, network = controller.law, RowBroadcasts(scenario.network, scenario.graph, controller)
    arrears = law.arrears
    arrears._age = LAW.grace * LAW.memory - 0.5
    add = arrears.add
    let_go = []
    agreed = 0

    def counting_add(stock):
        before = arrears.amount.sum()
        add(stock)
        let_go.append(stock.sum() - (arrears.amount.sum() - before))

    arrears.add = counting_add
    for t in np.arange(200) / 50:
        has_the_last = law.heard.time == law.said.time[reverse]
        u, *_, broadcast = controller.step(Observation(t, x, np.zeros(0)))
        paid = law.accounts.booked + law.accounts.rate / 50
        both = has_the_last & has_the_last[reverse]
        agreed += np.count_nonzero(both)
        assert np.abs((paid + paid[reverse])[both]).max(initial=0) < 1e-8
        integral = controller.tally.integrals[:, 1].sum()
        stock = law.inertia.value * law.mu
        owed = arrears.amount - (arrears._planned_for + law._moved_for) * arrears.repayment
        assert integral <= stock.sum() + owed.sum() + paid.sum() + sum(let_go) + 1e-8
        assert law.mu.min() >= 0
        if broadcast:
            network.send(broadcast)
        network.deliver(t)
        x = controller.plant.advance(x, u)
    assert agreed


@pytest.mark.long
@pytest.mark.parametrize("keeps_arrears", [True, False])
def test_arrears_keep_fit_bounded_when_flat_costs_swing(keeps_arrears, monkeypatch):
    if not keeps_arrears:
        monkeypatch.setattr(Arrears, "add", lambda *_: None)
    keys = {"uses": {"b": "x"}, "bounds": {"lower": 0, "upper": 6}}
    agents = {f"a{k}": agent(f"-{k}*(1 + 9*(sin(t/2) > 0))*x", [], **keys) for k in (1, 2, 3)}
    period = 4 * np.pi
    run = samples(
        build_scenario(duration=24 * period, rate=20, budgets={"b": {"limit": 5}}, agents=agents)
    )
    overdraft = run.integrals[..., 1].sum(axis=1)
    _, _, third, fourth = (quarter.mean() for quarter in np.array_split(overdraft, 4))
    assert (fourth - third < 0.01 * 5 * 6 * period) == keeps_arrears


def test_the_price_of_a_limit_that_cannot_be_kept_grows_only_in_proportion_to_time():
    agents = {f"a{k}": agent(f"{k}*(x - 3)^2", ["x + 1"]) for k in (1, 2, 3)}
    run = samples(build_scenario(duration=120, rate=20, telemetry_rate=1, agents=agents))
    early, late = np.diff(run.mu[[40, 80, 120]].mean(axis=(1, 2)))
    assert 0 < late < 1.1 * early
    assert run.y[-1] == approx(0)


@pytest.mark.parametrize("strides", [[2], [1, 1, 4]])
def test_agents_that_skip_ticks_slow_down_and_still_agree(strides):
    scenario = load_scenario("chargers", {"rate": 20, "budgets.fuse.keep": "on_average"})
    controller, x, t = team_controller(scenario), scenario.x0, 0.0
    network, rng = (
        RowBroadcasts(scenario.network, scenario.graph, controller),
        np.random.default_rng(0),
    )
    while t < 18:
        u, *_, broadcast = controller.step(Observation(t, x, np.zeros(0)))
        if broadcast:
            network.send(broadcast)
        x, t = controller.plant.advance(x, u), t + rng.choice(strides) / 20
    assert np.ptp(controller.law.mu) < 0.1


def test_a_message_that_outlives_its_link_moves_no_price():
    agents = {name: agent(f"(x - {wish})^2") for name, wish in zip("abc", (2, 3, 4), strict=True)}
    site = Site(build_scenario(rate=20, graph="ring", agents=agents))
    site.run(20)
    graph = site.scenario.graph
    law, gone = (site[name].agent.controller.law for name in "ab")
    link = graph.neighbours(0).index(1)
    last_words = gone.announce(site.t, np.array([True])).payload[graph.neighbours(1).index(0)]
    site.do("leave", "b")
    site.run(0.2)
    law.hear(np.array([link]), np.array([site.t]), last_words[None])
    site.run(1)
    assert law.heard.time[link] == -np.inf and not law.accounts.rate[link].any()


def test_a_flow_solves_its_equations():
    """The closed form against small steps of paid′ = z + κ d and z′ = ρ d."""
    mine = Statement(Prediction(*np.array([3.0, 1.0, 0.2])), paid=5.0, standing=2.0, epoch=0.0)
    theirs = Statement(Prediction(*np.array([1.0, -0.5, 0.6])), paid=-6.0, standing=-3.0, epoch=0.0)
    flow, paid, z, step = Flow.between(mine, theirs, kappa=2.0, rho=7.0), 6.0, 3.0, 1e-4
    for t in 0.6 + step * (np.arange(10_000) + 0.5):
        d = mine.prediction.at(t) - theirs.prediction.at(t)
        paid += step * (z + step / 2 * 7 * d + 2 * d)
        z += step * 7 * d
    assert (flow.paid(1.6), flow.standing(1.6)) == approx((paid, z))
    assert Flow.between(theirs, mine, kappa=2.0, rho=7.0).paid(1.6) == approx(-paid)


@pytest.mark.parametrize("width", [1, 3])
def test_the_sums_over_links_equal_their_plain_forms(width):
    owner, values = np.array([0, 0, 2, 2, 2]), np.random.default_rng(0).normal(size=(5, width))
    plain = np.zeros((4, width))
    np.add.at(plain, owner, values)
    links = Links(4, owner, np.ones(5))
    assert links.total(values) == approx(plain)
    has_any = [(values[owner == row] > 0.6).any() for row in range(4)]
    assert links.has_any(values > 0.6).tolist() == has_any and any(has_any)


def test_check_prints_the_derived_gains_and_the_delay_they_tolerate(oco):
    report = oco("check", "dispatch_ieee30").out
    assert (
        "law event_pi" in report and "kappa =" in report and "tolerate a delay of 66 ms" in report
    )


@pytest.mark.long
def test_compare_gives_a_table_and_a_plot_of_all_laws(oco, tmp_path):
    outcome = oco("compare", "five_agents", "--set", "duration=4", "--out", "a", "--figures", "pdf")
    assert outcome.status == 0
    trials = rows("a/compare.csv")
    fewest = {}
    for trial in sorted(trials, key=lambda trial: -float(trial["messages"])):
        fewest[trial["law"]] = float(trial["messages"])
    assert fewest.keys() == {
        "continuous",
        "event",
        "event_pi",
        "periodic",
        "dual_subgradient",
        "admm",
    }
    assert all(law in outcome.out for law in fewest)
    assert fewest["continuous"] == approx(200, rel=0.01)
    assert fewest["periodic"] == approx(3, abs=0.3)
    assert (tmp_path / "a/compare.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a/compare.pdf").read_bytes().startswith(b"%PDF")
