"""Robots that avoid each other, as real nodes."""

import math
import signal
import sys
from importlib import util

import pytest

from hosts import Hosts, missing_rights
from live_support import message_type
from support import ROOT, agent, summary, write_scenario

pytestmark = [pytest.mark.ros, pytest.mark.long]


def robot(start, goal, **keys):
    """One that drives along the x axis, from a start to a goal."""
    origin = [start, 0, 0 if start <= 0 else math.pi]
    keys = {"type": "diff_drive", "origin": origin, "radius": 0.15, "lookahead": 0.1} | keys
    entry = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -5, "upper": 5}}
    keys = {"max_linear": 0.3, "max_angular": 2} | keys
    return agent(f"(x - {goal})^2 + y^2", [0], robot=keys, **entry)


def swap(folder, **keys):
    """Two robots that change places."""
    agents = {"a": robot(-0.5, 0.5), "b": robot(0.5, -0.5)}
    return write_scenario(folder, rate=25, telemetry_rate=25, agents=agents, **keys)


def has_arrived(name, place):
    return math.dist(place, [0.5 if name == "a" else -0.5, 0]) < 0.1


def await_the_swap(lab):
    a, b = lab.states("a"), lab.states("b")
    lab.until(lambda: a and has_arrived("a", a[-1].output))
    lab.until(lambda: b and has_arrived("b", b[-1].output))
    lab.reach(a, max(a[-1].t, b[-1].t) + 0.5)


def assert_crossed(result):
    assert result["closest_approach"] > 0
    for name, figures in result["agents"].items():
        assert has_arrived(name, figures["final_output"]) and figures["positions_heard"] > 0


def test_the_robots_cross_live_and_their_bag_shows_the_same_gap(lab, oco, tmp_path):
    run = lab.run(swap(tmp_path, team={"simulate_robots": True}), "--record")
    await_the_swap(lab)
    run.ctrl_c()
    assert lab.wait(run) == 0
    assert_crossed(summary(lab.out))
    assert oco("analyze", lab.out / "bag", "--out", "again").status == 0
    gap = summary("again")["closest_approach"]
    assert gap == pytest.approx(summary(lab.out)["closest_approach"], abs=0.02)


@pytest.mark.skipif(not util.find_spec("mujoco"), reason="mujoco is not installed")
def test_the_robots_cross_in_mujoco_with_no_contact(lab, tmp_path):
    example = ROOT / "examples/mujoco_robots/run.py"
    run = lab.start(sys.executable, example, swap(tmp_path), "--out", lab.out)
    await_the_swap(lab)
    run.ctrl_c()
    assert lab.wait(run) == 0 and run.last_line.endswith(" in 0 steps.")
    assert_crossed(summary(lab.out))


@pytest.mark.skipif(bool(why := missing_rights()), reason=str(why))
def test_no_robot_starts_until_it_can_hear_the_others_positions(lab, tmp_path):
    """DDS announces each topic by its name, so the network can hold back those of the squares."""
    hosts = Hosts(lab, 3)
    hosts.censored = b"/near/x"
    try:
        path = swap(tmp_path, team={"simulate_robots": True, "start_timeout": 120})
        monitor = lab.monitor(*hosts.on(0), scenario=path)
        first = lab.agent(path, "a", *hosts.on(1))
        lab.agent(path, "b", *hosts.on(2))
        lab.until(lambda: "running" in monitor.output or first.output.count("waiting") >= 3)
        assert "running" not in monitor.output and "the positions of" in first.output
        hosts.censored = None
        lab.until(lambda: "running" in monitor.output)
    finally:
        hosts.close()


def test_a_robot_passes_one_whose_agent_has_ended_out_of_its_sight(lab, tmp_path):
    agents = {"a": robot(0, "goal", max_linear=0.5), "b": robot(3.3, 3.3)}
    signals = {"goal": {"topic": "goal", "initial": 0}}
    path = write_scenario(tmp_path, rate=25, team={"sight": 1.5}, signals=signals, agents=agents)
    odometry = {
        name: lab.listen(f"/{name}/odom", "nav_msgs/Odometry", reliable=False) for name in "ab"
    }
    states = lab.states("a")
    lab.driver("base", "a")
    lab.driver("base", "b")
    lab.agent(path, "a")
    parked = lab.agent(path, "b")
    lab.reach(states, 1)
    lab.until(lambda: all(odometry.values()))
    parked.signal(signal.SIGTERM)
    assert lab.wait(parked) == 0
    lab.tell("/goal", message_type("std_msgs/Float64")(data=4.5), latched=True)
    lab.until(lambda: states[-1].output[0] > 4)

    # The odometry of b starts at 3.3, and faces the other way.
    last = odometry["b"][-1].pose.pose.position
    centre = 3.3 - last.x, -last.y
    way = [one.pose.pose.position for one in odometry["a"]]
    assert min(math.dist((place.x, place.y), centre) for place in way) > 2 * 0.15
