"""An open team's records: newcomers' cards, the journal, and the live figures."""

import json
import math
import time
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from oco_core import InputError, load_scenario
from oco_core.control.payload import WIRE
from oco_core.scenario.newcomers import admit, public_json
from oco_core.team.defects import IgnoredMessages
from oco_core.team.notice import Notice, Seat, Stage
from oco_monitor.node.live_figures import LiveFigures
from oco_monitor.open_team.journal import JournalWriter
from oco_monitor.open_team.present import MOST_ARRIVALS, Present
from oco_ros import wire
from oco_ros.topics import MEMBERS, NEWCOMERS, SCENARIO, STATE
from support import car, open_site, rows, summary


def state(team, agent, instance, t, since, output, status=wire.RUNNING, signals=()):
    """The state of an agent that has been at one output, at a cost of 1 a second."""
    return SimpleNamespace(
        agent=agent,
        scenario=team.digest,
        run=1,
        instance=instance,
        t=t,
        status=status,
        detail="",
        sequence=t - since + 1,
        sample=t,
        since=since,
        output=[output],
        multiplier=[0],
        signals=list(signals),
        messages=0,
        cost_integral=t - since,
        constraint_integral=[0],
        min_interval=1,
        heartbeats=0,
        missed_ticks=0,
        ignored=0,
    )


def admitted(team, path, overrides=()):
    return admit(load_scenario(path, overrides), team.document, team.digest, np.zeros(1))


def test_a_journal_gives_results_that_follow_the_members(oco, tmp_path):
    """The name `bay` is used twice, and each car has a signal `wish` of its own."""
    team = load_scenario(open_site(tmp_path, {"a": car("(x - 16*N)^2")}, telemetry_rate=1))
    journal = JournalWriter(tmp_path / "journal.jsonl")
    scenario = SimpleNamespace(name="site", json=team.published_text)
    journal.write("/scenario", SCENARIO.type, 0, scenario)
    stays = {2: (2, 4, 12), 3: (6, 8, 16)}
    for instance, (_, _, wish) in stays.items():
        signals = {"wish": {"topic": "~/wish", "initial": wish}}
        guest = admitted(team, open_site(tmp_path, {"bay": car("(x - wish)^2")}, signals=signals))
        card = {"agent": "bay", "scenario": team.digest, "instance": instance}
        journal.write(
            "/newcomers", NEWCOMERS.type, 0, SimpleNamespace(**card, json=public_json(guest, 0))
        )
    harmful = json.dumps({"format": 1, "agents": {"bay": car(table="/etc/passwd")}})
    journal.write("/newcomers", NEWCOMERS.type, 0, SimpleNamespace(**card, json=harmful))
    for t in range(11):
        journal.write(
            "/a/state", STATE.type, t, state(team, "a", 1, t, 0, 12, wire.STOPPED * (t == 10))
        )
        for instance, (since, until, wish) in stays.items():
            if since <= t <= until:
                own = state(team, "bay", instance, t, since, 9, wire.STOPPED * (t == until), [wish])
                journal.write("/bay/state", STATE.type, t, own)
    journal.file.flush()

    assert oco("analyze", journal.file.path, "--out", "out").status == 0
    result, table = summary("out"), rows("out/trajectory.csv")
    assert list(result["agents"]) == ["a", "bay", "bay_2"] and result["cost"] == 10 + 2 + 2
    assert [row["t"] for row in table if row["bay_2.x"]] == ["6", "7", "8"]
    assert result["dynamic_optimum_cost"] == approx(2 * 2 * 2**2 + 2 * 2 * 4**2, rel=0.01)
    assert "a scenario that is not valid" in " ".join(result["notes"])


@pytest.mark.parametrize("keep", ["always", "on_average"])
def test_a_member_that_was_lost_before_the_record_leaves_each_budget_in_doubt(oco, tmp_path, keep):
    team = load_scenario(open_site(tmp_path, "a", telemetry_rate=1), {"budgets.fuse.keep": keep})
    journal = JournalWriter(tmp_path / "journal.jsonl")
    scenario = SimpleNamespace(name="site", json=team.published_text)
    journal.write("/scenario", SCENARIO.type, 0, scenario)
    notice = Notice("a", 1, 3, Stage.RUNNING)
    lost = [SimpleNamespace(**Seat("taxi", 2, 1)._asdict())]
    origin = {"scenario": team.digest, "run": 1, "wire": WIRE, "floors": [0], "lost": lost}
    journal.write("/members", MEMBERS.type, 0, SimpleNamespace(**vars(notice) | origin))
    for t in range(4):
        own = state(team, "a", 1, t, 0, 12, wire.STOPPED * (t == 3))
        journal.write("/a/state", STATE.type, t, own)
    journal.file.flush()

    outcome = oco("analyze", journal.file.path, "--out", "out")
    assert outcome.status == 1 and "absent: taxi" in summary("out")["reason"]
    assert "Was fuse kept? Cannot tell" in outcome.out


