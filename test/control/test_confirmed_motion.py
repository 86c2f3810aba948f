"""Motion must be confirmed. Whole agents drive machines that share no code with them."""

import math
from dataclasses import replace

import pytest
from benchmarks.sensors import trials
from benchmarks.sensors.machines import Corruption, Flaws, Machine
from benchmarks.sensors.trials import Trial, run
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core import InputError, build_scenario
from oco_core.extensions.mobile.messages import Takeover
from oco_core.model.kinematics import turned
from support import DATA

ROBOTS = DATA / "robots"


@pytest.mark.long
@pytest.mark.parametrize("kind", trials.KINDS)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6), fault=st.sampled_from(trials.FAULTS))
def test_a_machine_with_a_faulty_sensor_does_not_run_away(kind, seed, fault):
    trial = trials.faulty_trial(seed, kind, fault)
    assert trials.broken_promise(trial, run(trial)) == ""


@pytest.mark.parametrize("fault", ["frozen", "zero", "late", "wrong_sign"])
def test_without_the_rule_it_does(fault):
    corruption = Corruption(fault, at=2, size=2, variant=1)
    trial = Trial("holonomic", [0, 0, 0, 0], [1.4, 0], 0.4, Flaws(), corruption, sensor="pose")
    assert trials.broken_promise(trial, run(trial)) == ""
    unchecked = replace(trial, is_guarded=False)
    assert trials.broken_promise(unchecked, run(unchecked))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(15))
def test_a_sound_machine_is_not_stopped(seed):
    assert run(trials.sound_trial(seed)).failure == ""


@pytest.mark.long
@pytest.mark.parametrize("kind", ["diff_drive", "drone"])
@pytest.mark.parametrize("is_frozen", [False, True])
def test_small_commands_stop_no_sound_machine_and_do_not_add_up(kind, is_frozen):
    """The goal creeps at up to 2 cm/s, which is within the dead band, and a drone sinks faster."""
    flaws = Flaws(0.1, dead_band=0.05, bias=0.03 * (kind == "drone" and not is_frozen))
    corruption = Corruption("frozen", at=5) if is_frozen else Corruption()
    goal = [0.2, 0.2, 0.2][: 2 + (kind == "drone")]
    trial = Trial(kind, [0, 0.6, 0.6, 0], goal, 0.3, flaws, corruption, swing=1, pace=0.02)
    outcome = run(replace(trial, duration=30))
    assert bool(outcome.failure) == is_frozen
    assert outcome.runaway < 0.33 and (is_frozen or outcome.error < 0.08)


@pytest.mark.parametrize("kind", ["diff_drive", "holonomic"])
def test_a_pose_that_is_as_late_as_lag_says_does_no_harm(kind):
    late = Corruption("late", at=0, size=2, variant=1)
    trial = Trial(kind, [-1, 0, 0, 1], [0.9, 0.3], 0.4, Flaws(), late, lag=2.3, has_wall=True)
    outcome = run(replace(trial, duration=25))
    assert not outcome.failure and outcome.gap > 0 and outcome.error < 0.02


@pytest.mark.parametrize("frame_turn", [0.9, math.pi / 2, math.pi, -2.0])
def test_a_driver_in_the_world_frame_is_stopped_with_that_cause(frame_turn, monkeypatch):
    def tell_in_the_world_frame(machine, order, t, tell=Machine.tell):
        tell(machine, [*turned(order[:2], -machine.state[3]), *order[2:]], t)

    monkeypatch.setattr(Machine, "tell", tell_in_the_world_frame)
    start = [0, 0, 0, frame_turn]
    outcome = run(Trial("holonomic", start, [1, 0.3], 0.4, Flaws(), Corruption(at=0), duration=5))
    assert "set `frame: world`" in outcome.failure and outcome.runaway < 0.4


def test_a_joint_whose_angle_wraps_rests_at_its_bound(make_world):
    faults = [{"at": 0, "wrapped": "arm", "for": 99}]
    changes = {"faults": faults, "agents.arm.bounds.lower": -4, "agents.arm.y0": [0, -2.7]}
    changes["agents.arm.cost"] = "(shoulder - 0.4)^2 + (wrist + 3.5)^2"
    world = make_world(ROBOTS / "wrapped_joint.yaml", **changes)
    world.reach(6)
    assert not world.failures and world["arm"].machine.output == approx([0.4, -3.5], abs=0.01)


def test_a_robot_that_is_blocked_short_of_its_goal_says_so(make_world):
    world = make_world(ROBOTS / "zero_pose.yaml", **{"agents.omni.cost": "(x - 0.2)^2 + y^2"})
    world["omni"].machine.obey = lambda command, t: None
    world.until(lambda: "omni has not moved as it was told" in world.log["omni"], within=8)
    assert world.reports["omni"][-1].output == approx([0, 0]) and not world.failures
    assert world.messages["omni"][-1].radius == approx(0.15 + 0.2, abs=0.01)


@pytest.mark.parametrize("fault", ["frozen", "wrong_sign"])
def test_a_plant_with_dynamics_is_stopped_too(make_world, fault):
    entry = {
        "robot": {"type": "linear"},
        "plant": {"A": [[0, 1], [0, -4]], "B": [[0], [4]], "C": [[1, 0]]},
        "outputs": ["x"],
        "bounds": {"lower": -2, "upper": 2},
        "cost": "(x - 0.1*t)^2",
    }
    faults = [{"at": 3, fault: "a", "for": 99}]
    world = make_world(rate=25, agents={"a": entry}, faults=faults)
    world.until(lambda: world.failures, within=12)
    assert world.t > 3 and "a was stopped" in world.failures[0]
    assert fault == "wrong_sign" or world["a"].machine.output[0] < 0.3 + 0.32 + 0.1


def test_a_stopped_robot_gives_status_1_and_no_yes_about_clearance(oco):
    fault = "faults=[{at: 2, frozen: cart, for: 9}]"
    done = oco("simulate", ROBOTS / "frozen_pose.yaml", "--set", fault, "--out", "out")
    assert done.status == 1 and "keep clear? Cannot tell: the position of cart" in done.out


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"late": "tb", "for": 1}, r"faults\[0\].by: `late` has a size"),
        ({"frozen": "tb", "for": 1, "by": 1}, "`frozen` has no size"),
        ({"frozen": "plain", "for": 1}, "needs a `robot`"),
    ],
)
def test_a_fault_of_measurement_that_makes_no_sense_is_refused(fault, words):
    plain = {"outputs": ["x", "y"], "bounds": {"lower": -1, "upper": 1}, "cost": "x^2 + y^2"}
    agents = {"plain": plain | {"y0": [0, 0]}, "tb": plain | {"robot": {"type": "diff_drive"}}}
    with pytest.raises(InputError, match=words):
        build_scenario(agents=agents, faults=[{"at": 1} | fault])


def test_a_takeover_sends_one_zero_and_a_stop_holds_until_the_robot_is_driven(make_world):
    world = make_world(ROBOTS / "frozen_pose.yaml", **{"agents.cart.robot.yield_to": "joy"})
    world.reach(2)
    assert world.is_driving("cart")
    world["cart"].tell(Takeover(0, 0, is_stop=True), world.now)
    world.step()
    assert not world.is_driving("cart")
    world.reach(2.6)
    place = world["cart"].machine.output.copy()
    world.reach(6)
    assert world["cart"].machine.output == approx(place, abs=1e-3)
    world["cart"].tell(Takeover(0.1, 0), world.now)
    world.until(lambda: world.is_driving("cart"), within=1)
