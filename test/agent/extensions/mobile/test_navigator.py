"""A real agent of the type `navigator`, and a stand-in for Nav2."""

import json
import re
import signal
import sys

import numpy as np
import pytest
from pytest import approx

from live_support import DRIVERS, message_type
from oco_core import build_scenario, simulate
from oco_core.control.controller import Step
from oco_core.control.drives.interface import Measurement
from oco_core.extensions.mobile.drives.navigator import NavigatorDrive
from oco_core.extensions.mobile.messages import GoalState
from support import ROOT, summary, write_scenario

EXECUTING, SUCCEEDED, CANCELED, ABORTED = 2, 4, 5, 6  # as in action_msgs/GoalStatus
FAR = "(x - 50)^2 + y^2"
RECEDING = "(x - 5 - t)^2 + y^2"  # Its goal is replaced every second.


class Floor:
    """The robot `tb` with its Nav2, and what they publish."""

    def __init__(self, lab, cost, origin=(0, 0, 0), **options):
        self.lab = lab
        self.goals = lab.listen("/tb/goal_pose", "geometry_msgs/PoseStamped")
        self.lists = lab.listen(
            "/tb/navigate_to_pose/_action/status", "action_msgs/GoalStatusArray", latched=True
        )
        self.states = lab.states("tb")
        lab.listen("/tb/multiplier", "Multiplier", latched=True)  # `wait_for` needs this too.
        entry = {
            "robot": {"type": "navigator", "origin": origin},
            "outputs": ["x", "y"],
            "bounds": {"lower": -60, "upper": 60},
            "cost": cost,
        }
        self.path = write_scenario(lab.folder, rate=10, agents={"tb": entry})
        lab.start(sys.executable, DRIVERS / "nav2.py", "tb", json.dumps(options))

    def start_agent(self):
        return self.lab.agent(self.path, "tb", wait_for="observer")

    @property
    def statuses(self):
        """Those of all goals that Nav2 has accepted, from the oldest."""
        return [goal.status for goal in self.lists[-1].status_list] if self.lists else []

    def set_mode(self, mode):
        self.lab.tell("/tb/mode", message_type("std_msgs/String")(data=mode))

    def wait_for_a_new_goal(self):
        count = len(self.goals)
        self.lab.until(lambda: len(self.goals) > count)

    def wait_until_all_goals_have_ended(self):
        self.lab.until(
            lambda: len(self.statuses) >= len(self.goals) and min(self.statuses) >= SUCCEEDED,
            patience=15,
        )


@pytest.mark.ros
@pytest.mark.long
def test_goals_are_in_the_frame_of_the_poses_and_a_stop_sends_none(lab):
    floor = Floor(lab, "(x - 1)^2 + (y - 1)^2", origin=[1, 0, np.pi / 2], speed=1.0)
    agent = floor.start_agent()
    lab.until(lambda: floor.states and list(floor.states[-1].output) == approx([1, 1], abs=0.2))
    agent.signal(signal.SIGTERM)
    assert lab.wait(agent) == 0 and "WARN" not in agent.output
    floor.wait_until_all_goals_have_ended()
    last = floor.goals[-1]
    assert 1 <= len(floor.goals) <= 3 and last.header.frame_id == "odom"
    assert (last.pose.position.x, last.pose.position.y) == approx((1, 0), abs=0.1)


@pytest.mark.ros
@pytest.mark.long
def test_a_goal_that_nav2_accepts_after_the_stop_is_cancelled_too(lab):
    floor = Floor(lab, RECEDING, delay=0.7)
    agent = floor.start_agent()
    button = lab.publisher("/emergency_stop", message_type("std_msgs/Bool"))
    lab.until(lambda: button.get_subscription_count() and len(floor.statuses) >= 3)
    floor.wait_for_a_new_goal()
    button.publish(button.msg_type(data=True))
    lab.until(lambda: CANCELED in floor.statuses)
    floor.wait_until_all_goals_have_ended()
    assert floor.statuses[-1] == CANCELED

    button.publish(button.msg_type(data=False))
    lab.until(lambda: floor.statuses[-1] == EXECUTING)
    floor.wait_for_a_new_goal()
    agent.signal(signal.SIGTERM)
    assert lab.wait(agent) == 0
    floor.wait_until_all_goals_have_ended()
    assert floor.statuses[-1] == CANCELED
    assert ABORTED in floor.statuses and "Nav2" not in agent.output.partition("WARN")[2]


@pytest.mark.ros
@pytest.mark.long
def test_a_stop_that_nav2_does_not_confirm_is_logged_and_repeated(lab):
    floor = Floor(lab, FAR, mode="deaf")
    agent = floor.start_agent()
    lab.until(lambda: EXECUTING in floor.statuses)
    lab.pause(True)
    lab.until(lambda: "Nav2 has not confirmed the stop of tb" in agent.output, patience=15)
    floor.set_mode("active")
    floor.wait_until_all_goals_have_ended()
    assert floor.statuses[-1] == CANCELED


