"""Poses that jump or shake, bases that do not reverse, joysticks, walls and Nav2."""

import math

import numpy as np
import pytest
from benchmarks import swaps
from pytest import approx

from oco_core import InputError, build_scenario, load_scenario, simulate
from oco_core.control.drives.interface import Command, Measurement
from oco_core.extensions.mobile.messages import Takeover
from oco_core.extensions.mobile.simulation import RobotsInTheWorld
from oco_core.team.exchange import SignalValue
from support import DATA, samples

ROBOTS = DATA / "robots"


def robot(goal, origin=(0, 0, 0), **robot):
    settings = {"type": "diff_drive", "origin": list(origin), "max_linear": 0.22} | robot
    cost = f"(x - {goal[0]})^2 + (y - {goal[1]})^2"
    return {
        "robot": settings,
        "outputs": ["x", "y"],
        "bounds": {"lower": -3, "upper": 3},
        "cost": cost,
    }


def shift_the_poses(world, name, shift, is_corrected=False):
    """From now on, the reported poses are off. Only the first of them may be marked."""
    machine = world[name].machine
    report = machine.report
    marks = [is_corrected]

    def shifted(t):
        return Measurement(report(t).values + shift, is_corrected=bool(marks and marks.pop()))

    machine.report = shifted


@pytest.mark.parametrize("is_checked", [True, False])
def test_a_jump_of_the_odometry_holds_the_robot(make_world, is_checked):
    world = make_world(ROBOTS / "odom_jump.yaml", **{"agents.tb.robot.guard": is_checked})
    world.reach(6)
    shift_the_poses(world, "tb", [-2, 0, 0, 0])
    world.reach(18)
    assert (world["tb"].machine.output[0] < 1.01) == is_checked
    assert any("its odometry jumped by 2.00 m" in one for one in world.failures) == is_checked


def test_a_first_pose_far_outside_is_never_driven_on(make_world):
    world = make_world(ROBOTS / "odom_start.yaml")
    shift_the_poses(world, "tb", [31, -12, 0, 0])
    world.reach(2)
    assert not any(command.twist.any() for _, command in world.commands["tb"])
    assert "(31, -12)" in world.failures[0] and "not reset" in world.failures[0]


def test_a_driver_that_restarts_at_zero_after_a_silence_is_not_believed(make_world):
    world = make_world(rate=25, agents={"tb": robot((2.5, 0))})
    world.reach(6)
    world["tb"].silent_until = world.now + 8
    world.reach(13)
    shift_the_poses(world, "tb", -world["tb"].machine.motion.pose[0])
    world.reach(16)
    assert "odometry jumped" in world.failures[0]


def test_one_wild_pose_is_no_fault(make_world):
    world = make_world(rate=25, agents={"tb": robot((1, 0))})
    world.reach(2)
    world["tb"].tell(Measurement(np.array([9.0, 9, 0, 0])), world.now)
    world.reach(8)
    assert not world.failures and world["tb"].machine.output == approx([1, 0], abs=0.01)


