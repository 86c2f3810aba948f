"""Agents of a closed team that die, stall, come late or are cut off."""

import numpy as np
import pytest
from pytest import approx

from support import DISPATCH_COST, agent, totals

WISHES = {"a": 2.0, "b": 2.5, "c": 4.0, "d": 3.0, "e": 3.5}


def ring(names="abcde"):
    """Each agent wishes for more than its share of the budget, which is 2."""
    agents = {name: agent(f"(x - {WISHES[name]})^2", ["x - 2"]) for name in names}
    return {"rate": 10, "telemetry_rate": 10, "agents": agents}


def optimum(names):
    wishes = np.array([WISHES[name] for name in names])
    return wishes - wishes.mean() + 2


def settle(world, names):
    """Go on until these agents have been at their own problem's optimum for a second."""

    def is_there(name, best):
        last = [report.output[0] for report in world.reports[name][-10:]]
        return last == approx([best] * 10, abs=0.01)

    world.until(lambda: all(map(is_there, names, optimum(names))), within=30)


def assert_at_the_dispatchs_optimum(world):
    cost, shortfall = totals(world.scenario, world.truth.y)
    assert (cost, 283.4 - shortfall) == approx((DISPATCH_COST, 283.4), rel=0.005)


def test_the_others_drop_a_killed_agent_and_solve_their_own_problem(make_world):
    world = make_world(**ring(), faults=[{"at": 3, "kill": "c"}])
    world.reach(3 + 2.5 + 0.1)
    assert [name for name in WISHES if "lost c" in world.log[name]] == ["b", "d"]
    world.reach(18)
    assert world.outputs("abde") == approx(optimum("abde"), abs=0.01)


def test_a_restarted_agent_rejoins_with_no_jolt(make_world):
    world = make_world(**ring(), faults=[{"at": 1, "kill": "c"}])
    settle(world, "abde")
    count = len(world.reports["b"])
    world.start(world["c"])
    settle(world, "abcde")

    own = world.reports["c"][-1]
    other = world.reports["b"][-1]
    assert (own.t, own.sender.run) == (approx(other.t), other.sender.run)
    assert "c is back" in world.log["b"]
    outputs = [report.output[0] for report in world.reports["b"][count:]]
    assert np.abs(np.diff(outputs)).max() < 0.1
    assert min(outputs) > optimum("abcde")[1] - 0.2


def test_a_stalled_agent_resumes_with_no_jump_and_counts_its_missed_ticks(make_world):
    world = make_world(**ring("ab"), faults=[{"at": 0.5, "stall": "a", "for": 2}])
    settle(world, "ab")
    t, y = np.array([(report.t, report.output[0]) for report in world.reports["a"]]).T
    gap = np.diff(t).argmax()
    assert t[gap + 1] - t[gap] > 1.5
    assert 17 <= world.reports["a"][-1].missed_ticks <= 20
    assert abs(y[gap + 1] - y[gap]) <= np.abs(np.diff(y[: gap + 1])).max()


def test_a_start_may_go_on_without_an_agent_which_joins_later(make_world):
    team = {"start_timeout": 2, "on_missing": "continue"}
    world = make_world(**ring("abc"), team=team, absent="a")
    settle(world, "bc")
    assert not world.reports["a"]
    world.absent.clear()
    world.start(world["a"])
    settle(world, "abc")
    assert "joining the run" in world.log["a"]


def test_loss_and_delay(make_world):
    world = make_world("dispatch_ieee30", rate=10, network={"loss": 0.2, "delay": [0.03, 0.07]})
    world.reach(45)
    assert_at_the_dispatchs_optimum(world)


def test_a_partition_that_heals(make_world):
    pairs = [["bus1", "bus13"], ["bus5", "bus8"]]
    cuts = [{"between": pair, "from": 2, "until": 12} for pair in pairs]
    network = {"loss": 0.2, "delay": [0.03, 0.07], "cuts": cuts}
    world = make_world("dispatch_ieee30", rate=10, network=network)
    world.reach(60)
    assert "lost bus13" in world.log["bus1"]
    assert "bus13 is back" in world.log["bus1"]
    assert_at_the_dispatchs_optimum(world)


def test_broadcasts_do_not_keep_a_link_alive_that_works_one_way(make_world):
    world = make_world(**ring("ab"), controller={"law": "continuous"})
    world.reach(8)
    assert "lost" not in world.log["a"] + world.log["b"]
    while world.t < 8 + 15:
        process = world["b"].process
        process.inbox = [received for received in process.inbox if received.source != "a"]
        world.step()
    assert "lost a" in world.log["b"]
    assert "lost b" in world.log["a"]
    world.until(lambda: "a is back" in world.log["b"] and "b is back" in world.log["a"], within=3)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_fault_in_one_agent_ends_a_closed_team(make_world):
    keys = ring("abc")
    keys["agents"]["a"] = agent("x^2 + sqrt(1 - t)*x")
    world = make_world(**keys, graph="path")
    world.until(lambda: world.is_empty, within=1.5)
    assert all("a at t = 1.1" in world[name].process.agent.failure for name in "abc")
