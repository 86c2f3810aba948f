"""A robot is never left moving."""

import signal
import time

import pytest
from pytest import approx

from live_support import message_type
from support import agent, write_scenario

pytestmark = pytest.mark.ros
SHORT_DRIVE = 7  # s. DDS may take 3 s or twice that to show the commands to this test.


class Rover:
    """A lone robot with far to go, whose constraint is violated all the way."""

    def __init__(self, lab, cost="(x - 90)^2 + y^2", duration=600):
        keys = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -99, "upper": 99}}
        entry = agent(cost, ["95 - x"], robot={"type": "diff_drive", "timeout": 0.3}, **keys)
        path = write_scenario(lab.folder, rate=50, duration=duration, agents={"a": entry})
        self.lab, self.states = lab, lab.states("a")
        self.commands = lab.listen("/a/cmd_vel", "geometry_msgs/TwistStamped")
        self.odometry = lab.listen("/a/odom", "nav_msgs/Odometry", reliable=False)
        lab.driver("base", "a")
        lab.until(lambda: self.odometry)
        lab.listen("/a/multiplier", "Multiplier", latched=True)
        self.agent = lab.agent(path, "a", wait_for="observer")
        lab.until(self.is_moving)

    def is_moving(self):
        return self.commands and self.commands[-1].twist != message_type("geometry_msgs/Twist")()

    def fault(self, kind):
        self.lab.tell("/a/fault", message_type("std_msgs/String")(data=kind))

    def assert_ends_at_rest(self, status):
        assert self.lab.wait(self.agent) == status
        count = len(self.odometry)
        self.lab.until(lambda: len(self.odometry) > count + 10)
        assert not self.is_moving()
        assert len({message.pose.pose.position.x for message in self.odometry[-3:]}) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda n: n.name)
def test_a_signal_stops_the_robot(lab, number):
    rover = Rover(lab)
    rover.agent.signal(number)
    rover.assert_ends_at_rest(0)


def test_the_end_of_the_run_stops_the_robot(lab):
    Rover(lab, duration=SHORT_DRIVE).assert_ends_at_rest(0)


def test_an_exception_stops_the_robot(lab):
    rover = Rover(lab, cost=f"(x - 90)^2 + sqrt({SHORT_DRIVE} - t)*y")
    rover.assert_ends_at_rest(1)
    assert "not finite" in rover.agent.last_line


@pytest.mark.parametrize("fault", ["silent", "nan"])
def test_lost_state_stops_the_robot_and_control_resumes_with_no_wind_up(lab, fault):
    rover = Rover(lab)
    rover.fault(fault)
    stale = lab.until(lambda: [state for state in rover.states if state.status == state.STALE])[0]
    later = lab.reach(rover.states, stale.t + 1.5)
    assert not rover.is_moving() and later.multiplier == stale.multiplier
    lab.until(lambda: "waiting for /a/odom" in rover.agent.output)
    rover.fault("fine")
    lab.until(rover.is_moving)


@pytest.mark.alone
def test_the_stop_comes_within_the_timeout(lab):
    rover = Rover(lab)
    rover.fault("silent")
    count = 0
    while rover.is_moving():
        if len(rover.odometry) > count:
            count, last_heard = len(rover.odometry), time.time()
        lab.spin()
    stamp = rover.commands[-1].header.stamp
    assert stamp.sec + 1e-9 * stamp.nanosec - last_heard <= 0.3 + 2 / 50  # on the next tick


def test_a_pause_holds_the_whole_team_until_it_resumes(lab, tmp_path):
    base = {"outputs": ["x", "y"], "y0": None, "robot": {"type": "diff_drive"}}
    agents = {"a": agent("(x - 2 - sin(t))^2"), "b": agent(), "c": agent("(x - 4)^2 + y^2", **base)}
    lab.driver("base", "c")
    first, commands = lab.states("a"), lab.listen("/c/cmd_vel", "geometry_msgs/TwistStamped")
    path = write_scenario(tmp_path, rate=50, graph="path", agents=agents)
    for name in agents:
        lab.agent(path, name)
    lab.reach(first, 1)
    lab.until(lambda: commands)
    lab.pause(True)
    paused = lab.until(lambda: [state for state in first if state.status == state.PAUSED])[0]
    later = lab.reach(first, paused.t + 2)
    assert (later.output, later.multiplier) == (paused.output, paused.multiplier)
    assert commands[-1].twist.linear.x == 0
    lab.pause(False, "/c/pause")
    lab.until(lambda: commands[-1].twist.linear.x and first[-1].status == paused.RUNNING)
    assert first[-1].multiplier == approx(paused.multiplier, abs=0.5)
