"""Nothing drives a robot once its launcher or its agent is gone, or the team is stopped."""

import json
import signal
import sys

import pytest

from fleet import Fleet
from live_support import message_type
from support import agent

pytestmark = pytest.mark.ros


@pytest.mark.alone
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
def test_the_robots_stop_and_the_nodes_end_with_oco_run(lab, number):
    fleet = Fleet(lab)
    fleet.assert_ends_with(lab.run(fleet.path), number)


@pytest.mark.parametrize("standalone", ["", "1"], ids=["orphan", "standalone"])
def test_an_agent_ends_with_its_parent_unless_it_stands_alone(lab, standalone):
    fleet = Fleet(lab, "a")
    states = lab.states("a")
    words = [sys.executable, "-m", "oco_agent.agent", "--ros-args", "-r", "__ns:=/a"]
    words += ["-p", f"scenario:={fleet.path}"]
    shell = lab.start("sh", "-c", '"$@"; true', "sh", *words, OCO_STANDALONE=standalone)
    fleet.await_motion()
    killed_at = lab.reach(states, 0).t
    shell.signal(signal.SIGKILL)
    if standalone:
        lab.reach(states, killed_at + 2)
        assert fleet.moving()
    else:
        lab.until(lambda: not (fleet.moving() or lab.processes("oco_agent.agent")), patience=15)


def test_the_watchdog_stops_the_robot_of_an_agent_that_hangs_or_is_killed(lab):
    fleet = Fleet(lab, "a")
    child = lab.agent(fleet.path, "a")
    fleet.await_motion()
    lab.until(lambda: lab.node.count_publishers("/a/cmd_vel") == 2)
    child.signal(signal.SIGSTOP)
    lab.until(lambda: not fleet.moving(), patience=5)
    child.signal(signal.SIGCONT)
    fleet.await_motion()
    child.signal(signal.SIGKILL)
    lab.until(lambda: not (fleet.moving() or lab.processes("oco_agent.watchdog")), patience=10)


@pytest.mark.long
def test_a_restarted_robot_waits_for_its_watchdog(lab):
    fleet = Fleet(lab, "a")
    document = json.loads(fleet.path.read_text())
    document["agents"]["b"] = agent(constraints=[0])
    fleet.path.write_text(json.dumps(document))
    partner = lab.agent(fleet.path, "b")
    first = lab.agent(fleet.path, "a")
    fleet.await_motion()
    first.signal(signal.SIGKILL)
    lab.until(lambda: not (fleet.moving() or lab.processes("oco_agent.watchdog")))

    count = len(fleet.commands["a"])
    states = lab.states("b")
    order = message_type("std_msgs/Bool")
    button = lab.publisher("/emergency_stop", order, latched=True)
    button.publish(order(data=True))  # The watchdog may be ready before the test can suspend it.
    second = lab.agent(fleet.path, "a")
    (watchdog,) = lab.until(lambda: lab.processes("oco_agent.watchdog"))
    watchdog.suspend()
    lab.until(lambda: "a is back" in partner.output)
    lab.reach(states, lab.reach(states, 0).t + 6)
    lab.until(lambda: "waiting for the watchdog" in second.output)
    button.publish(order(data=False))
    lab.reach(states, states[-1].t + 2)
    assert not any(command.twist.linear.x for command in fleet.commands["a"][count:])
    watchdog.resume()
    fleet.await_motion()

    watchdog.suspend()
    lab.until(lambda: not fleet.moving(), patience=12)  # DDS would notice it only after 20 s.
    watchdog.resume()


@pytest.mark.long
def test_an_emergency_stop_holds_the_team_until_it_is_released(lab):
    fleet = Fleet(lab)
    states = lab.states("a")
    second = lab.agent(fleet.path, "b")
    lab.agent(fleet.path, "a")
    fleet.await_motion()
    lab.pause(True)
    lab.until(lambda: not fleet.moving())
    lab.pause(False, "/b/pause")
    fleet.await_motion()
    stop = lab.start("oco", "stop")
    assert lab.wait(stop) == 0 and stop.last_line.startswith("Stopped: ")
    lab.until(lambda: not fleet.moving())
    counts = {name: len(told) for name, told in fleet.commands.items()}

    lab.pause(False)  # Neither the end of a pause nor a restart lifts it.
    second.signal(signal.SIGINT)
    assert lab.wait(second) == 0
    second = lab.agent(fleet.path, "b")
    lab.until(lambda: "joining the run" in second.output)
    lab.reach(states, states[-1].t + 2)
    zero = message_type("geometry_msgs/Twist")()
    for name, told in fleet.commands.items():
        assert all(command.twist == zero for command in told[counts[name] :])

    assert lab.wait(lab.start("oco", "stop", "--release")) == 0
    fleet.await_motion()
    lab.tell("/emergency_stop", message_type("std_msgs/Bool")(data=True))
    lab.until(lambda: not fleet.moving())
