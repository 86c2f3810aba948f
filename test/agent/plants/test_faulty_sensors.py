"""Real processes, on stand-in drivers whose sensors fail. They are judged by their true poses."""

import math

import pytest

from live_support import message_type
from support import DATA, summary, write_scenario

pytestmark = [pytest.mark.ros, pytest.mark.long]
ROBOTS = DATA / "robots"


def true_places(lab, name, failure, **options):
    truths = lab.listen(f"/{name}/truth", "geometry_msgs/PoseStamped")
    lab.driver("tracked", name, failure=failure, **options)
    lab.until(lambda: truths)
    return lambda: [one.pose.position for one in truths]


def test_a_frozen_pose_stops_the_cart_before_the_wall_and_gives_no_yes(lab):
    places = true_places(lab, "cart", "frozen", pose=True, y=-0.5, yaw=math.pi / 2)
    run = lab.run(ROBOTS / "frozen_pose.yaml", agents__cart__robot__pose="pose")
    assert lab.wait(run) == 1
    assert max(place.y for place in places()) < 0.6  # It froze at about 0.1.
    assert "its sensor is stuck or late" in run.last_line
    assert "Did the robots keep clear? Cannot tell" in run.output
    assert summary(lab.out)["positions_in_doubt"] == ["cart"]


def test_a_quaternion_of_length_zero_is_no_pose(lab):
    places = true_places(lab, "omni", "zero", pose=True, x=0.9)
    run = lab.run(ROBOTS / "zero_pose.yaml", agents__omni__robot__pose="pose", duration=8)
    assert lab.wait(run) == 0 and "its last message was not finite" in run.output
    assert max(place.x for place in places()) < 1.27


def test_poses_that_are_as_late_as_lag_says_do_no_harm(lab):
    places = true_places(lab, "dog", "late")
    assert lab.wait(lab.run(ROBOTS / "late_pose.yaml", duration=14)) == 0
    assert min(place.y for place in places()) > -1.45  # There it would touch the wall.
    assert places()[-1].y == pytest.approx(-1.2, abs=0.03)


def test_a_drone_that_has_arrived_still_gets_setpoints(lab):
    entry = {
        "robot": {"type": "holonomic", "max_linear": 1},
        "outputs": ["x", "y", "z"],
        "bounds": {"lower": -1, "upper": 1},
        "cost": "x^2 + y^2 + (z - 0.2)^2",
    }
    commands = lab.listen("/a/cmd_vel", "geometry_msgs/TwistStamped")
    states = lab.states("a")
    lab.driver("base", "a", flies=True)
    lab.agent(write_scenario(lab.folder, rate=25, duration=600, agents={"a": entry}), "a")
    zero = message_type("geometry_msgs/Twist")()

    def has_hovered_for_three_seconds():
        return len(commands) > 75 and all(one.twist == zero for one in commands[-75:])

    lab.until(lambda: states and states[-1].output[2] > 0.19)
    lab.until(has_hovered_for_three_seconds, patience=30)
