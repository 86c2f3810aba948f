"""Which machines get a watchdog, what it sends, and when it keeps quiet."""

import signal
import time

import pytest

from fleet import Fleet
from live_support import message_type
from support import agent, write_scenario

pytestmark = pytest.mark.ros

ADAPTER = """
from std_msgs.msg import Float64
from oco_agent.plants.robot import Robot

class Adapter(Robot):
    def connect(self):
        self.outlets = [self.advertise(Float64, topic) for topic in self.settings["topics"]]

    def receive(self):
        self.take_state([0.0])
        return super().receive()

    def command(self, u):
        for outlet in self.outlets:
            outlet.publish(Float64(data=1500 + float(u[0])))
"""
OWN_STOP = """
    def stop(self):
        self.outlets[0].publish(Float64(data=-1.0))
"""


def start_servo(lab, more_source="", **keys):
    """An agent with a user's adapter, whose machine rests at a command of 1500."""
    lab.install_adapter("servo", ADAPTER + more_source)
    robot = {"type": "servo", "topics": ["pulse"], "guard": False} | keys
    return lab.agent(write_scenario(lab.folder, rate=25, agents={"a": agent(robot=robot)}), "a")


@pytest.mark.long
def test_a_users_adapter_gets_a_stream_of_its_own_zero_while_its_agent_hangs(lab):
    pulses = lab.listen("/a/pulse", "std_msgs/Float64")
    child = start_servo(lab)
    lab.until(lambda: pulses and pulses[-1].data != 1500)
    lab.until(lambda: lab.node.count_publishers("/a/pulse") == 2, patience=10)
    child.signal(signal.SIGSTOP)
    lab.until(lambda: pulses[-1].data == 1500, patience=5)
    pulses.clear()
    lab.until(lambda: len(pulses) >= 15, patience=3)  # PX4 needs more than 2 Hz.
    assert {pulse.data for pulse in pulses} == {1500}
    child.signal(signal.SIGKILL)


@pytest.mark.parametrize(
    ("source", "keys", "cure"),
    [
        (OWN_STOP, {}, "define stop_message()"),
        ("", {"topics": ["left", "right"]}, "define stop_message()"),
        ("", {"topics": [], "watchdog": True}, "no ROS topic"),
    ],
    ids=["own stop", "two topics", "no topic"],
)
def test_an_adapter_that_a_watchdog_could_not_stop_is_refused(lab, source, keys, cure):
    child = start_servo(lab, source, **keys)
    assert lab.wait(child, patience=20) == 2
    assert "team.yaml" in child.last_line and "agents.a.robot.watchdog" in child.last_line
    assert cure in child.last_line and "`watchdog: false`" in child.last_line


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "is_warned"), [({"topics": []}, True), ({"watchdog": False}, False)], ids=str
)
def test_an_adapter_runs_without_a_watchdog_if_it_has_no_topic_or_says_so(lab, keys, is_warned):
    lab.listen("/a/pulse", "std_msgs/Float64")
    states = lab.states("a")
    child = start_servo(lab, "" if is_warned else OWN_STOP, **keys)
    lab.reach(states, 0.1)
    assert ("has no watchdog" in child.output) == is_warned
    assert not lab.processes("oco_agent.watchdog")


@pytest.mark.long
def test_a_slow_clock_does_not_trip_the_watchdog_but_a_hang_under_a_paused_one_does(lab):
    fleet = Fleet(lab, "a", watchdog=True, timeout=60)
    commands = fleet.commands["a"]
    kind = message_type("rosgraph_msgs/Clock")
    publisher = lab.publisher("/clock", kind)
    child = lab.agent(fleet.path, "a", use_sim_time=True)
    clock = {"ticks": 0, "due": 0.0}

    def tick_every(seconds):
        if time.monotonic() >= clock["due"]:
            clock.update(ticks=clock["ticks"] + 1, due=time.monotonic() + seconds)
            message = kind()
            message.clock.sec, message.clock.nanosec = divmod(clock["ticks"] * 20_000_000, 10**9)
            publisher.publish(message)

    lab.until(lambda: tick_every(0.02) or fleet.moving())
    commands.clear()
    lab.until(lambda: tick_every(0.7) or len(commands) >= 8)
    assert all(command.twist.linear.x for command in commands)
    child.signal(signal.SIGSTOP)
    lab.until(lambda: not fleet.moving(), patience=5)
    child.signal(signal.SIGKILL)


@pytest.mark.long
def test_the_watchdog_of_a_second_agent_with_one_name_leaves_the_robot_to_the_first(lab):
    fleet = Fleet(lab, "a")
    lab.agent(fleet.path, "a")
    fleet.await_motion()
    states = lab.states("a")
    second = lab.agent(fleet.path, "a")
    # The driver, the observer and both watchdogs.
    lab.until(
        lambda: lab.node.count_subscribers("/a/cmd_vel") == 4 and "[a.agent]" in second.output
    )
    lab.reach(states, lab.reach(states, 0).t + 1)
    fleet.commands["a"].clear()
    second.ctrl_c()
    lab.wait(second)
    lab.until(lambda: len(lab.processes("oco_agent.watchdog")) == 1)
    assert fleet.commands["a"] and all(command.twist.linear.x for command in fleet.commands["a"])
