"""A rehearsal judges limits and recovery on the machines' true state."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from oco_core import build_scenario, load_scenario
from oco_core.control.shares.escrow import Escrow
from oco_core.extensions.devices.controller import DevicesController
from oco_core.extensions.limits import allot, judge
from oco_core.extensions.limits.agent import LimitsAgent
from oco_core.extensions.limits.commitments import Commitments
from oco_core.extensions.limits.outlook import Outlook
from oco_core.extensions.limits.promise import limit_promise
from oco_core.extensions.limits.rehearsal import LIMIT
from oco_core.extensions.limits.removal import Removal
from oco_core.extensions.limits.roll_call import RollCall
from oco_core.extensions.pairs.rehearsal import DEVICE_STOPPED
from oco_core.model.faults import Fault
from oco_core.simulation.rehearsal.abilities import Freedom
from oco_core.simulation.rehearsal.bad_days import BadDay
from oco_core.simulation.rehearsal.excesses import Excess, ExcessSummary
from oco_core.simulation.rehearsal.promises import ENDED_IN_ORDER, RECOVERY, STOP, Promises
from oco_core.simulation.rehearsal.rehearsal import Rehearsal
from oco_core.simulation.rehearsal.true_optimum import TrueOptimum
from oco_core.simulation.world import World
from sites import behind_a_fuse, device
from support import DATA, agent


def case(name, **changes):
    return load_scenario(DATA / "limits" / f"{name}.yaml", changes)


def judged(scenario, until, *faults):
    """The first breach, if any, and the excesses up to then."""
    world = World(replace(scenario, faults=(*scenario.faults, *faults)))
    promises = Promises(world)
    breach = None
    while world.t < until and not breach:
        breach = promises.check(world.step())
    return breach, promises.excesses


def chargers(limit, wishes=(16, 16, 16), use="x", **keys):
    agents = {
        name: device(f"(x - {wish})^2", response=1, use=use)
        for name, wish in zip("abc", wishes, strict=False)
    }
    return behind_a_fuse(limit, agents, rate=4, **keys)


def opposed(limit):
    """Three chargers with a limit on export too."""
    entry = device("(x - 16)^2", response=1) | {"uses": {"fuse": "x", "export": "-x"}}
    budgets = {"fuse": {"limit": limit, "keep": "always"}, "export": {"limit": 3, "keep": "always"}}
    return build_scenario(rate=4, budgets=budgets, agents=dict.fromkeys("abc", entry))


def floors_at_the_start(reach):
    """With these, the agents hold a limit to be out of reach that their machines can meet."""
    return reach.start_use


@pytest.mark.parametrize(
    ("name", "mechanism"),
    [
        ("drop_while_down", (Commitments, "taken_over", lambda *_: None)),
        ("import_and_export", (allot, "least_of_each_budget", floors_at_the_start)),
    ],
)
def test_an_excess_that_could_have_been_removed_breaks_the_promise(name, mechanism, monkeypatch):
    assert judged(case(name), 23) == (None, [])
    monkeypatch.setattr(*mechanism)
    scenario = case(name)
    breach, excesses = judged(scenario, 29)
    assert breach.promise == LIMIT and "could have removed" in breach.text
    assert excesses[-1].excuse == judge.NOT_EXCUSED
    assert excesses[-1].seconds == pytest.approx(limit_promise(scenario).seconds, abs=0.3)


def test_with_no_fault_any_excess_of_a_known_limit_breaks_it_at_once(monkeypatch):
    monkeypatch.setattr(Outlook, "room_now", lambda outlook, seen, limit: limit)
    breach, _ = judged(chargers("48 - 24*(t >= 5)"), 8)
    assert breach.promise == LIMIT and breach.t == 5


KILL_A, KILL_B = Fault(8, "kill", "a"), Fault(8, "kill", "b")
EXCUSED = {
    judge.OUT_OF_REACH: (lambda: chargers("48 - 50*(t >= 10)"),),
    judge.NOBODY_COULD: (lambda: chargers("48 - 36*(t >= 10)"), KILL_A),
    judge.NEIGHBOUR_LOST: (lambda: opposed("48 - 24*(t >= 10)"), KILL_A, Fault(8, "restart", "b")),
    judge.CUT_OFF: (lambda: chargers("33 - 13*(t >= 10)", (1, 16, 16), graph="path"), KILL_B),
    judge.ROSE_BY_ITSELF: (lambda: chargers(48, use="x*(1 + (t >= 10))"), KILL_A),
    judge.IN_TIME: (lambda: chargers("48 - 24*(t >= 10)"), KILL_A),
}


@pytest.mark.parametrize("excuse", EXCUSED, ids=lambda excuse: excuse[:30])
def test_an_excess_that_is_excused_is_reported_with_its_reason(excuse):
    make, *faults = EXCUSED[excuse]
    breach, (excess,) = judged(make(), 22, *faults)
    assert breach is None and excess.excuse == excuse
    assert (excess.budget, excess.start) == ("fuse", 10) and excess.size > 1
    assert (excess.seconds < 5) == (excuse == judge.IN_TIME)


def test_an_excess_is_not_excused_because_two_neighbours_are_lost(monkeypatch):
    scenario = chargers("48 - 15*(t >= 10)", graph="path")
    assert judged(scenario, 28, KILL_A, KILL_B)[0] is None
    monkeypatch.setattr(RollCall, "update", lambda self: None)
    assert judged(scenario, 28, KILL_A, KILL_B)[0].promise == LIMIT


def test_an_excess_between_two_ticks_is_excused_if_the_next_tick_is_met():
    falling = agent(
        "(x - 16)^2", [], uses={"fuse": "x*(2 - t/20)"}, bounds={"lower": 0, "upper": 16}
    )
    breach, excesses = judged(behind_a_fuse(10, {"a": falling}, rate=2), 10)
    assert breach is None and {one.excuse for one in excesses} == {judge.BETWEEN_TICKS}


def test_devices_that_are_paused_cannot_raise_their_outputs_to_remove_an_excess():
    world = World(chargers(-8, use="-x"))
    world.step()
    removal = Removal(world)
    y = world.truth.y = np.ones((3, 1))
    world.truth.use = -y.sum(axis=0)
    assert removal.is_possible(0, Freedom(0 * y, 16 * y)) is True
    assert removal.is_possible(0, Freedom(0 * y, y)) is False


def test_the_verdict_on_a_removal_agrees_with_a_linear_program():
    rng = np.random.default_rng(0)
    verdicts = set()
    for _ in range(15):
        slopes = rng.integers(-2, 4, size=(3, 3))  # by budget and agent
        highest = rng.uniform(0, 6, size=3)
        budgets = {f"b{k}": {"limit": highest[k], "keep": "always"} for k in range(3)}
        uses = [{f"b{k}": f"{slopes[k, i]}*x" for k in range(3)} for i in range(3)]
        bounds = {"lower": 0, "upper": 4}
        agents = {f"a{i}": agent("x^2", [], uses=uses[i], bounds=bounds, y0=[0]) for i in range(3)}
        world = World(build_scenario(rate=10, budgets=budgets, agents=agents))
        y = rng.uniform(0, 4, size=(3, 1))
        world.t, world.truth.y = 0.0, y
        world.truth.use, world.truth.limit = slopes @ y[:, 0], highest
        freedom = Freedom(0 * y, 0 * y + 4).only(rng.random(3) < 0.6, y)
        for k in np.flatnonzero(world.truth.excess > 0):
            allowed = np.maximum(highest, world.truth.use)
            least = linprog(slopes[k], slopes, allowed + 1e-9, bounds=np.hstack(freedom)).fun
            verdicts.add(verdict := Removal(world).is_possible(k, freedom))
            assert verdict == (least <= highest[k])
    assert verdicts == {True, False}


def test_many_excesses_take_two_lines_for_each_budget_and_excuse():
    summary = ExcessSummary()
    for run in range(1, 100):
        summary.add(run, [Excess("fuse", 5, run, 100 - run, "why")])
    assert list(summary.lines()) == [
        "fuse was exceeded 99 times, at worst by 99 for 1 s from t = 5 s of run 1, "
        "and by 1 for 99 s from t = 5 s of run 99",
        "  excused: why",
    ]


@pytest.mark.long
def test_a_team_that_is_stuck_fails_though_the_run_without_faults_is_stuck_too(monkeypatch):
    agents = {"a": device("(x - 16)^2", response=0.5), "b": device("(x - 4)^2", response=0.5)}
    scenario = behind_a_fuse(20, agents, rate=2, duration=5)
    day = BadDay((Fault(3, "stall", "a", 1),), scenario.network)
    assert Rehearsal(scenario).rehearse(day).breach is None
    monkeypatch.setattr(Escrow, "give", lambda *_: None)
    rehearsal = Rehearsal(scenario)
    for outcome in (rehearsal.rehearse(day), rehearsal.good_day()):
        assert outcome.breach.promise == RECOVERY
        assert "at the optimum" in outcome.breach.text


def two_cars(wish=16, off_below=None, **robot):
    agents = {"a": device(f"(x - {wish})^2", **robot), "b": device("(x - 16)^2", **robot)}
    for entry in agents.values() if off_below else ():
        entry["bounds"]["off_below"] = off_below
    return agents


@pytest.mark.parametrize(
    ("budget", "agents", "right", "wrong"),
    [
        ({"margin": 4}, two_cars(), [8, 8], [7, 7]),
        ({}, two_cars(wish=2, fallback=6), [2, 14], [2, 12]),
        ({"limit": 21}, two_cars(step=1), [10, 11], [4, 4]),
        ({"limit": 10}, two_cars(off_below=6), [0, 10], [0, 0]),
        ({"limit": 13}, two_cars(off_below=6), [6.5, 6.5], [0, 13]),
    ],
    ids=["margin", "fallback", "steps", "turns", "one waits in vain"],
)
def test_the_optimum_allows_for_what_the_manual_documents(budget, agents, right, wrong):
    budgets = {"fuse": {"limit": 20, "keep": "always"} | budget}
    optimum = TrueOptimum(behind_a_fuse(0, agents, budgets=budgets))
    at_right, at_wrong = (optimum.judge(0, np.array([y], float).T) for y in (right, wrong))
    assert not at_right.miss and at_wrong.miss and at_wrong.promised


def test_a_day_ends_when_an_orderly_end_of_all_brings_a_new_run():
    scenario = case("all_restart", faults=[])
    faults = [
        Fault(t, kind, name)
        for t, kind in ((5, "leave"), (8, "restart"))
        for name in scenario.names
    ]
    outcome = Rehearsal(scenario).rehearse(BadDay(tuple(faults), scenario.network))
    assert outcome.breach is None and outcome.caveats == {ENDED_IN_ORDER}


def test_a_condition_that_a_stopped_device_breaks_is_counted_and_breaks_no_promise():
    pairs = [{"between": ["a", "b"], "subject_to": ["a.x - b.x <= 5"]}]
    scenario = chargers(48, (16, 16), pairs=pairs, duration=20)
    outcome = Rehearsal(scenario).rehearse(BadDay((Fault(15, "leave", "b"),), scenario.network))
    assert outcome.breach is None and outcome.caveats == {DEVICE_STOPPED}


@pytest.mark.long
def test_chargers_behind_nested_limits_are_back_within_a_minute_of_the_last_fault():
    scenario = case("nested_windup")
    outcome = Rehearsal(scenario).rehearse(BadDay(scenario.faults, scenario.network), False)
    assert outcome.breach is None and not outcome.excesses
    assert outcome.seconds < max(fault.end for fault in scenario.faults) + 60


@pytest.mark.parametrize(("names", "is_forbidden"), [("abc", True), ("a", False)])
def test_a_missing_stop_is_excused_only_if_a_limit_forbids_it(names, is_forbidden, monkeypatch):
    monkeypatch.setattr(DevicesController, "hold", lambda self, seen, move, _: move.y)
    monkeypatch.setattr(LimitsAgent, "objection_to_stopping", lambda self: "never")
    agents = dict.fromkeys("abc", device("(x - 4)^2", response=1, use="-x") | {"y0": [4]})
    faults = [Fault(3, "leave", name) for name in names]
    breach, _ = judged(behind_a_fuse(-9, agents, rate=4), 20, *faults)
    assert breach is None if is_forbidden else breach.promise == STOP
