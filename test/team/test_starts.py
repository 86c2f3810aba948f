"""A restart must not hand out the first shares again, and two runs that meet become one."""

from functools import partial

import pytest
from pytest import approx

from oco_core import load_scenario
from oco_core.simulation import computer
from oco_core.team.exchange import HostStatus
from oco_core.team.lifecycle import State
from oco_core.team.notice import Seat
from oco_core.team.run_note import NoteSummary, RunNote, standing_note
from oco_core.team.setup import Origin
from sites import Site, behind_a_fuse, device
from support import DATA, car

TEAMS = {
    "open": {"open": True},
    "may be incomplete": {"on_missing": "continue", "start_timeout": 3},
}


def runs(site):
    return {one.context.run for one in site.running}


def founder_and_guest(team):
    """The founder holds all the first shares, and has given half of them away."""
    agents = {"a": car(), "b": car(joins=1) if team.get("open") else car("(x - 24)^2")}
    site = Site(behind_a_fuse(20, agents, team=team))
    site.run(15)
    return site


@pytest.mark.parametrize("has_note", [True, False])
def test_a_founder_that_restarts_while_the_others_stall_joins_their_run(has_note):
    site = founder_and_guest(TEAMS["open"])
    (run,) = runs(site)
    if not has_note:
        site["a"].notes.clear()
    site.do("restart", "a")
    site.do("stall", "b", 4)
    assert site.run(30) <= 1e-9
    assert runs(site) == {run} and site.draws == approx([10, 10], abs=0.2)


@pytest.mark.long
@pytest.mark.parametrize("team", TEAMS)
def test_a_note_keeps_a_founder_from_a_second_run_in_a_silence_of_any_length(team):
    site = founder_and_guest(TEAMS[team])
    (run,) = runs(site)
    before = site.draws
    site.do("restart", "a")
    site.do("isolate", "a", 60)
    assert site.run(59) <= 1e-9 and site["a"].agent.state == State.RUNNING
    assert site.run(30) <= 1e-9
    assert runs(site) == {run} and site.draws == approx(before, abs=0.2)


@pytest.mark.long
@pytest.mark.parametrize("team", TEAMS)
def test_without_a_note_a_long_silence_brings_two_runs_which_then_merge(team):
    site = founder_and_guest(TEAMS[team])
    (older,) = runs(site)
    before = site.draws
    site["a"].notes.clear()
    site.do("restart", "a")
    site.do("isolate", "a", 30)
    assert site.run(29) > 1 and len(runs(site)) == 2
    site.run(6)
    assert runs(site) == {older}
    assert site.run(25) <= 1e-9 and site.draws == approx(before, abs=0.2)


@pytest.mark.long
@pytest.mark.parametrize("team", [{}, TEAMS["open"]], ids=["closed", "open"])
def test_a_whole_site_comes_back_after_a_cut_of_the_power(team):
    agents = {"a": device("(x - 16)^2"), "b": device("(x - 4)^2"), "c": device("(x - 4)^2")}
    site = Site(behind_a_fuse(18, agents, team=team))
    site.run(20)
    site.do("restart", "abc")
    assert site.run(50) <= 1e-9 and site.draws == approx([14, 2, 2], abs=0.3)


def falling_limit(**changes):
    """Two chargers at t = 10 s. Their limit falls from 32 A to 20 A at t = 15 s."""
    changes = {"faults": [], "duration": 60, "team.discovery_time": 2} | changes
    site = Site(load_scenario(DATA / "limits" / "all_restart.yaml", changes))
    site.run(10)
    return site


def times(site):
    return [one.context.clock.elapsed for one in site.running]


def test_when_all_agents_restart_the_schedule_goes_on():
    site = Site(load_scenario(DATA / "limits" / "all_restart.yaml"))
    (run,) = runs(site)
    assert site.run(39) <= 1e-9 and site.draws == approx([10, 10], abs=0.1)
    assert runs(site) == {run} and any("was interrupted" in line for line in site.log)


@pytest.mark.parametrize("by_a_launcher", [False, True])
@pytest.mark.parametrize(
    "changes",
    [{}, {"team.on_missing": "continue"}, {"agents.cars.leaves": 59}],
    ids=["closed", "may be incomplete", "members change"],
)
def test_an_interrupted_run_goes_on_in_its_own_time(changes, by_a_launcher, monkeypatch):
    site = falling_limit(**changes)
    if by_a_launcher:
        monkeypatch.setattr(computer, "Origin", partial(Origin, new_run=2**62))
    site.do("restart", site.names)
    assert site.run(25) <= 1e-9 and site.draws == approx([10, 10], abs=0.2)
    assert times(site) == approx([site.t] * 2, abs=0.1)
    assert (runs(site) == {2**62}) == by_a_launcher


@pytest.mark.parametrize("is_open", [False, True])
def test_so_does_one_with_no_limit_that_is_kept_always(is_open):
    site = falling_limit(**{"budgets.fuse.keep": "on_average", "team.open": is_open})
    site.do("restart", site.names)
    site.run(40)
    assert times(site) == approx([site.t] * 2, abs=0.1) and site.draws == approx([10, 10], abs=0.2)


def test_one_note_is_enough_to_go_on():
    site = falling_limit()
    site["van"].notes.clear()
    site.do("restart", site.names)
    assert site.run(10) <= 1e-9 and times(site) == approx([site.t] * 2, abs=0.1)


