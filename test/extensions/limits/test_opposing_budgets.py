"""Budgets that are kept always and pull opposite ways are traded, and hold under faults."""

import numpy as np
import pytest

from oco_core import build_scenario, load_scenario, simulate
from oco_core.control.shares.escrow import Escrow
from oco_core.extensions.limits.debts import Debts
from sites import Site, device
from support import DATA, agent, samples

PAIR = DATA / "convex" / "7_opposing_budgets.yaml"
RELAYS = DATA / "convex" / "8_opposing_vector_budgets.yaml"
TWO_WAY = DATA / "sites" / "two_way.yaml"
ANSWER = [1.905, 2.905]
ROUNDING = 1e-9
CLOSED_AND_OPEN = pytest.mark.parametrize("is_open", [False, True], ids=["closed", "open"])


def settled(path, is_open=False, **changes):
    site = Site(load_scenario(path, {"duration": 200, "rate": 10, "team.open": is_open} | changes))
    assert site.run(15).max() <= ROUNDING
    return site


def worst_excess(result):
    return max(figures["worst_excess"] for figures in result.summary["budgets"].values())


def restart_alone(site):
    """Restart `a`, which finds the run but hears no counters. Return the worst excess."""
    site.do("restart", "a")
    site.computers[0].agent.controller.shares.escrow.hear = lambda *_: None
    while not site.computers[0].agent.context.run:
        site.step()
    site.do("kill", "b")
    return site.run(20).max()


def always(**limits):
    return {name: {"limit": limit, "keep": "always"} for name, limit in limits.items()}


def test_a_pair_that_must_stay_close_gets_to_its_optimum_and_stays():
    result = simulate(load_scenario(PAIR))
    outputs = np.hstack([result.outputs["a"], result.outputs["b"]])
    assert np.abs(outputs[result.t > 20] - ANSWER).max() < 1e-3
    assert worst_excess(result) <= ROUNDING


@pytest.mark.long
def test_a_chain_of_relays_follows_its_scout():
    """The robots are slow, so the cost is judged once they have had time to get there."""
    result = simulate(load_scenario(RELAYS))
    assert result.cost[-1] - np.interp(20, result.t, result.cost) < 1.25 * 17.8 * 40 / 60
    assert worst_excess(result) <= ROUNDING


def test_bounds_that_are_never_active_do_not_change_the_shares():
    wider = {f"agents.{name}.bounds.lower": -500 for name in "ab"}
    snug = load_scenario(PAIR).allotment
    wide = load_scenario(PAIR, wider).allotment
    assert np.array_equal(snug.floor, wide.floor) and np.array_equal(snug.share, wide.share)


def test_a_budget_with_no_room_can_be_lent():
    result = simulate(load_scenario(PAIR, {"budgets.ahead.limit": 0, "agents.b.y0": [0]}))
    assert [result.outputs[name][-1, 0] for name in "ab"] == pytest.approx([2.857] * 2, abs=2e-3)
    assert worst_excess(result) <= ROUNDING


def test_agents_that_each_hold_what_the_other_needs_get_on():
    rows = {"a": (1.78, -0.14, -3), "b": (1.01, 0.65, -1), "c": (1.5, 0.55, 5)}
    agents = {
        name: agent(
            f"(x - ({goal}))^2",
            [],
            uses={"up": f"{both}*x", "down": f"-{both}*x", "third": f"{third}*x"},
            bounds={"lower": -10, "upper": 10},
            y0=[0],
        )
        for name, (both, third, goal) in rows.items()
    }
    keys = {"duration": 60, "rate": 20, "graph": "path", "agents": agents}
    limits = {"up": 1.77, "down": 0, "third": 1.44}
    kept = samples(build_scenario(budgets=always(**limits), **keys))
    loosely = {name: {"limit": limit} for name, limit in limits.items()}
    assert kept.y[-1] == pytest.approx(samples(build_scenario(budgets=loosely, **keys)).y[-1], 0.01)


@pytest.mark.long
@CLOSED_AND_OPEN
@pytest.mark.parametrize("names", ["a", "b", "ab"])
@pytest.mark.parametrize("fault", ["kill", "leave"])
def test_the_limits_hold_while_agents_with_debts_go_and_come_back(fault, names, is_open):
    site = settled(PAIR, is_open)
    site.set_network(delay=(0.02, 0.2), loss=0.2)
    site.do(fault, names)
    assert site.run(10).max() <= ROUNDING
    if len(names) == 2 and fault == "leave":
        return
    site.do("restart", names)
    assert site.run(45).max() <= ROUNDING
    assert site.draws == pytest.approx(ANSWER, abs=0.02)