def test_a_localisers_correction_near_the_bounds_is_followed_and_logged(make_world):
    world = make_world(rate=25, agents={"tb": robot((3, 0), (2, 0, 0), odom="odom", pose="amcl")})
    world.reach(8)
    shift_the_poses(world, "tb", [0.5, 0, 0, 0], is_corrected=True)
    world.reach(16)
    assert not world.failures and "corrected the pose of tb by 0.50 m" in world.log["tb"]
    assert world["tb"].machine.output[0] == approx(2.5, abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize("on_fault", ["stop_robot", "stop_team"])
@pytest.mark.parametrize("at", [0, 3])
def test_the_others_go_round_a_robot_that_is_held_or_end_with_it(make_world, on_fault, at):
    agents = {
        "held": robot((-2, 0), (0.8, 0, 3.14), radius=0.17),
        "other": robot((2, 0), (-2, 0, 0), radius=0.17),
    }
    world = make_world(rate=20, agents=agents, team={"on_fault": on_fault})
    if at:
        world.reach(at)
    shift_the_poses(world, "held", [0, 2 if at else 30, 0, 0])
    world.reach(30)
    assert world.extension(RobotsInTheWorld).clearance.to_robots > 0 and world.failures[
        0
    ].startswith("held was stopped")
    assert (math.dist(world["other"].machine.output, (2, 0)) < 0.05) == (on_fault == "stop_robot")


@pytest.mark.parametrize("goal", [(-1, 0), (0.05, 0.02), (-0.3, 0.8), (0.1, 0)])
def test_a_base_that_does_not_reverse_is_never_told_to(make_world, goal):
    world = make_world(rate=20, agents={"tb": robot(goal, reverse=False)})
    world.reach(14)
    assert min(command.twist[0] for _, command in world.commands["tb"]) >= 0
    assert math.dist(world["tb"].machine.output, goal) < 0.035 and not world.failures


def test_a_base_that_ignores_its_commands_to_reverse_is_named(make_world):
    world = make_world(rate=20, agents={"tb": robot((-1, 0))})
    machine = world["tb"].machine
    obey = machine.obey
    machine.obey = lambda command, t: obey(command._replace(twist=command.twist.clip(0)), t)
    world.until(lambda: "set `reverse: false`" in world.log["tb"], within=5)


@pytest.mark.long
@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("radius", [{}, {"radius": 0.17}])
def test_a_parked_robot_is_sent_zero_and_then_nothing(make_world, noise, radius):
    entry = robot((1, 0.5), imitate={"pose_noise": noise}, **radius)
    world = make_world(
        rate=25, agents={"tb": entry | {"cost": "(x - 1 + (t > 40))^2 + (y - 0.5)^2"}}
    )
    world.reach(39)
    t, last = world.commands["tb"][-1]
    assert t < 15 and not last.twist.any()
    assert math.dist(world["tb"].machine.output, (1, 0.5)) < max(2 * noise, 1e-3)
    world.reach(55)
    assert math.dist(world["tb"].machine.output, (0, 0.5)) < max(2 * noise, 1e-3)


def drive_by_hand(world, name, twist, seconds, is_heard=True):
    """Return the agent's own commands meanwhile. A multiplexer keeps those from the base."""
    machine = world[name].machine
    obey = machine.obey
    machine.obey = lambda command, t: None
    before = len(world.commands[name])
    end = world.t + seconds
    while world.t < end:
        obey(Command(np.zeros(2), twist=np.array(twist, dtype=float)), world.now)
        if is_heard:
            world[name].tell(Takeover(*twist[:2]), world.now)
        world.step()
    machine.obey = obey
    return world.commands[name][before:]


@pytest.mark.long
def test_a_joystick_takes_a_robot_over_and_the_others_keep_clear(make_world):
    agents = {
        "taken": robot((-1, 0), (-1.15, 0, 0), radius=0.17, yield_to="joy"),
        "other": robot((0.6, 0.05), (0.45, 0.05, 0), radius=0.17),
    }
    world = make_world(rate=20, agents=agents)
    world.reach(3)
    ((_, only_command),) = drive_by_hand(world, "taken", [0.25, 0, 0, 0], 11)
    assert not only_command.twist.any()
    assert world["taken"].machine.output[0] > 1.5
    world.reach(45)
    assert world.extension(RobotsInTheWorld).clearance.to_robots > 0 and not world.failures
    assert world.outputs(agents) == approx([-1, 0.6], abs=0.05)


@pytest.mark.parametrize("is_heard", [True, False], ids=["yield_to", "unannounced"])
@pytest.mark.parametrize("twist", [[-0.3, 0, 0, 0], [0, 0, 0, 2], [-0.5, 0, 0, 1]])
def test_short_taps_on_a_joystick_end_no_run(make_world, twist, is_heard):
    world = make_world(rate=25, agents={"tb": robot((2.5, 0), yield_to="joy")})
    world.reach(1)
    for _ in range(12):
        drive_by_hand(world, "tb", twist, 0.4, is_heard)
        world.reach(world.t + 0.5)
    assert not world.failures


@pytest.mark.long
@pytest.mark.parametrize("reverse", [True, False])
def test_four_robots_swap_places_within_20_s_and_stay(reverse):
    scenario = load_scenario(
        ROBOTS / "swap4.yaml", {"duration": 25, "agents.tbs.robot.reverse": reverse}
    )
    run = samples(scenario)
    distance = np.linalg.norm(run.y - [[-1, 0], [1, 0], [0, -1], [0, 1]], axis=2)
    assert distance[run.t >= 20].max() < 0.05
    assert distance[np.minimum.accumulate(distance) < 0.05].max() < 0.1


@pytest.mark.parametrize(("seed", "reverse"), [(100, True), (101, False)])
def test_six_robots_swap_within_two_and_a_half_times_the_straight_drive(seed, reverse):
    ratio, gap, _ = swaps.drive(seed, 6, reverse)
    assert ratio < 2.5 and gap > 0


def test_a_robot_goes_round_a_short_wall_and_stops_at_a_long_one():
    walls = [{"from": [0, -0.4], "to": [0.2, 0.5]}, {"from": [-9, 2], "to": [9, 2], "radius": 0.05}]
    agents = {
        "round": robot((1, 0), (-1, 0, 0), radius=0.17),
        "barred": robot((2.5, 3), (2.4, 1, 1.5), radius=0.17),
    }
    result = simulate(build_scenario(duration=25, rate=20, agents=agents, obstacles=walls))
    assert result.summary["closest_obstacle"] > 0 and result.outputs["barred"][:, 1].max() < 1.95
    assert result.outputs["round"][-1] == approx([1, 0], abs=0.05)


def test_half_a_wall_is_refused():
    with pytest.raises(InputError, match=r"obstacles\[0\]: give `center` and `radius` for a disc"):
        build_scenario(agents={"tb": robot((1, 0))}, obstacles=[{"from": [0, 1]}])


def test_robots_beyond_the_range_do_not_hear_each_other(make_world):
    agents = {"stays": robot((0, 0)), "goes": robot((2.5, 0), (0.5, 0, 0))}
    world = make_world(rate=10, agents=agents, network={"range": 1.5})
    world.reach(4)
    assert "lost" not in world.log["stays"]
    world.until(lambda: "lost goes" in world.log["stays"], within=4)


def test_a_navigator_gets_a_goal_only_when_that_has_moved_enough(make_world):
    entry = robot((0, 0), type="navigator") | {"cost": "(x - 1 - 0.05*t)^2 + y^2"}
    world = make_world(rate=10, agents={"tb": entry})
    world.reach(30)
    goals = np.array([command.value[:2] for _, command in world.commands["tb"]])
    assert 5 <= len(goals) <= 10 and np.diff(goals[:, 0]).min() >= 0.25
    assert world["tb"].machine.output[0] == approx(2.5, abs=0.55)
    world["tb"].process.press_emergency_stop(True, world.now)
    world.reach(33)
    assert [command.is_stop for _, command in world.commands["tb"][len(goals) :]] == [True]


def test_each_row_of_a_table_has_its_own_signals(make_world):
    entry = robot((0, 0), origin=("px", 0, 0)) | {
        "table": {"name": ["one", "other"], "px": [-1, 1]},
        "signals": {"gx": {"topic": "goal_pose", "initial": "px/2"}},
        "cost": "(x - gx)^2 + (y - lane)^2",
    }
    keys = {
        "rate": 10,
        "agents": {"all": entry},
        "signals": {"lane": {"times": [0], "values": [0.3]}},
    }
    scenario = build_scenario(duration=12, **keys)
    assert [one["topic"] for one in scenario.topic_signals.values()] == [
        "one/goal_pose",
        "other/goal_pose",
    ]
    summary = simulate(scenario).summary
    assert np.array(list(summary["optimum"].values())) == approx(
        np.array([[-0.5, 0.3], [0.5, 0.3]])
    )
    assert summary["verdict"]["worked"] is True
    world = make_world(**keys)
    world.reach(1)
    world["other"].tell(SignalValue(1, 2.0), world.now)
    world.reach(14)
    assert world.outputs(["one", "other"]) == approx([-0.5, 2], abs=0.01)
