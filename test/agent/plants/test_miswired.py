"""Drivers that differ from what the scenario says, in their frame, order, clock or place."""

import math
import signal
import time
from importlib import util

import pytest

from live_support import message_type
from support import agent, write_scenario

pytestmark = pytest.mark.ros


def lone_robot(lab, goal, robot, size=1, duration=6):
    cost = f"(x - {goal[0]})^2 + (y - {goal[1]})^2"
    keys = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -size, "upper": size}}
    agents = {"a": agent(cost, [], robot=robot, **keys)}
    return write_scenario(lab.folder, rate=50, duration=duration, agents=agents)


def places(odometry):
    return [(one.pose.pose.position.x, one.pose.pose.position.y) for one in odometry]


@pytest.mark.long
@pytest.mark.parametrize("frame", ["body", "world"])
def test_a_driver_in_the_world_frame_needs_that_key(lab, frame):
    odometry = lab.listen("/a/odom", "nav_msgs/Odometry", reliable=False)
    commands = lab.listen("/a/cmd_vel", "geometry_msgs/TwistStamped")
    lab.driver("base", "a", world=True, yaw=math.radians(135))
    lab.until(lambda: odometry)
    child = lab.agent(lone_robot(lab, [0.5, 0.5], {"type": "holonomic", "frame": frame}), "a")
    assert lab.wait(child) == (frame == "body")
    assert max(math.hypot(*place) for place in places(odometry)) < 1.5
    lab.until(lambda: commands[-1].twist == message_type("geometry_msgs/Twist")())
    if frame == "body":
        assert "set `frame: world` under `robot`" in child.last_line
    else:
        assert math.dist(places(odometry)[-1], [0.5, 0.5]) < 0.02


def test_joints_in_the_wrong_order_are_stopped(lab):
    lab.driver("arm", "a")
    robot = {"type": "joints", "joints": ["elbow", "shoulder"]}
    child = lab.agent(lone_robot(lab, [0.9, 0], robot, duration=30), "a")
    assert lab.wait(child) == 1
    assert "`joints` must be in the controller's own order" in child.last_line


@pytest.mark.parametrize("ahead", [5, 100 - time.time()], ids=["fast clock", "simulated clock"])
def test_commands_carry_the_drivers_time_so_its_timeout_works(lab, ahead):
    odometry = lab.listen("/a/odom", "nav_msgs/Odometry", reliable=False)
    lab.driver("controlled", "a", ahead=ahead)
    child = lab.agent(lone_robot(lab, [90, 0], {"type": "diff_drive"}, 99, 600), "a")
    lab.until(lambda: odometry and places(odometry)[-1][0] > 0.1)
    child.signal(signal.SIGKILL)
    lab.until(lambda: len(set(places(odometry[-10:]))) == 1, patience=10)


@pytest.mark.parametrize("source", ["pose", "tf"])
def test_drifting_odometry_is_corrected_by_a_rare_pose(lab, source):
    if source == "tf" and not util.find_spec("tf2_ros"):
        pytest.skip("tf2_ros is not installed (PyPI does not have it)")
    robot = {"tf": {}} if source == "tf" else {"odom": "odom", "pose": "amcl_pose"}
    robot |= {"type": "diff_drive", "max_linear": 0.5, "max_angular": 2}
    truths = lab.listen("/a/truth", "geometry_msgs/PoseStamped")
    lab.driver("localised", "a", start=[-1, 1, 2], tf=source == "tf")
    lab.until(lambda: len(truths) > 10)
    assert lab.wait(lab.agent(lone_robot(lab, [1.5, -1], robot, size=3, duration=12), "a")) == 0
    place, turn = truths[-1].pose.position, truths[-1].pose.orientation
    yaw = 2 * math.atan2(turn.z, turn.w)
    tip = place.x + 0.15 * math.cos(yaw), place.y + 0.15 * math.sin(yaw)
    print(f"{math.dist(tip, [1.5, -1]):.3f} m from the goal")
    assert math.dist(tip, [1.5, -1]) < 0.05
