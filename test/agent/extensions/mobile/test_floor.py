"""What ROS adds to a real floor: goals from RViz, a joystick's topic, and pairs on DDS."""

import sys

import numpy as np
import pytest
from pytest import approx

from live_support import message_type
from oco_core import load_scenario
from support import DATA, ROOT, rows, summary, write_scenario

pytestmark = pytest.mark.ros
BOUNDS = {"lower": -3, "upper": 3}


def pose(x, y, frame):
    message = message_type("geometry_msgs/PoseStamped")()
    message.header.frame_id = frame
    message.pose.position.x = x
    message.pose.position.y = y
    return message


@pytest.mark.long
def test_odometry_that_starts_far_outside_gives_status_1_and_the_cause(lab):
    poses = lab.listen("/tb/odom", "nav_msgs/Odometry", reliable=False)
    lab.driver("base", "tb", x=31.0)
    run = lab.run(DATA / "robots" / "odom_start.yaml")
    assert lab.wait(run) == 1 and "its odometry was probably not reset" in run.last_line
    poses.clear()
    assert lab.until(lambda: poses)[-1].pose.pose.position.x == 31


@pytest.mark.long
def test_robots_get_a_goal_each_and_one_whose_odometry_is_reset_stops_alone(lab):
    goal = {"topic": "goal_pose", "type": "geometry_msgs/PoseStamped"}
    entry = {
        "table": {"name": ["one", "other"], "py": [0, 2]},
        "robot": {"type": "holonomic", "origin": [0, "py", 0], "max_linear": 0.8, "radius": 0},
        "signals": {
            "gx": goal | {"field": "pose.position.x", "initial": 0},
            "gy": goal | {"field": "pose.position.y", "initial": "py"},
        },
        "outputs": ["x", "y"],
        "bounds": BOUNDS,
        "cost": "(x - gx)^2 + (y - gy)^2",
    }
    path = write_scenario(
        lab.folder, rate=25, agents={"all": entry}, team={"on_fault": "stop_robot"}
    )
    one, other = lab.states("one"), lab.states("other")
    for name in ("one", "other"):
        lab.driver("base", name)
    run = lab.run(path)
    lab.reach(other, 0.2)

    def send_to(name, states, x, y):
        publisher = lab.publisher(f"/{name}/goal_pose", type(pose(x, y, "map")))
        lab.until(lambda: publisher.publish(pose(x, y, "map")) or states[-1].signals[0] == x)
        lab.until(lambda: list(states[-1].output) == approx([x, y], abs=0.02))

    send_to("one", one, 1.0, 0.0)
    assert list(other[-1].output) == approx([0, 2], abs=0.02)
    wrong = pose(2.0, 2.0, "base_link")
    publisher = lab.publisher("/other/goal_pose", type(wrong))
    lab.until(lambda: publisher.publish(wrong) or "another frame than 'map'" in run.output)
    lab.tell("/one/fault", message_type("std_msgs/String")(data="reset"))
    lab.until(lambda: "its odometry jumped" in one[-1].detail)
    send_to("other", other, -0.5, 2.0)
    run.ctrl_c()
    assert lab.wait(run) == 1 and "one was stopped" in run.last_line
    assert float(rows(lab.out / "signals.csv")[-1]["other.gx"]) == -0.5


@pytest.mark.long
def test_the_agent_falls_silent_at_the_goal_and_a_joysticks_stop_holds(lab):
    robot = {"type": "diff_drive", "max_linear": 0.5, "yield_to": "joy"}
    entry = {"robot": robot, "outputs": ["x", "y"], "bounds": BOUNDS}
    entry["cost"] = "(x - 0.4 - 2.5*go)^2 + y^2"
    signals = {"go": {"topic": "go", "initial": 0}}
    path = write_scenario(lab.folder, rate=25, agents={"tb": entry}, signals=signals)
    commands = lab.listen("/tb/cmd_vel", "geometry_msgs/TwistStamped")
    states = lab.states("tb")
    twist = message_type("geometry_msgs/Twist")
    joystick = lab.publisher("/tb/joy", twist)
    lab.driver("base", "tb")
    agent = lab.agent(path, "tb")

    def await_a_silence(meanwhile=lambda: None):
        last = {"count": -1, "t": 0.0}

        def is_silent():
            meanwhile()
            if len(commands) != last["count"]:
                last.update(count=len(commands), t=states[-1].t)
            return states[-1].t > last["t"] + 1.5

        lab.until(is_silent)

    def assert_is_held():
        count = len(commands)
        lab.reach(states, states[-1].t + 2)
        assert all(command.twist == twist() for command in commands[count - 1 :])

    lab.reach(states, 0.5)
    await_a_silence()
    assert commands[-1].twist == twist() and states[-1].output[0] == approx(0.4, abs=0.01)
    lab.tell("/go", message_type("std_msgs/Float64")(data=1.0), latched=True)
    lab.until(lambda: commands[-1].twist.linear.x > 0)
    await_a_silence(lambda: joystick.publish(twist()))
    assert "a joystick has taken tb over" in agent.output
    assert commands[-1].twist == twist()  # There is no mux, so the base needs this zero.
    assert_is_held()
    assert "the joystick has stopped tb" in agent.output
    lab.pause(False, "/tb/pause")
    lab.until(lambda: commands[-1].twist.linear.x > 0)

    joystick.publish(twist())  # One press of a keyboard's stop key
    lab.until(lambda: commands[-1].twist == twist())
    assert_is_held()
    nudge = twist()
    nudge.angular.z = 0.1
    joystick.publish(nudge)
    lab.until(lambda: commands[-1].twist.linear.x > 0)


def assert_a_good_formation(folder):
    table = load_scenario("formation").document["agents"]["robots"]["table"]
    late = [row for row in rows(folder / "trajectory.csv") if float(row["t"]) > 13]
    cells = [
        [[row[f"{name}.{k}"] or "nan" for k in "xy"] for name in table["name"]] for row in late
    ]
    centres = np.array(cells, dtype=float) - np.column_stack([table["dx"], table["dy"]])
    error = np.nanmax(np.linalg.norm(centres[:, :, None] - centres[:, None], axis=3))
    rate = max(one["total_messages_per_second"] for one in summary(folder)["agents"].values())
    print(f"the shape is off by up to {error:.3f} m, at {rate:.2f} messages a second")
    assert error < 0.05 and rate <= 5 and summary(folder)["pairs"]["cost"] > 0


@pytest.mark.long
@pytest.mark.alone
def test_the_formation_on_stand_in_drivers(lab):
    for name in load_scenario("formation").names:
        lab.driver("base", name)
    assert lab.wait(lab.run("formation", duration=20, team__simulate_robots=False)) == 0
    assert_a_good_formation(lab.out)


@pytest.mark.long
def test_the_formation_in_mujoco(lab):
    pytest.importorskip("mujoco", reason="mujoco is not installed")
    script = ROOT / "examples" / "mujoco_robots" / "run.py"
    world = lab.start(sys.executable, script, "formation", "--set", "duration=20", "--out", lab.out)
    assert lab.wait(world, 300) == 0
    assert_a_good_formation(lab.out)