@pytest.mark.ros
@pytest.mark.long
def test_an_agent_that_waits_for_the_start_cancels_the_goal_of_its_killed_predecessor(lab):
    floor = Floor(lab, FAR)
    agent = floor.start_agent()
    lab.until(lambda: EXECUTING in floor.statuses)
    agent.signal(signal.SIGKILL)
    lab.wait(agent)
    lab.agent(floor.path, "tb", wait_for="nobody")
    lab.until(lambda: floor.statuses[-1] == CANCELED, patience=30)


@pytest.mark.ros
@pytest.mark.long
def test_rejected_and_aborted_goals_are_in_the_log_and_the_notes(lab):
    notices = ["Nav2 has not accepted the goal of tb", "Nav2 has aborted the goal of tb"]
    floor = Floor(lab, RECEDING, mode="inactive")
    run = lab.run(floor.path)
    lab.until(lambda: floor.goals)
    lab.until(lambda: notices[0] in run.output, patience=15)
    floor.set_mode("blocked")
    lab.until(lambda: notices[1] in run.output, patience=15)
    floor.set_mode("active")
    lab.until(lambda: floor.states[-1].output[0] > 0.1 and not floor.states[-1].detail)
    run.ctrl_c()
    lab.wait(run)
    notes = "\n".join(summary(lab.out)["notes"])
    assert all(notice in notes for notice in notices)


@pytest.mark.ros
@pytest.mark.long
def test_no_goal_is_sent_where_none_could_be_cancelled(lab):
    goals = lab.listen("/tb/goal_pose", "geometry_msgs/PoseStamped")
    lab.driver("base", "tb")
    entry = {"robot": {"type": "navigator"}, "outputs": ["x", "y"], "cost": FAR}
    entry["bounds"] = {"lower": -60, "upper": 60}
    agent = lab.agent(write_scenario(lab.folder, rate=10, agents={"tb": entry}), "tb")
    lab.until(lambda: goals or "waiting for Nav2's action /tb/navigate_to_pose" in agent.output)
    assert not goals


def test_the_guides_robots_reach_their_goals(tmp_path):
    page = (ROOT / "docs/nav2.md").read_text(encoding="utf-8")
    (tmp_path / "team.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    outputs = simulate(tmp_path / "team.yaml").outputs
    assert outputs["tb1"][-1] == approx([2, 0], abs=0.3)
    assert outputs["tb2"][-1] == approx([2, 1], abs=0.3)


class Driven:
    """The drive of a robot that stands at `x`, and is to go to `target`."""

    def __init__(self, target):
        entry = {"robot": {"type": "navigator"}, "outputs": ["x", "y"], "cost": FAR}
        entry["bounds"] = {"lower": -60, "upper": 60}
        spec = build_scenario(rate=10, agents={"tb": entry}).agents[0]
        self.drive = NavigatorDrive(spec, spec.robot, 0.1)
        self.step = Step(np.zeros((1, 2)), np.array([[target, 0.0]]), np.zeros((1, 2)), None)
        self.x = 0.0
        self.ticks = 0

    def run(self, seconds, speed=0.0):
        """Return the number of goals that went out."""
        goals = 0
        for _ in range(round(10 * seconds)):
            self.ticks += 1
            self.x += speed / 10
            self.drive.measure(Measurement(np.array([self.x, 0, 0, 0])), self.ticks / 10, 0)
            self.drive.state(self.ticks / 10)
            goals += self.drive.follow(self.step) is not None
        return goals

    def hear(self, state):
        self.drive.hear_goal_state(state, self.ticks / 10)


@pytest.mark.parametrize("failure", [GoalState.REJECTED, GoalState.ABORTED, GoalState.CANCELED])
def test_a_failed_goal_is_sent_again_and_its_notice_lasts_until_the_robot_drives(failure):
    robot = Driven(target=0.4)
    assert robot.run(1) == 1
    robot.hear(failure)
    notice = robot.drive.notice
    assert "Nav2" in notice
    assert robot.run(8) == 0 and robot.run(4) == 1 and robot.drive.notice == notice
    robot.hear(GoalState.ACTIVE)
    robot.run(1, speed=0.2)
    assert not robot.drive.notice


def test_a_failure_that_is_soon_over_stays_long_enough_to_be_logged():
    robot = Driven(target=5)
    robot.run(1, speed=0.5)
    robot.hear(GoalState.ABORTED)
    robot.hear(GoalState.ACTIVE)
    robot.run(1.5, speed=0.5)
    assert "aborted" in robot.drive.notice
    robot.run(1, speed=0.5)
    assert not robot.drive.notice