@pytest.mark.parametrize(
    ("first", "last", "goes_on"),
    [("leave", "leave", False), ("kill", "leave", False), ("leave", "kill", True)],
)
def test_the_way_in_which_the_last_agent_ended_decides(first, last, goes_on):
    site = falling_limit()
    (run,) = runs(site)
    for kind, name in (first, "van"), (last, "taxi"):
        site.do(kind, name)
        site.run(1)
    site.do("restart", site.names)
    site.run(8)
    assert len(site.running) == 2 and (runs(site) == {run}) == goes_on
    assert (min(times(site)) > 8) == goes_on


@pytest.mark.long
@pytest.mark.parametrize(
    ("team", "lowest", "first", "later_start"),
    [
        ({"open": True}, 0, "leave", 0),
        ({"open": True}, -8, "leave", 0),
        ({"open": True}, 0, "kill", 0),
        ({"open": True}, 0, "leave", 8),
        ({"on_missing": "continue"}, 0, "leave", 8),
    ],
    ids=["open", "with a lender", "one was killed before", "one starts later", "may be incomplete"],
)
def test_a_run_that_was_ended_on_purpose_does_not_resume(team, lowest, first, later_start):
    agents = {name: device("(x - 16)^2", lowest * (name == "b"), response=1) for name in "abc"}
    site = Site(behind_a_fuse(21, agents, team=team | {"discovery_time": 2}, rate=4))
    site.run(6)
    (ended,) = runs(site)
    for kind, name in zip((first, "leave", "leave"), "abc", strict=True):
        site.do(kind, name)
        site.run(5)
    site.do("restart", "ac")
    site.run(later_start)
    site.do("restart", "b")
    assert site.run(25) <= 1e-9
    assert len(runs(site)) == 1 and ended not in runs(site) and max(times(site)) < 25
    assert site.draws == approx([7, 7, 7], abs=0.3)


@pytest.mark.parametrize("team", TEAMS)
def test_a_founder_that_ended_alone_begins_no_second_run_in_a_silence(team):
    site = founder_and_guest(TEAMS[team] | {"start_timeout": 15, "discovery_time": 2})
    (run,) = runs(site)
    site.do("leave", "a")
    site.run(5)
    site.do("restart", "a")
    site.do("isolate", "a", 20)
    assert site.run(25) <= 1e-9 and runs(site) == {run} and len(site.running) == 2


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_launch_after_the_duration_begins_a_new_run(is_killed):
    site = falling_limit(duration=12)
    site.do("kill", site.names if is_killed else [])
    site.run(3)
    site.do("restart", site.names)
    site.run(8)
    assert len(site.running) == 2 and max(times(site)) < 8


def test_a_launcher_starts_simulated_machines_afresh(monkeypatch):
    site = Site(behind_a_fuse(20, {"a": car(), "b": car()}))
    site.run(5)
    monkeypatch.setattr(computer, "Origin", partial(Origin, new_run=2**62))
    site.do("restart", "ab")
    site.run(3)
    assert len(site.running) == 2 and max(times(site)) < 3


@pytest.mark.parametrize(
    "data",
    [
        b"\x01",
        NoteSummary(1, float("nan"), False, 0).packed(),
        NoteSummary(1, 0, False, 2).packed(),
    ],
    ids=["short", "not a number", "no such agent"],
)
def test_a_damaged_summary_of_a_note_counts_as_none(data):
    assert NoteSummary.unpack(data, team_size=2) is None


def test_an_agent_with_no_clock_does_not_fork_a_closed_team():
    """Under use_sim_time, it hears that all are ready before it can take the run's start."""
    site = Site(behind_a_fuse(20, {"a": car(), "b": car()}))
    site.run(5)
    (run,) = runs(site)
    site.do("restart", "a")
    agent = site["a"].agent
    step = agent.step
    agent.step = lambda now, arrivals: step(now._replace(clock=None), arrivals)
    site.run(6)
    agent.step = step
    site.run(3)
    assert runs(site) == {run} and agent.state == State.RUNNING


def test_a_restarted_agent_waits_until_its_host_has_no_trouble():
    site = Site(behind_a_fuse(20, {"a": device("(x - 16)^2"), "b": car()}))
    site.run(5)
    site.do("restart", "a")
    site["a"].tell(HostStatus(trouble="waiting for the watchdog"), site.now)
    site.run(20)
    assert site["a"].agent.state == State.JOINING and site.draws[0] == 0
    site["a"].tell(HostStatus(), site.now)
    site.run(0.2)
    assert site["a"].agent.state == State.RUNNING


def note(*names, run=1, has_left=True):
    return RunNote(run, 0.0, 0.0, tuple(Seat(name, 1) for name in names), (), has_left)


@pytest.mark.parametrize(
    ("notes", "stands"),
    [
        ({"a": note("a", has_left=False)}, True),
        ({"a": note()}, False),
        ({"a": note("b")}, True),
        ({"a": note("b"), "b": note("a")}, False),
        ({"a": note("b"), "b": note(run=2)}, True),
        ({"a": note("b"), "b": note("c")}, True),
    ],
)
def test_a_note_has_members_until_everybody_is_known_to_have_left(notes, stands):
    assert standing_note("a", notes) == (notes["a"] if stands else notes["a"]._replace(members=()))


def test_prices_stay_sane_after_a_stall_in_which_broadcasts_piled_up():
    agents = {name: device(f"(x - {wish})^2") for name, wish in zip("abc", (16, 9, 4), strict=True)}
    site = Site(behind_a_fuse(20, agents, graph="path"))
    site.run(6)
    site.set_network(loss=0.3)
    for _ in range(4):
        site.do("stall", "b", 16)
        site.run(22)
        assert max(one.controller.law.mu.max() for one in site.running) < 100