@CLOSED_AND_OPEN
def test_a_restarted_agent_that_counts_on_its_floor_breaks_a_limit(is_open, monkeypatch):
    site = settled(PAIR, is_open)
    monkeypatch.setattr(Debts, "held", lambda self, allowance: allowance)
    monkeypatch.setattr(Debts, "cover_present_use", lambda *_: None)
    assert restart_alone(site) > 0.1


@CLOSED_AND_OPEN
def test_a_restarted_agent_that_hears_nothing_of_its_debt_raises_no_use(is_open):
    assert restart_alone(settled(PAIR, is_open)) <= ROUNDING


@pytest.mark.long
@CLOSED_AND_OPEN
@pytest.mark.parametrize("name", ["roof", "battery", "van"])
def test_the_limits_hold_when_a_device_loses_its_agent(name, is_open):
    site = settled(TWO_WAY, is_open)
    site.do("kill", name)
    assert site.run(10).max() <= ROUNDING
    site.do("restart", name)
    assert site.run(40).max() <= ROUNDING
    assert site.draws == pytest.approx([-19.33, 24.67, 10.67], abs=0.1)


@pytest.mark.long
@pytest.mark.parametrize("doubts", [True, False])
def test_a_new_run_first_finds_shares_for_the_machines_of_the_last(doubts, monkeypatch):
    site = settled(TWO_WAY)
    if not doubts:
        monkeypatch.setattr(Escrow, "doubt_the_start", lambda _: None)
    for computer in site.computers:
        computer.notes.clear()  # With their notes, the agents would go on in the last run.
    site.do("restart", site.names)
    assert (site.run(30).max() <= ROUNDING) == doubts
    assert site.draws == pytest.approx([-19.33, 24.67, 10.67], abs=0.1)


def test_a_lender_that_is_asked_to_leave_as_it_restarts_recalls_its_room_first():
    site = settled(TWO_WAY)
    site.do("restart", "roof")
    site.run(0.2)
    site.do("leave", "roof")
    assert site.run(20).max() <= ROUNDING
    assert site.draws[0] == pytest.approx(0, abs=1e-3)


def test_a_device_can_stop_once_the_others_have_made_room_in_turns():
    both_ways = {"uses": {"inward": "x", "outward": "-x"}}
    agents = {
        "source": device("(x + 20)^2", -30, 30, response=1) | both_ways,
        "load": device("(x - 20)^2", -30, 30, response=1) | both_ways,
    }
    site = Site(build_scenario(rate=10, budgets=always(inward=5, outward=5), agents=agents))
    assert site.run(20).max() <= ROUNDING
    site.do("leave", "source")
    assert site.run(15).max() <= ROUNDING
    assert site.draws[0] == pytest.approx(0, abs=1e-3)


def test_a_team_that_starts_over_a_limit_gets_within_it():
    site = Site(load_scenario(PAIR, {"agents.b.y0": [4], "rate": 10}))
    site.run(10)
    assert site.run(20).max() <= ROUNDING
    assert site.draws == pytest.approx(ANSWER, abs=0.01)


def test_a_pair_gets_to_its_optimum_after_a_limit_has_fallen():
    result = simulate(load_scenario(PAIR, {"budgets.ahead.limit": "1 + (t < 5)", "duration": 25}))
    assert [result.outputs[name][-1, 0] for name in "ab"] == pytest.approx(ANSWER, abs=0.01)
    assert worst_excess(result) <= ROUNDING


@pytest.mark.parametrize("site", ["battery", "chargers", "three_phases"])
def test_budgets_that_pull_one_way_have_no_debts(site):
    assert not load_scenario(DATA / "sites" / f"{site}.yaml").allotment.has_debts


def test_bounds_far_out_on_a_steep_use_do_not_drown_the_shares_in_rounding():
    uses = {"heat": "exp(x)", "demand": "-x"}
    entry = agent("(x - 3)^2", [], uses=uses, y0=[1], bounds={"lower": 0, "upper": 200})
    agents = dict.fromkeys("ab", entry)
    keys = {"duration": 15, "rate": 20, "budgets": always(heat=10, demand=-1), "agents": agents}
    result = simulate(build_scenario(**keys))
    assert worst_excess(result) <= ROUNDING
    assert result.outputs["a"][-1] == pytest.approx(np.log(5), abs=0.01)
