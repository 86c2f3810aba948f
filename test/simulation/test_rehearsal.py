"""Seeded bad days break no promise, and they do once a mechanism of safety is taken away."""

import json
from argparse import Namespace

import pytest

from oco_core import load_scenario
from oco_core.cli import rehearse
from oco_core.extensions.devices.controller import DevicesController
from oco_core.extensions.devices.device_states import DeviceStates
from oco_core.extensions.limits.rehearsal import LIMIT
from oco_core.model.faults import Fault
from oco_core.simulation.rehearsal.promises import STOP
from oco_core.simulation.rehearsal.rehearsal import Rehearsal
from oco_core.team.control_loop import ControlLoop
from support import DATA

SITES = DATA / "sites"
OPEN = "team.open=true"


def rehearsal_of(site, *changes):
    return Rehearsal(load_scenario(SITES / f"{site}.yaml", changes))


def breaches(rehearsal, runs):
    outcomes = (rehearsal.rehearse(rehearsal.draw(0, k)) for k in range(1, runs + 1))
    return (outcome for outcome in outcomes if outcome.breach)


@pytest.mark.long
@pytest.mark.parametrize("changes", [[], [OPEN]], ids=["closed", "open"])
@pytest.mark.parametrize("site", ["battery", "chargers", "three_phases", "two_way", "robots"])
def test_bad_days_break_no_promise(site, changes):
    assert not list(breaches(rehearsal_of(site, *changes), 3))


@pytest.mark.long
@pytest.mark.parametrize("site", ["metered", "turns"])
def test_bad_days_break_no_promise_to_slow_cars(site):
    assert not list(breaches(rehearsal_of(site), 3))


def stop_at_once(devices, seen, move, target):
    return devices.stop_outputs(move.y)


# What takes each mechanism's place, the site that needs it, and the promise that then breaks.
# The benchmark `removals` also has those that take more runs to find.
REMOVALS = {
    "a lender's recall": (DevicesController, "hold", stop_at_once, "battery", LIMIT),
    "shares for pending orders": (DeviceStates, "pending", lambda *_: [], "chargers", LIMIT),
    "the last stop": (ControlLoop, "stop", lambda _: None, "robots", STOP),
}


@pytest.mark.long
@pytest.mark.parametrize("mechanism", REMOVALS)
def test_a_mechanism_that_is_taken_away_is_missed(mechanism, monkeypatch):
    owner, name, replacement, site, promise = REMOVALS[mechanism]
    monkeypatch.setattr(owner, name, replacement)
    rehearsal = rehearsal_of(site)
    assert any(outcome.breach.promise == promise for outcome in breaches(rehearsal, 200))


@pytest.mark.long
def test_the_command_passes_a_sound_site(oco, tmp_path):
    done = oco("rehearse", SITES / "battery.yaml", "--runs", 2, "--out", "out")
    assert done.status == 0 and "2 runs broke no promise" in done.out
    assert json.loads((tmp_path / "out/rehearsal.json").read_text())["broken"] is None
    assert not (tmp_path / "out/failing.yaml").exists()


@pytest.mark.long
def test_a_response_that_is_too_short_fails_and_the_failure_can_be_replayed(oco, tmp_path):
    slow = "agents.cars.robot.imitate.obeys_after=[1, 6]"
    unguarded = "agents.cars.robot.guard=false"  # or else a car would be stopped for its overdraw
    changes = "--set", slow, "--set", unguarded
    done = oco("rehearse", SITES / "chargers.yaml", *changes, "--runs", 20, "--out", "out")
    assert done.status == 1 and LIMIT.text in done.out
    oco("simulate", "out/failing.yaml", "--set", "duration=60", "--out", "replay")
    summary = json.loads((tmp_path / "replay/summary.json").read_text())
    assert summary["budgets"]["fuse"]["worst_excess"] > 0.1


def test_the_failure_is_written_before_it_is_cut_down(tmp_path, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Rehearsal, "simplest", interrupt)
    changes = ["agents.cars.robot.imitate.obeys_after=4", "agents.cars.robot.guard=false"]
    site = DATA / "limits" / "drop_while_down.yaml"
    with pytest.raises(KeyboardInterrupt):
        rehearse.main(Namespace(scenario=site, set=changes, runs=1, seed=0, out=tmp_path))
    assert load_scenario(tmp_path / "failing.yaml").names == ["van", "taxi"]
    (excess,) = json.loads((tmp_path / "rehearsal.json").read_text())["excesses"]
    assert excess["budget"] == "fuse" and excess["largest"]["by"] > 0
    assert "fuse was exceeded once" in capsys.readouterr().out


def test_a_response_that_is_too_short_fails_even_if_no_day_hurts():
    rehearsal = rehearsal_of("chargers", "agents.cars.robot.response=1.9")
    assert "raise `response`" in rehearsal.unshown_breach().breach.text
    assert rehearsal_of("chargers").unshown_breach() is None


@pytest.mark.long
def test_a_failure_is_cut_down_to_the_faults_that_it_needs(monkeypatch):
    monkeypatch.setattr(DevicesController, "hold", stop_at_once)
    rehearsal = rehearsal_of("battery")
    faults = (
        Fault(2, "stall", "van", 1),
        Fault(4, "isolate", "taxi", 1),
        Fault(9, "leave", "battery"),
    )
    found = rehearsal.rehearse(rehearsal.draw(0, 1)._replace(faults=faults))
    simplest = rehearsal.simplest(found)
    assert simplest.breach.promise == LIMIT and simplest.day.faults == faults[2:]
