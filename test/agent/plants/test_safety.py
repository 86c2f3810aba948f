"""A robot is never left moving."""

import signal

import pytest

from live_support import message_type
from support import agent, write_scenario

pytestmark = pytest.mark.ros


class Rover:
    """A lone robot with far to go, whose constraint is violated all the way."""

    def __init__(self, lab):
        keys = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -99, "upper": 99}}
        robot = {"type": "diff_drive", "timeout": 0.3}
        entry = agent("(x - 90)^2 + y^2", ["95 - x"], robot=robot, **keys)
        path = write_scenario(lab.folder, rate=50, duration=600, agents={"a": entry})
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
        self.lab.until(lambda: not self.is_moving())  # The observer may be behind with its reading.
        count = len(self.odometry)
        self.lab.until(lambda: len(self.odometry) > count + 10)
        assert not self.is_moving()
        assert len({message.pose.pose.position.x for message in self.odometry[-3:]}) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda n: n.name)
def test_a_signal_stops_the_robot(lab, number):
    rover = Rover(lab)
    rover.agent.signal(number)
    rover.assert_ends_at_rest(0)


@pytest.mark.long
def test_silent_or_nan_odometry_stops_the_robot_until_it_is_fine(lab):
    rover = Rover(lab)
    states = rover.states
    for count, fault in enumerate(["silent", "nan"], 1):
        rover.fault(fault)
        lab.until(lambda: states and states[-1].status == states[-1].STALE)
        lab.until(lambda count=count: rover.agent.output.count("waiting for /a/odom") >= count)
        lab.until(lambda: not rover.is_moving())
        rover.fault("fine")
        lab.until(lambda: rover.is_moving() and states[-1].status == states[-1].RUNNING)
        lab.until(lambda: "resuming" in rover.agent.last_line)
    assert rover.agent.output.count("resuming") >= 2
