"""Each type of robot, against a driver in another process."""

import math

import pytest
from pytest import approx

from live_support import message_type
from support import agent, assert_outputs, summary, write_scenario

pytestmark = pytest.mark.ros


def seeker(target, robot=None, outputs=("x", "y"), share=None):
    """An agent that wants to be at a target, and has a share in a budget for its first output."""
    cost = " + ".join(f"({name} - {at})^2" for name, at in zip(outputs, target, strict=True))
    share = share or f"{outputs[0]} - 0.5"
    keys = {"robot": robot, "y0": None if robot else 0, "bounds": {"lower": -3, "upper": 3}}
    return agent(cost, [share], outputs=outputs, **keys)


@pytest.mark.long
def test_two_wheeled_robots_and_a_simulated_agent_reach_the_optimum(lab, tmp_path):
    base = {"type": "diff_drive", "max_linear": 0.5, "max_angular": 2, "radius": 0}
    moved = base | {"origin": [1, -1, math.pi / 2], "pose": "pose", "stamped": False}
    agents = {"a": seeker([1.5, 1], base), "b": seeker([0.5, -0.5], moved), "c": seeker([1, 0])}
    stamped = lab.listen("/a/cmd_vel", "geometry_msgs/TwistStamped")
    plain = lab.listen("/b/cmd_vel", "geometry_msgs/Twist")
    poses = lab.listen("/b/pose", "geometry_msgs/PoseStamped", reliable=False)
    lab.driver("base", "a", yaw=3.0)
    run = lab.run(write_scenario(tmp_path, duration=12, rate=25, agents=agents))
    lab.until(lambda: "waiting for /b/pose" in run.output and stamped and plain)
    lab.driver("base", "b", stamped=False, pose=True)

    assert lab.wait(run) == 0
    final = {name: one["final_output"] for name, one in summary(lab.out)["agents"].items()}
    assert_outputs(final, {"a": [1, 1], "b": [0, -0.5], "c": [0.5, 0]}, 0.03)
    p, q = poses[-1].pose.position, poses[-1].pose.orientation
    yaw = 2 * math.atan2(q.z, q.w)
    tip = p.x + 0.15 * math.cos(yaw), p.y + 0.15 * math.sin(yaw)
    assert tip == approx((0.5, 1), abs=0.03)  # (0, −0.5), from the origin of its odometry
    for twists in ([message.twist for message in stamped], plain):
        assert 0.49 < max(abs(twist.linear.x) for twist in twists) <= 0.5
        assert max(abs(twist.angular.z) for twist in twists) <= 2
        assert twists[-1] == message_type("geometry_msgs/Twist")()


@pytest.mark.long
def test_a_drone_an_arm_and_a_users_adapter_reach_the_optimum(lab, tmp_path):
    lab.install("heater_adapter")
    agents = {
        "drone": seeker([1.5, -1, 2], {"type": "holonomic", "max_linear": 1}, ["x", "y", "z"]),
        "arm": seeker([0.5, 1], {"type": "joints", "joints": ["shoulder", "elbow"]}),
        "room": seeker([1], {"type": "heater"}, ["x"]),
    }
    twists = lab.listen("/drone/cmd_vel", "geometry_msgs/TwistStamped")
    speeds = lab.listen("/arm/forward_velocity_controller/commands", "std_msgs/Float64MultiArray")
    run = lab.run(write_scenario(tmp_path, duration=8, rate=25, agents=agents))
    lab.driver("base", "drone", yaw=2.0, flies=True)
    lab.driver("arm", "arm")
    lab.until(lambda: twists and speeds)
    lab.driver("room", "room")  # the run waits for the last driver

    assert lab.wait(run) == 0
    final = {name: one["final_output"] for name, one in summary(lab.out)["agents"].items()}
    assert_outputs(final, {"drone": [1, -1, 2], "arm": [0, 1], "room": [0.5]}, 0.03)
    linear = [message.twist.linear for message in twists]
    assert 0.99 < max(math.hypot(v.x, v.y, v.z) for v in linear) <= 1
    assert 0.99 < max(max(map(abs, message.data)) for message in speeds) <= 1
    assert list(speeds[-1].data) == [0, 0]


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"stamped": False}, "not geometry_msgs/msg/TwistStamped; set `stamped: false`"),
        ({"latched": True}, "make it volatile"),
    ],
    ids=["type", "qos"],
)
def test_a_driver_that_cannot_hear_the_commands_gets_the_cure(lab, tmp_path, options, cure):
    lab.driver("base", "a", **options)
    child = lab.agent(
        write_scenario(tmp_path, agents={"a": seeker([1, 1], {"type": "diff_drive"})}), "a"
    )
    assert "/a/cmd_vel" in lab.until(lambda: cure in child.output and child.output)
    assert "has a deadline" not in child.output