def test_the_live_figures_keep_only_the_totals_of_those_who_have_gone(tmp_path):
    team = load_scenario(open_site(tmp_path, "a", telemetry_rate=1))
    guest, present = (
        admitted(team, open_site(tmp_path, "d")),
        Present(team, IgnoredMessages(print)),
    )
    for t in range(0, 2000, 2):
        present.tracker.members.welcome(guest, 2 + t, now=t)
        for now, status in ((t, wire.RUNNING), (t + 1, wire.STOPPED)):
            present.add_state(state(team, "a", 1, now, 0, 16), now)
            present.add_state(state(team, "d", 2 + t, now, t, 9 if t == 500 else 8, status), now)
            present.update(now)
    assert list(present.tracker.members.tracks) == ["a", "d"]
    assert present.last.cost == 1999 + 1000
    assert (present.budgets.worst_excess, present.budgets.seconds_over) == (1, 2)


def welcome(present, guest, instance, t):
    card = {"agent": guest.names[0], "scenario": present.tracker.team.digest, "instance": instance}
    present.add_card(SimpleNamespace(**card, json=public_json(guest, 0)))
    present.tracker.members.welcome(guest, instance, t)


def settled_metrics(present):
    figures = LiveFigures(present, present.tracker.members)
    deadline = time.monotonic() + 60
    while math.isnan((metrics := figures.update(present.absences()))["regret"]):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    figures.close()
    return metrics


def test_an_open_teams_live_regret_is_against_one_fixed_output_for_each_member(tmp_path):
    """From 4 to 8 s, a guest wishes for 6 and then for 2. Its best fixed output is 4."""
    team = load_scenario(open_site(tmp_path, "a", telemetry_rate=1))
    signals = {"wish": {"topic": "~/wish", "initial": 0}}
    guest = admitted(team, open_site(tmp_path, {"d": car("(x - wish)^2")}, signals=signals))
    present = Present(team, IgnoredMessages(print))
    for t in range(11):
        present.add_state(state(team, "a", 1, t, 0, 16), t)
        if t == 4:
            welcome(present, guest, 2, t)
        if 4 <= t <= 8:
            wish = 6 if t < 6 else 2
            present.add_state(state(team, "d", 2, t, 4, 3, wire.STOPPED * (t == 8), [wish]), t)
        present.update(t)
    metrics = settled_metrics(present)
    assert metrics["cost"] == 10 + 4 and metrics["cost"] - metrics["regret"] == approx(16, rel=0.02)
    assert len(metrics["message_rates"]) == 2 and metrics["agents_present"] == 1


def test_after_many_arrivals_the_live_regret_is_unknown_and_the_totals_go_on(tmp_path):
    team = load_scenario(open_site(tmp_path, "a", telemetry_rate=1))
    guest = admitted(team, open_site(tmp_path, "d"))
    present = Present(team, IgnoredMessages(print))
    for t in range(1, MOST_ARRIVALS + 3):
        welcome(present, guest, 2 + t, t)
        present.add_state(state(team, "a", 1, t, 0, 16), t)
        present.add_state(state(team, "d", 2 + t, t, t, 0, wire.STOPPED), t)
        present.update(t)
    metrics = LiveFigures(present, present.tracker.members).update(present.absences())
    assert present.timeline is None and math.isnan(metrics["regret"]) and metrics["cost"] == t


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budgets.fuse.keep": "on_average"}, "budgets.fuse.keep: the team has 'always' here"),
        ({"budgets.fuze": {"limit": 1}, "agents.d.uses.fuze": "x"}, "did you mean 'fuse'"),
        ({"agents.d.constraints": ["x"]}, "agents.d.constraints: the team has 0 row"),
        ({"agents.d.bounds.lower": 6}, "agents.d.uses.fuse: this is at least 6"),
        ({"signals.house.initial": 9}, "signals.house: a limit reads this signal"),
    ],
)
def test_a_newcomer_that_disagrees_is_told_the_key_and_the_cure(tmp_path, changes, words):
    shared = {"signals.house": {"topic": "house", "initial": 8}, "budgets.fuse.limit": "32 - house"}
    team = load_scenario(open_site(tmp_path, "a"), shared)
    assert admitted(team, open_site(tmp_path, "d"), shared | {"budgets.fuse.limit": "-house+32"})
    with pytest.raises(InputError, match=f"d.yaml.*{words}"):
        admitted(team, open_site(tmp_path, "d"), shared | changes)


def test_a_newcomer_with_another_law_is_refused(tmp_path):
    team = dict(load_scenario(open_site(tmp_path, "a")).document) | {"controller": {"law": "mine"}}
    own = load_scenario(open_site(tmp_path, "d"), {"controller.law": "event_pi"})
    with pytest.raises(InputError, match=r"controller\.law: the team runs the law 'mine'"):
        admit(own, team, 1, np.zeros(1))
