"""Limits that move are met in time, or else the excess ends within the promised time."""

import numpy as np
import pytest

from oco_core import build_scenario, load_scenario, simulate
from oco_core.extensions.limits.checks import limit_findings
from oco_core.extensions.limits.commitments import Commitments
from oco_core.extensions.limits.least_excess import least_excess
from oco_core.extensions.limits.outlook import Outlook
from oco_core.extensions.limits.promise import limit_promise
from oco_core.extensions.limits.roll_call import ShareAccount
from oco_core.extensions.mobile.motion_filter import MotionLimiter
from sites import Site, behind_a_fuse, device
from support import DATA, agent

ROUNDING = 1e-9


def shares_of(site):
    return np.ravel([one.controller.shares.escrow.share for one in site.running])


def case(name, **changes):
    return load_scenario(DATA / "limits" / f"{name}.yaml", changes)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("drop_while_down", [16, 4]),
        ("heat_and_fuse", [3.5, 4.5]),
        ("import_and_export", [0, 11]),
        ("robots_and_a_step", [-1.183, 1.183]),
        ("solar", [10, 15, 10]),
    ],
)
def test_no_limit_is_exceeded_and_the_team_ends_at_its_optimum(name, answer):
    site = Site(case(name))
    assert site.run(site.scenario.horizon - 1).max() <= ROUNDING
    assert site.draws == pytest.approx(answer, abs=0.1)


def test_the_fast_simulator_keeps_opposing_limits_that_move():
    budgets = simulate(case("import_and_export")).summary["budgets"]
    assert max(figures["worst_excess"] for figures in budgets.values()) <= ROUNDING


@pytest.mark.parametrize(
    ("name", "owner", "method", "replacement"),
    [
        ("drop_while_down", Commitments, "taken_over", lambda *_: None),
        ("heat_and_fuse", Outlook, "hardest_instants", lambda *_: []),
        ("robots_and_a_step", MotionLimiter, "driving_time", lambda *_: np.zeros(1)),
    ],
)
def test_each_mechanism_is_needed(name, owner, method, replacement, monkeypatch):
    monkeypatch.setattr(owner, method, replacement)
    assert Site(case(name)).run(21).max() > 0.5


def test_an_excess_under_opposing_limits_that_nobody_foresaw_ends_in_time(monkeypatch):
    monkeypatch.setattr(Outlook, "hardest_instants", lambda *_: [])
    site = Site(case("heat_and_fuse"))
    site.run(10 + limit_promise(site.scenario).seconds - site.t)
    assert site.run(3).max() <= ROUNDING


def test_under_an_opposing_limit_that_is_out_of_reach_each_agent_uses_its_least():
    limits = {"budgets.import.limit": "10 - 25*(t >= 5)*(t < 15)", "budgets.export.limit": 12}
    site = Site(case("import_and_export", **limits))
    site.run(12 - site.t)
    assert site.draws == pytest.approx([-10, 0], abs=0.01)
    site.run(16)
    assert site.draws == pytest.approx([-0.5, 10.5], abs=0.1)


@pytest.mark.long
@pytest.mark.parametrize(("graph", "lost"), [("ring", "a"), ("path", "a"), ("complete", "ab")])
@pytest.mark.parametrize("at", [9, 12], ids=["before the fall", "after it"])
def test_the_others_take_over_just_what_lost_machines_draw_beyond_their_shares(graph, lost, at):
    wishes = {"a": 14, "b": 3, "c": 12, "d": 12}
    agents = {name: device(f"(x - {wish})^2", response=1) for name, wish in wishes.items()}
    site = Site(behind_a_fuse("60 - 30*(t >= 12)", agents, graph=graph, rate=5))
    site.set_network(loss=0.1)
    site.run(at - site.t)
    shares = shares_of(site)[: len(lost)]
    site.do("kill", lost)
    site.run(12 - at + limit_promise(site.scenario).seconds)
    assert site.run(20).max() <= ROUNDING
    unused = np.maximum(30 * shares - site.draws[: len(lost)], 0).sum()
    given_too_late = 30 * (1 - shares.sum() - shares_of(site).sum())
    assert sum(site.draws) + unused + given_too_late > 28.5  # What a lost agent holds is reserved.


