"""Messages that do not belong to the run are ignored, and reported."""

import copy
import math

import pytest
from pytest import approx

from support import agent, summary, write_scenario

pytestmark = pytest.mark.ros
PAIR = {"rate": 50, "agents": {"a": agent(), "b": agent()}}
STRANGERS = {
    "another run": {"run": 1},
    "another scenario": {"scenario": 1},
    "another agent": {"agent": "c"},
    "a second agent of that name": {"instance": 1},
    "a multiplier of the wrong size": {"mu": [900.0, 900.0]},
    "a multiplier that is not finite": {"mu": [math.nan]},
    "a negative multiplier": {"mu": [-900.0]},
}


def test_each_kind_of_stranger_is_ignored_and_reported(lab, tmp_path):
    path, states = write_scenario(tmp_path, **PAIR), lab.states("a")
    genuine, team = lab.listen("/b/multiplier", "Multiplier", True), lab.agent(path, "a,b")
    lab.reach(states, 1)
    sample = lab.until(lambda: genuine)[-1]
    publisher = lab.publisher("/b/multiplier", type(sample), latched=True)
    for defect, fields in STRANGERS.items():
        message = copy.deepcopy(sample)
        for name, value in ({"t": states[-1].t, "mu": [900.0]} | fields).items():
            setattr(message, name, value)
        publisher.publish(message)
        lab.until(lambda defect=defect: f"b/multiplier: {defect}" in team.output)
    last = lab.reach(states, max(states[-1].t + 1, 6))
    assert last.ignored == len(STRANGERS) and last.output == approx([1], abs=0.05)
    assert max(state.multiplier[0] for state in states) < 5


def test_a_second_agent_of_the_same_name_gives_way(lab, tmp_path):
    path, states = write_scenario(tmp_path, **PAIR), lab.states("b")
    team = lab.agent(path, "a,b")
    lab.reach(states, 0.5)
    twin = lab.agent(path, "b")
    lab.until(lambda: "a second agent of this name" in twin.output)
    lab.until(lambda: "b/heartbeat: a second agent of that name" in team.output)
    lab.reach(states, states[-1].t + 3)
    assert len({state.instance for state in states}) == 1 and "lost" not in team.output


def test_two_teams_share_a_domain_under_their_namespaces(lab, tmp_path):
    path = write_scenario(tmp_path, duration=3, **PAIR)
    runs = {n: lab.run(path, "--namespace", n, "--processes", "1", out=n) for n in ("red", "blue")}
    for name, run in runs.items():
        assert lab.wait(run) == 0 and "ignoring" not in run.output
        assert all(figures["heartbeats"] for figures in summary(tmp_path / name)["agents"].values())
