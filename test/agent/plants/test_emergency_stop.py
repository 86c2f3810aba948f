"""The emergency stop is obeyed with any QoS, also if it was latched before the start."""

import signal

import pytest

from fleet import Fleet
from live_support import message_type
from support import agent, write_scenario

pytestmark = [
    pytest.mark.ros,
    pytest.mark.long,
    # rclpy reports a subscription of another QoS through a method that it has deprecated.
    pytest.mark.filterwarnings("ignore::DeprecationWarning:rclpy.event_handler"),
]


def button(lab, **qos):
    """A function that publishes an order."""
    kind = message_type("std_msgs/Bool")
    publisher = lab.publisher("/emergency_stop", kind, **qos)
    return lambda is_stopped: publisher.publish(kind(data=is_stopped))


def release(lab):
    assert lab.wait(lab.start("oco", "stop", "--release")) == 0


def assert_stands(lab, fleet, states):
    """No command of robot a so far, or in the next second of the run, is other than zero."""
    lab.reach(states, lab.reach(states, 0).t + 1)
    commands = fleet.commands["a"]
    assert commands and not any(command.twist.linear.x for command in commands)


def test_a_stop_that_was_latched_before_the_start_holds_until_it_is_released(lab):
    press = button(lab, latched=True)
    press(True)
    fleet = Fleet(lab, "a")
    states = lab.states("a")
    lab.agent(fleet.path, "a")
    assert_stands(lab, fleet, states)
    press(False)
    fleet.await_motion()


def test_a_button_that_is_not_pressed_does_not_release_the_stop_of_another(lab):
    press = button(lab, latched=True)
    press(True)
    other = button(lab, latched=True)
    other(False)
    fleet = Fleet(lab, "a")
    states = lab.states("a")
    lab.agent(fleet.path, "a")
    assert_stands(lab, fleet, states)
    other(False)
    assert_stands(lab, fleet, states)
    press(False)
    release(lab)
    fleet.await_motion()


def test_a_stop_that_is_latched_with_best_effort_cannot_be_read_so_the_robot_waits(lab):
    press = button(lab, latched=True, reliable=False)
    press(True)
    fleet = Fleet(lab, "a")
    child = lab.agent(fleet.path, "a")
    lab.until(lambda: "make that publisher reliable" in child.output or fleet.moving())
    assert not any(command.twist.linear.x for command in fleet.commands["a"])
    press(False)
    fleet.await_motion()


def test_a_best_effort_stop_outlasts_a_restart_that_reads_an_older_latched_release(lab):
    latched = button(lab, latched=True)
    latched(True)
    latched(False)
    press = button(lab, reliable=False)
    fleet = Fleet(lab)
    lab.agent(fleet.path, "b")
    first = lab.agent(fleet.path, "a")
    fleet.await_motion()
    press(True)
    lab.until(lambda: not fleet.moving(), patience=5)

    first.signal(signal.SIGINT)
    assert lab.wait(first) == 0
    fleet.commands["a"].clear()
    second = lab.agent(fleet.path, "a")
    lab.until(lambda: "joining the run" in second.output)
    states = lab.states("a")
    assert_stands(lab, fleet, states)
    assert not fleet.moving()
    release(lab)
    fleet.await_motion()


def test_a_simulated_agent_obeys_a_latched_stop_but_does_not_wait_for_one(lab):
    button(lab, latched=True)(True)
    states = lab.states("a")
    team = {"discovery_time": 3600}
    child = lab.agent(write_scenario(lab.folder, rate=25, team=team, agents={"a": agent()}), "a")
    lab.reach(states, 0.5)
    lab.until(lambda: "emergency stop is in force" in child.output)
