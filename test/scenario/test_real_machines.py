"""A live run with real machines must state what cannot be guessed."""

import re

import pytest

from oco_core import InputError, check, load_scenario
from oco_core.scenario.combinations import refuse_conflicts
from support import agent, car, write_scenario

DISC = {"center": [3, 3], "radius": 0.2}
CHARGER = car(robot={"type": "setpoint"})
FUSE = {"fuse": {"limit": 10}}


def rover(x=0, **robot):
    robot = {"type": "diff_drive", "origin": [x, 0, 0]} | robot
    return agent("(x - 1)^2 + y^2", [], outputs=["x", "y"], y0=None, robot=robot)


UNSTATED = {
    "two robots": ({"agents": {"b": rover(1, radius=0.1), "a": rover()}}, "agents.a.robot.radius"),
    "an obstacle": ({"agents": {"a": rover()}, "obstacles": [DISC]}, "agents.a.robot.radius"),
    "an open team": ({"agents": {"a": rover()}, "team": {"open": True}}, "agents.a.robot.radius"),
    "a fuse": ({"agents": {"a": CHARGER}, "budgets": FUSE}, "budgets.fuse.keep"),
}
STATED = {
    "a lone robot": {"agents": {"a": rover()}},
    "waived": {"agents": {"a": rover(radius=0), "b": rover(1, radius=0.1)}, "obstacles": [DISC]},
    "all waived": {"agents": {"a": rover(radius=0)}, "obstacles": [DISC]},
    "in a table": {
        "agents": {"all": rover("r", radius="r") | {"table": {"name": ["a", "b"], "r": [0, 1]}}}
    },
    "simulated": {"agents": {"a": rover(), "b": rover(1)}, "team": {"simulate_robots": True}},
    "on average": {
        "agents": {"a": CHARGER},
        "budgets": {"fuse": {"limit": 10, "keep": "on_average"}},
    },
    "no real user": {"agents": {"a": rover(), "b": car()}, "budgets": FUSE},
}


@pytest.mark.parametrize(("keys", "key"), UNSTATED.values(), ids=UNSTATED)
def test_a_live_run_is_refused_and_offline_commands_are_not(oco, tmp_path, keys, key):
    path = write_scenario(tmp_path, duration=0.2, rate=10, **keys)
    with pytest.raises(InputError, match=rf"team.yaml:\d+: {key}: "):
        refuse_conflicts(load_scenario(path), "live run")
    checked = oco("check", path)
    assert checked.status == 0 and re.search(f"warning +live run .*{key}", checked.out)
    assert "only offline" in checked.out.splitlines()[-1]
    simulated = oco("simulate", path, "--out", "out")
    assert simulated.status == 0 and "live run" not in simulated.err


@pytest.mark.parametrize("keys", STATED.values(), ids=STATED)
def test_nothing_more_is_asked_of_a_scenario_that_leaves_no_doubt(tmp_path, keys):
    scenario = load_scenario(write_scenario(tmp_path, **keys))
    refuse_conflicts(scenario, "live run")
    assert not {finding.topic for finding in check(scenario)} & {"live run", "radius"}


@pytest.mark.ros
def test_every_way_to_start_a_real_robot_is_refused(lab):
    pair = write_scenario(lab.folder, "pair", agents={"a": rover(), "b": rover(1)})
    lone = write_scenario(lab.folder, "lone", agents={"a": rover()})
    children = [lab.run(pair), lab.agent(pair, "a")]
    children += [lab.start("oco", "join", lone), lab.agent(lone, "a", join=True)]
    for child in children:
        assert lab.wait(child, patience=20) == 2 and "agents.a.robot.radius" in child.last_line
