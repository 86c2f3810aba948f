"""Settings that change during a run, and the topics for plotting tools."""

import math

import pytest
from pytest import approx

from fleet import Fleet
from live_support import quick_site
from support import agent, summary, write_scenario

pytestmark = pytest.mark.ros


def set_parameter(lab, name, key, value):
    """The reason for a refusal, or nothing."""
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    parameters = [Parameter(key, value=value).to_parameter_msg()]
    answer = lab.call(f"/{name}/agent/set_parameters", SetParameters, parameters=parameters)
    (result,) = answer.results
    assert result.successful != bool(result.reason)
    return result.reason


@pytest.mark.long
def test_a_new_accuracy_takes_effect_and_is_in_the_results(lab, oco, tmp_path):
    agents = {"a": agent("(x - 2 - sin(2*t))^2"), "b": agent()}
    states = lab.states("a")
    path = write_scenario(tmp_path, rate=50, agents=agents)
    run = lab.run(path, "--record", "--processes", "1")

    def broadcasts_in_3_seconds():
        first = lab.reach(states, 2)
        return lab.reach(states, first.t + 3).messages - first.messages

    before = broadcasts_in_3_seconds()
    assert "must be at least 0.1" in set_parameter(lab, "a", "controller.accuracy", -1.0)
    assert "finite" in set_parameter(lab, "a", "controller.accuracy", math.nan)
    assert "expected a number" in set_parameter(lab, "a", "controller.accuracy", "high")
    assert "keeps its clock" in set_parameter(lab, "a", "use_sim_time", True)
    assert not set_parameter(lab, "a", "controller.accuracy", 20)
    changed_at = states[-1].t
    assert broadcasts_in_3_seconds() > 2 * before
    run.ctrl_c()
    assert lab.wait(run) == 0 and oco("analyze", lab.out, "--out", "again").status == 0
    change = {"t": approx(changed_at, abs=2), "agent": "a", "key": "controller.accuracy"}
    assert summary(lab.out)["changes"] == summary("again")["changes"] == [change | {"value": 20}]
    assert "controller.accuracy of a was set to 20" in (lab.out / "report.html").read_text()


@pytest.mark.long
def test_a_new_speed_limit_holds_but_may_not_surprise_other_robots(lab):
    fleet = Fleet(lab, "a", radius=0.2)
    commands = fleet.commands["a"]
    lab.agent(fleet.path, "a")
    lab.until(lambda: commands and commands[-1].twist.linear.x > 0.19)
    assert "count on at most 0.2" in set_parameter(lab, "a", "robot.max_linear", 0.3)
    assert not set_parameter(lab, "a", "robot.max_linear", 0.05)
    lab.until(lambda: commands[-1].twist.linear.x <= 0.05)
    count = len(commands)
    lab.until(lambda: len(commands) > count + 25)
    assert 0.049 < max(command.twist.linear.x for command in commands[count:]) <= 0.05


@pytest.mark.long
@pytest.mark.parametrize("is_open", [False, True], ids=["fixed", "open"])
def test_outputs_prices_and_budgets_are_on_standard_topics(lab, tmp_path, is_open):
    topics = [f"/plot/{name}" for name in ("outputs", "prices", "budgets")]
    heard = [lab.listen(topic, "sensor_msgs/JointState") for topic in topics]
    lab.run(quick_site(tmp_path, "ab", open=is_open), "--processes", "1")
    expected = {"a.x": 12, "b.x": 12, "fuse": 8, "fuse.use": 24, "fuse.limit": 24}

    def newest():
        return {k: v for one in heard for k, v in zip(one[-1].name, one[-1].position, strict=True)}

    lab.until(lambda: all(heard) and newest() == approx(expected, rel=0.05))
    assert all(one[-1].header.stamp.sec > 0 for one in heard)
