"""Signals from files, and robots where there is no ROS."""

import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from support import agent, write_scenario


def test_a_signal_from_a_file_acts_only_from_its_time_on(tmp_path):
    (tmp_path / "goal.csv").write_text("Time;Goal\n0;1\n5;2,5\n")
    keys = {"signals": {"goal": {"csv": "goal.csv"}}, "agents": {"a": agent("(x - goal)^2", [0])}}
    result = simulate(write_scenario(tmp_path, duration=10, **keys))
    assert result.outputs["a"][[250, 500], 0] == approx([1, 2.5], abs=1e-4)
    assert result.summary["optimum"]["a"] == approx([1.75], abs=0.005)


def test_a_table_gives_each_robot_its_own_origin():
    keys = {"table": {"name": ["a", "b"], "east": [1, 2]}, "outputs": ["x", "y"], "y0": None}
    robot = {"type": "diff_drive", "origin": ["east", 1, "pi/2"]}
    scenario = build_scenario(agents={"all": agent(robot=robot, **keys)})
    assert scenario.y0.ravel() == approx([1, 1.15, 2, 1.15])


@pytest.mark.parametrize("name", ["wheeled_robots", "dispatch_live"])
def test_a_bundled_example_keeps_its_budget(name):
    result = simulate(load_scenario(name, {"duration": 20}))
    spent = result.constraint_integral[:, 0]
    assert result.summary["complete"] and spent[-1] - spent[500] < 0.5


def test_a_spreadsheets_error_is_not_taken_for_a_comment(oco, tmp_path):
    (tmp_path / "s.csv").write_text("t,s\n# a comment\n#DIV/0!,1\n2,3\n")
    path = write_scenario(tmp_path, signals={"s": {"csv": "s.csv"}}, agents={"a": agent("s*x")})
    assert "s.csv:3: t: '#DIV/0!' is not a number" in oco("check", path).err
