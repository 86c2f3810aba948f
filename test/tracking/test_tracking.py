"""What the tracker makes of late, lost and freed agents. It needs no ROS."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario
from oco_core.results.band import reachable_use
from oco_core.team.emergency_stop import NOTICE
from oco_core.tracking.instant import Instant
from oco_core.tracking.regret import RunningRegret, cost_above_the_least
from oco_core.tracking.track import Model, Reading
from oco_monitor.history import final_log, log_so_far
from oco_ros import wire
from support import car
from watched_team import WatchedTeam


def band(frame):
    return frame["use"][0], frame.get("most", frame["use"])[0]


def test_a_late_agent_counts_from_its_least_to_what_the_others_leave():
    site = WatchedTeam()
    assert band(site.run(1, a=14, b=10)) == (24, 24)
    assert band(site.run(0.3, a=14)) == (24, 24)
    frame = site.run(1, a=14)
    assert band(frame) == (14, 24) and frame["statuses"] == "rt"
    assert "reports of b are late" in frame["unknowns"][0]
    frame = site.run(0.5, a=14, b=10)
    assert band(frame) == (24, 24) and "unknowns" not in frame
    assert frame["kept"][0].answer and "reserved shares" in frame["kept"][0].reason


def test_a_machine_is_silent_until_it_reports_or_is_freed():
    site = WatchedTeam("abc", is_open=True)
    silent = site.watch.members.silent
    site.run(1, a=8, b=8, c=8)
    assert silent() == []
    site.run(3, a=8)
    assert silent() == ["b", "c"]
    site.notice("a", lost="c")
    site.run(0.2, a=8, b=8)
    assert silent() == ["c"]
    site.notice("a", gone="c")
    site.run(0.2, a=8, b=8)
    assert silent() == []


def test_a_sample_that_was_only_dropped_shows_no_band():
    site = WatchedTeam(keep="on_average")
    site.run(1, a=14, b=10)
    frames = [site.run(0.1, a=14), site.run(0.1, a=14, b=10)]
    assert list(map(band, frames)) == [(24, 24)] * 2 and frames[-1]["kept"][0].answer


def test_a_lost_machine_may_break_a_limit_that_falls():
    site = WatchedTeam(limit="24 - 12*(t >= 4)")
    site.run(1, a=12, b=12)
    frame = site.run(3, a=12)
    assert frame["statuses"] == "rl" and frame["unknowns"][0].endswith("Restart its agent.")
    frame = site.run(1, a=6)
    assert band(frame) == (6, 18) and frame["isOver"] == [0]
    assert frame["kept"] == [(None, "the use of b was unknown at 4.0 s, and may have broken it")]


def test_a_restarted_agent_ends_the_band_and_its_old_process_is_ignored():
    site = WatchedTeam()
    site.run(1, a=12, b=12)
    site.run(3, a=12)
    site.run(0.2, {"instance": 7, "since": 4}, b=3, a=12)
    assert band(site.run(0.2, a=16, b=16)) == (15, 15)


@pytest.mark.parametrize(("name", "most"), [("b", 20), ("z", 24)], ids=["founder", "newcomer"])
def test_a_view_that_opens_later_shows_a_lost_machine_until_it_is_freed(name, most):
    site = WatchedTeam(start=100, is_open=True)
    site.notice("a", lost=name)
    frame = site.run(6, a=4)
    row = [agent["name"] for agent in site.stage["agents"]].index(name)
    assert band(frame) == (4, most) and frame["statuses"][row] == "l"
    assert frame["unknowns"][0].endswith(f"oco free {name} --namespace site")
    assert frame["kept"][0].answer is None and "this view began at" in frame["kept"][0].reason
    site.sample += 10**5
    assert band(site.run(0.2, a=4)) == (4, most)
    site.notice("a", gone=name)
    frame = site.run(0.2, a=4)
    assert band(frame) == (4, 4) and frame["statuses"][row] == "e" and "unknowns" not in frame


def test_a_view_that_opens_later_misses_nobody_of_a_closed_team():
    site = WatchedTeam(start=100)
    assert band(site.run(0.1, a=12)) == (None, None)
    assert band(site.run(0.7, a=12)) == (12, 24)
    assert site.run(6, a=12)["statuses"] == "rl"


def test_a_live_run_says_how_often_it_looked():
    site = WatchedTeam()
    site.run(1, a=12, b=12)
    fuse = site.summary()["budgets"]["fuse"]
    assert fuse["kept"] is True and "10 times a second" in fuse["reason"]


@pytest.mark.parametrize(("limit", "kept"), [(24, None), (32, True)])
@pytest.mark.parametrize("seconds", [0.3, 4])
def test_the_page_and_the_results_doubt_a_limit_that_a_lost_machine_could_break(
    limit, kept, seconds
):
    site = WatchedTeam(limit=limit)
    site.run(1, a=12, b=12)
    site.run(seconds, a=12)
    for _ in range(10):
        site.run(0.1, {"instance": 7, "since": 1 + seconds}, b=3)
        site.sample -= 1
        frame = site.run(0.1, a=12)
    summary = site.summary()
    assert frame["kept"][0].answer is summary["budgets"]["fuse"]["kept"] is kept
    assert kept or "what b used" in summary["budgets"]["fuse"]["reason"]
    assert summary["verdict"]["worked"] is None and "absent: b" in summary["reason"]


def test_at_the_end_the_page_still_says_that_an_average_is_over():
    site = WatchedTeam(keep="on_average")
    assert site.run(1, a=13, b=12)["kept"][0].answer is False
    assert site.run(0.1, {"status": wire.FINISHED}, a=13, b=12)["kept"][0].answer is False


def test_an_excess_is_remembered():
    site = WatchedTeam(unit="A")
    site.run(1, a=12, b=12)
    site.run(0.1, a=16, b=12)
    reason = "it was over by up to 4 A, for 0.1 s, with the worst at t = 1 s"
    assert site.run(1, a=1, b=1)["kept"] == [(False, reason)]


@pytest.mark.parametrize(
    ("keep", "x", "before", "after"),
    [
        ("on_average", 4, True, True),
        ("on_average", 12, True, None),
        ("on_average", 16, False, None),
        ("exactly", 12, True, None),
        ("exactly", 4, False, False),
    ],
)
def test_an_average_is_judged_with_all_that_a_lost_machine_could_draw(keep, x, before, after):
    site = WatchedTeam(keep=keep)
    assert site.run(1, a=x, b=x)["kept"][0].answer is before
    assert site.run(3, a=x)["kept"][0].answer is after


@pytest.mark.parametrize(("keep", "most"), [("always", 24), ("on_average", 32)])
def test_a_goodbye_ends_the_run_and_silence_does_not(keep, most):
    site = WatchedTeam(keep=keep)
    site.run(1, a=12, b=12)
    frame = site.run(3)
    assert not frame["hasEnded"] and band(frame) == (0, most)
    assert frame["kept"] == [(None, "nothing has been heard since 0.9 s")]
    assert "Nothing is heard" in frame["remarks"][0]
    site.run(0.1, {"status": wire.FINISHED}, a=12, b=12)
    frame = site.run(5)
    assert frame["hasEnded"] and band(frame) == (24, 24) and frame["statuses"] == "ff"


def test_a_command_in_a_warning_has_the_teams_namespace():
    frame = WatchedTeam().run(0.1, {"detail": NOTICE}, a=1, b=1)
    assert frame["remarks"] == [f"a, b: {NOTICE} --namespace site"]


def test_the_band_covers_curved_uses_and_each_slot_of_a_plan():
    agents = {"a": car(uses={"fuse": "(x - 8)^2"})}
    team = build_scenario(budgets={"fuse": {"limit": 9}}, agents=agents)
    assert reachable_use(Model(team, 0).problem, 0, np.zeros(0)) == ([0], [64])
    problem = Model(load_scenario("overnight"), 0).problem
    least, most = reachable_use(problem, 0, np.zeros(0))
    assert least == approx(problem.sets.lower[0]) and most == approx(problem.sets.upper[0])


def test_an_open_teams_regret_is_against_the_members_of_each_instant():
    site = WatchedTeam("abc", limit="24 - t")
    site.run(0.1, a=0, b=0, c=0)
    tracks = site.watch.members.tracks

    def instant(t, names):
        readings = {name: tracks[name].counted for name in names}
        return Instant(t, *np.zeros((3, 1)), readings, [], True)

    assert cost_above_the_least(site.team, instant(0, "abc")) == approx(3 * (256 - 64), rel=1e-4)
    assert cost_above_the_least(site.team, instant(4, "ab")) == approx(2 * (256 - 36), rel=1e-4)
    regret = RunningRegret(site.team)
    regret.update([instant(0, "a")])
    deadline = time.monotonic() + 60
    while not regret.update([instant(2, "a")]) > 0 and time.monotonic() < deadline:
        time.sleep(0.02)
    assert regret.update([]) == approx(2 * 256, rel=1e-4)
    regret.close()


def test_each_member_has_its_own_signals_in_the_least_cost():
    signals = {"wish": {"topic": "wish", "initial": 0}}
    agents = {"a": car("(x - wish)^2")}
    team = build_scenario(budgets={"fuse": {"limit": 10}}, signals=signals, agents=agents)
    readings = {
        str(wish): Reading(SimpleNamespace(signals=[wish]), 0, np.zeros(1), Model(team, 0))
        for wish in (6, 8)
    }
    instant = Instant(0, *np.zeros((3, 1)), readings, [], True)
    assert cost_above_the_least(team, instant) == approx(-2 * 2**2, rel=1e-4)


def test_the_least_cost_of_plans_can_be_found():
    team = load_scenario("overnight")
    state = SimpleNamespace(signals=[])
    readings = {str(row): Reading(state, 0, np.zeros(24), Model(team, row)) for row in range(2)}
    assert cost_above_the_least(team, Instant(0, *np.zeros((3, 24)), readings, [], True)) < 0


def test_an_agent_whose_last_state_is_still_on_its_way_is_absent_only_once_the_record_ends():
    team = WatchedTeam()
    team.run(1, a=12, b=12)
    team.run(0.1, {"status": wire.FINISHED}, a=12)
    assert not log_so_far(team.collector).absences
    assert "absent: b" in final_log(team.collector).failures[0]


@pytest.mark.parametrize("keep", ["always", "on_average"])
@pytest.mark.parametrize("names", ["abc", "abcdef"])
def test_agents_that_report_different_samples_count_with_their_latest_values(keep, names):
    site = WatchedTeam(names, keep=keep)
    outputs = dict.fromkeys(names, 21 / len(names))
    site.run(1, **outputs)
    frame = site.run_out_of_step(3, **outputs)
    assert frame["t"] > 2.5 and band(frame) == (21, 21) and frame["mixesSamples"]
    assert frame["outputs"][0]["values"] == {name: [x] for name, x in outputs.items()}
    assert "the computer cannot keep up" in frame["remarks"][0]
    assert site.collector.writer.last.latest_use == approx([21])
    frame = site.run(4, {"missed_ticks": 0}, **outputs)
    assert not frame["remarks"] and "mixesSamples" not in frame


def test_the_replay_does_not_dip_where_agents_report_different_samples(tmp_path):
    site = WatchedTeam("abc", folder=tmp_path)
    site.run(1, a=7, b=7, c=7)
    site.run_out_of_step(3, a=7, b=7, c=7)
    writer = site.collector.writer
    frames = writer.film.replay(writer.last, log_so_far(site.collector))["frames"]
    assert len(frames) > 30 and {frame["use"][0] for frame in frames} == {21}


@pytest.mark.parametrize("keep", ["always", "on_average"])
def test_the_budget_plot_does_not_dip_where_agents_report_different_samples(keep):
    site = WatchedTeam("abc", keep=keep)
    site.run(1, a=7, b=7, c=7)
    site.run_out_of_step(3, a=7, b=7, c=7)
    site.collector.writer.budgets.update()
    plotted = site.collector.writer.budgets.outline(0)
    assert plotted.t[-1] > 3 and set(plotted.use) == {21} and not plotted.is_over.any()


def test_reports_that_are_lost_on_the_way_are_not_blamed_on_the_agents():
    site = WatchedTeam()
    site.run(1, a=12, b=12)
    frame = site.run_out_of_step(2, misses_ticks=False, a=12, b=12)
    assert "do not reach this page" in frame["remarks"][0]


def test_the_latest_values_of_different_samples_are_no_proof_of_an_excess():
    site = WatchedTeam()
    site.run(1, a=8, b=16)
    site.run(0.1, a=16)
    site.run(0.1, b=8)
    frame = site.run(1, a=16, b=8)
    assert frame["kept"][0].answer is not False
    assert site.summary()["budgets"]["fuse"]["kept"] is not False
    assert not site.collector.writer.budgets.outline(0).is_over.any()


def test_a_team_that_outlasts_its_monitor_goes_on_without_the_verdict():
    site = WatchedTeam(is_open=True)
    site.run(1, a=12, b=12)
    site.run(0.1, {"status": wire.STOPPED}, a=0)
    site.conclude()
    for frame in (site.run(0.1, b=12), site.run(2, b=12)):
        assert not frame["hasEnded"] and not frame["answers"] and frame["kept"]
        assert "covers only the first 1.0 s, and is in /out/report.html" in frame["report"]
    frame = site.run(0.1, {"status": wire.STOPPED}, b=0)
    assert frame["hasEnded"] and not (frame["answers"] or frame["isFinal"])


def test_a_verdict_ends_a_run_whose_agents_were_all_killed():
    site = WatchedTeam()
    site.run(1, a=12, b=12)
    site.conclude()
    frame = site.run(3)
    assert frame["hasEnded"] and frame["answers"] and frame["regret"] == 385


def test_each_pause_and_each_stop_leaves_a_note_with_its_times():
    site = WatchedTeam()
    site.run(1, a=12, b=12)
    site.run(5, {"status": wire.PAUSED}, a=12, b=12)
    site.run(1, a=12, b=12)
    site.run(0.5, {"status": wire.PAUSED, "detail": NOTICE}, a=12, b=12)
    site.run(1, a=12, b=12)
    assert [note for note in site.summary()["notes"] if note.startswith("from")] == [
        "from t = 1 to 6 s: the team's outputs and prices were held by a pause",
        "from t = 7 to 7.5 s: the outputs of a, b were held by a stop",
    ]


def test_a_record_that_starts_late_cannot_tell_that_a_limit_always_held():
    site = WatchedTeam(start=100)
    site.run(1, a=12, b=12)
    assert site.summary()["budgets"]["fuse"]["kept"] is None