@pytest.mark.long
@pytest.mark.parametrize("is_open", [False, True], ids=["closed", "open"])
@pytest.mark.parametrize(
    "faults",
    [
        [(10, "kill", "ab")],
        [(10, "kill", "a"), (15, "kill", "b")],
        [(10, "kill", "a"), (15, "restart", "b")],
        [(10, "kill", "abcd"), (24, "restart", "bcd")],
    ],
    ids=["two at once", "two in turn", "restart", "power cut"],
)
def test_the_team_makes_room_for_a_lost_machine_whose_neighbour_cannot(faults, is_open):
    wishes = {"a": 20, "b": 3, "c": 17, "d": 17}
    agents = {name: device(f"(x - {wish})^2", response=1) for name, wish in wishes.items()}
    team = {"open": is_open, "discovery_time": 2}
    site = Site(behind_a_fuse("48 - 18*(t >= 20)", agents, graph="path", rate=4, team=team))
    site.set_network(loss=0.1)
    for at, kind, names in faults:
        site.run(at - site.t)
        site.do(kind, names)
    site.run(30 + limit_promise(site.scenario).seconds - site.t)
    assert site.run(5).max() <= ROUNDING
    assert site.draws[0] > 15
    if faults[-1][1] == "kill":
        assert sum(site.draws) > 28  # They give up no more than is needed.


def test_a_battery_makes_room_with_the_export_that_a_lost_machine_leaves_unused():
    uses = {"uses": {"import": "x", "export": "-x"}}
    agents = {name: device("(x - 16)^2", -8 * (name == "c"), response=1) | uses for name in "ac"}
    limits = {"import": "28 - 20*(t >= 12)", "export": 3}
    budgets = {name: {"limit": limit, "keep": "always"} for name, limit in limits.items()}
    site = Site(build_scenario(rate=4, budgets=budgets, agents=agents))
    site.run(10 - site.t)
    site.do("kill", "a")
    site.run(2 + limit_promise(site.scenario).seconds)
    assert site.run(3).max() <= ROUNDING and site.draws[1] < -5


def test_a_survey_ends_when_the_lost_agents_are_back():
    agents = dict.fromkeys("abcd", device("(x - 16)^2", response=1))
    site = Site(behind_a_fuse("64 - 20*(t >= 12)", agents, graph="path", rate=4))
    site.run(8 - site.t)
    site.do("kill", "ab")
    site.run(12)
    assert site["c"].process.listens_to == set("abd") and sum(site.draws) <= 44 + ROUNDING
    site.do("restart", "ab")
    site.run(25)
    assert site["c"].process.listens_to == set("bd")
    assert site.draws == pytest.approx([11] * 4, abs=0.2)


@pytest.mark.parametrize("numbers", [[1, 0, 0], [1, 0, 0, 0, 7], [1, np.nan, 0, 0]])
def test_a_damaged_account_counts_as_none(numbers):
    assert ShareAccount.unpack(np.array(numbers, dtype="<f8").tobytes(), q=1) is None


def test_a_limit_that_a_lost_machine_exceeds_alone_winds_up_no_price():
    agents = dict.fromkeys("abc", device("(x - 16)^2", response=1))
    site = Site(behind_a_fuse("48 - 36*(t >= 10)", agents, rate=4))
    site.run(6 - site.t)
    site.do("kill", "a")
    site.run(60)
    assert site.draws[1:] == pytest.approx([0, 0], abs=1e-6)
    assert max(one.controller.law.mu.max() for one in site.running) < 2 * 32


@pytest.mark.parametrize(
    ("name", "words"),
    [("drop_while_down", "no limit is exceeded"), ("heat_and_fuse", "opposing limits move")],
)
def test_the_check_says_which_part_of_the_promise_applies(name, words):
    (finding,) = (one for one in limit_findings(case(name)) if one.topic == "promise")
    assert words in finding.fact and "ends within" in finding.fact


@pytest.mark.parametrize(
    ("allowance", "expected"),
    [([9, 0], [2, 1]), ([1, 0], [0.894, 0.447]), ([1, -3], [1.2896, 0])],
    ids=["within", "onto a disc", "no output fits"],
)
def test_the_output_with_the_least_excess(allowance, expected):
    uses = {"reach": "x^2 + y^2", "east": "-x"}
    entry = agent("0", [], uses=uses, outputs=["x", "y"], y0=[2, 1])
    budgets = {name: {"limit": 9} for name in uses}
    scenario = build_scenario(rate=10, budgets=budgets, agents={"a": entry})
    y = least_excess(
        scenario.reach.uses, 0.0, scenario.y0, np.zeros(0), np.array([allowance]), np.ones(2)
    )
    assert y[0] == pytest.approx(expected, abs=0.05)
