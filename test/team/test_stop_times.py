"""How soon a robot is stopped, in steps of simulated time."""

import math

import numpy as np
import pytest
from pytest import approx

from oco_core.control.drives.interface import Measurement
from oco_core.model.faults import Fault
from oco_core.team.exchange import HostFailure, LeaveRequest, PauseRequest
from oco_core.team.reports import Status
from support import agent

RATES = [50, 2]


def rover(cost="(x - 90)^2 + y^2", **robot):
    """A robot with far to go, whose constraint is violated all the way."""
    keys = {"outputs": ["x", "y"], "y0": None, "bounds": {"lower": -99, "upper": 99}}
    return agent(cost, ["95 - x"], robot={"type": "diff_drive"} | robot, **keys)


def driving(world):
    return {name for name in world.scenario.names if world.is_driving(name)}


@pytest.mark.parametrize("rate", RATES)
def test_an_emergency_stop_takes_one_step_at_any_rate(make_world, rate):
    """At 2 Hz, that step lies between two ticks. Each process hears the button itself."""
    world = make_world(rate=rate, agents={"a": rover(), "b": rover()})
    world.reach(2)
    assert driving(world) == {"a", "b"}
    for name in "ab":
        world.inflict(Fault(world.t, "emergency_stop", name, lasts=5))
    world.step()
    assert not driving(world)
    assert (world.tick is None) == (rate == 2)


@pytest.mark.parametrize("rate", RATES)
def test_a_process_that_missed_the_emergency_stop_follows_one_step_later(make_world, rate):
    world = make_world(rate=rate, agents={"a": rover(), "b": rover()})
    world.reach(2)
    world.inflict(Fault(world.t, "emergency_stop", "a", lasts=5))
    world.step()
    assert driving(world) == {"b"}
    world.step()
    assert not driving(world)


def test_neither_the_end_of_a_pause_nor_a_restart_lifts_an_emergency_stop(make_world):
    faults = [{"at": 1, "emergency_stop": "a", "for": 9}, {"at": 2, "pause": "a", "for": 1}]
    faults += [{"at": 4, "leave": "b"}, {"at": 5, "restart": "b"}]
    world = make_world(rate=20, agents={"a": rover(), "b": rover()}, faults=faults)
    world.reach(9.9)
    assert "joining the run" in world.log["b"]
    for name in "ab":
        assert not any(command.value.any() for t, command in world.commands[name] if t > 1.06)
    world.until(lambda: driving(world) == {"a", "b"}, within=0.2)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("reason", [LeaveRequest(), HostFailure("no")], ids=["leave", "failure"])
def test_an_agent_that_ends_stops_its_robot_in_the_same_step(make_world, rate, reason):
    world = make_world(rate=rate, agents={"a": rover()})
    world.reach(2)
    assert driving(world)
    world["a"].tell(reason, world.now)
    world.step()
    assert world.is_empty
    assert world["a"].last_command.is_stop


def test_the_end_of_the_run_stops_the_robot_on_its_last_tick(make_world):
    world = make_world(rate=50, duration=2, agents={"a": rover()})
    world.reach(1.98)
    assert driving(world)
    world.step()
    assert world.is_empty
    assert world["a"].last_command.is_stop
    assert not world.failures


@pytest.mark.filterwarnings("ignore:invalid value")
def test_an_exception_stops_the_robot_on_the_same_tick(make_world):
    world = make_world(rate=50, agents={"a": rover("(x - 90)^2 + sqrt(1.01 - t)*y")})
    world.reach(1)
    assert driving(world)
    world.step()
    assert world["a"].last_command.is_stop
    assert "not finite" in world.failures[0]


@pytest.mark.parametrize("sends_nan", [False, True], ids=["silent", "nan"])
def test_lost_state_stops_the_robot_and_control_resumes_with_no_wind_up(make_world, sends_nan):
    faults = [{"at": 1, "silence": "a", "for": 3}]
    world = make_world(rate=50, agents={"a": rover(timeout=0.3)}, faults=faults)
    world.reach(0.98)
    assert driving(world)
    stopped_at = math.inf
    while world.t < 3.9:
        if sends_nan:
            world["a"].tell(Measurement(np.full(4, math.nan)), world.now)
        world.step()
        if not driving(world):
            stopped_at = min(stopped_at, world.t)

    assert stopped_at <= 0.98 + 0.3 + 1 / 50 + 1e-9
    assert not any(command.value.any() for t, command in world.commands["a"] if t >= stopped_at)
    stale = [report for report in world.reports["a"] if report.status == Status.STALE]
    assert stale[-1].t > stale[0].t + 2
    assert stale[-1].multiplier == stale[0].multiplier
    world.until(lambda: driving(world), within=0.1 + 1 / 50)


def test_a_pause_holds_the_whole_team_until_it_resumes(make_world):
    """It goes from neighbour to neighbour, in one step for each."""
    base = {"outputs": ["x", "y"], "y0": None, "robot": {"type": "diff_drive"}}
    agents = {"a": agent("(x - 2 - sin(t))^2"), "b": agent(), "c": agent("(x - 4)^2 + y^2", **base)}
    world = make_world(rate=50, graph="path", agents=agents)
    world.reach(1)
    assert world.is_driving("c")
    world["a"].tell(PauseRequest(paused=True), world.now)
    world.until(lambda: not world.is_driving("c"), within=3 / 50)
    world.reach(3)
    paused = [report for report in world.reports["a"] if report.status == Status.PAUSED]
    assert (paused[-1].output, paused[-1].multiplier) == (paused[0].output, paused[0].multiplier)
    assert paused[-1].t == approx(3)
    assert not world.is_driving("c")

    world["c"].tell(PauseRequest(paused=False), world.now)
    world.until(lambda: world.reports["a"][-1].status == Status.RUNNING, within=0.2)
    assert world.is_driving("c")
    assert world.reports["a"][-1].multiplier == approx(paused[0].multiplier, abs=0.5)
