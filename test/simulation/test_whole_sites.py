"""Budgets and bundled scenarios, with whole agents and the machines' true state."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from oco_core import simulate
from oco_core.team.exchange import SignalValue
from support import DISPATCH_COST, EXPECTED, agent, assert_a_good_night, car, dispatch, totals


def fuse(limit):
    return {"fuse": {"limit": limit, "keep": "always"}}


def charger(response, cost="(x - 16)^2", **imitate):
    return car(cost, robot={"type": "setpoint", "response": response, "imitate": imitate})


def await_draws(world, draws, within, tolerance=0.3):
    names = world.scenario.names
    world.until(lambda: world.outputs(names) == approx(draws, abs=tolerance), within)


@pytest.mark.long
def test_the_chargers_keep_their_fuse_while_one_is_killed_and_restarted(make_world):
    world = make_world("chargers", rate=10)
    victim = world["bay20"]
    world.until(lambda: victim.machine.output[0] > 15, within=60)
    victim.kill()
    world.until(lambda: "lost bay20" in world.log["bay1"], within=3)
    world.start(victim)
    world.until(lambda: world.reports["bay20"][-1].since > 0, within=5)
    world.reach(world.t + 2)
    truth = world.truth
    world.until(lambda: victim.machine.output[0] > 10 and truth.use > 0.9 * truth.limit, within=30)
    assert truth.worst_excess <= 1e-4


def test_chargers_that_follow_late_never_pass_the_limit_and_pass_on_what_one_leaves(make_world):
    late = {"obeys_after": 2, "reports_every": 0.5}
    agents = {"a": charger(5, **late), "b": charger(5, **late)}
    agents["c"] = charger(5, "(x - 16*(t > 3))^2", **late)
    world = make_world(rate=10, budgets=fuse(32), agents=agents)
    await_draws(world, [32 / 3] * 3, within=60)
    machine = world["a"].machine
    machine.imitation = replace(machine.imitation, takes=5)
    await_draws(world, [5, 13.5, 13.5], within=20)
    assert world["a"].last_command.value[0] < 5.5
    assert world.truth.worst_excess <= 1e-9


def test_a_device_that_leaves_hands_on_only_once_it_has_stopped_drawing(make_world):
    agents = {name: charger(3.5, obeys_after=2.5, reports_every=0.5) for name in "ab"}
    faults = [{"at": 15, "leave": "a"}]
    world = make_world(rate=10, team={"open": True}, budgets=fuse(24), agents=agents, faults=faults)
    world.reach(15)
    assert min(world.outputs("ab")) > 11.9
    while world["a"].machine.output[0] > 0:
        assert world["a"].machine.output[0] + world["b"].last_command.value[0] <= 24.5
        world.step()
    await_draws(world, [0, 16], within=20)
    assert world.truth.worst_excess <= 1e-9
    assert not world.failures


def test_a_closed_team_follows_its_times_of_joining_and_leaving(make_world):
    agents = {"a": car(), "b": car(leaves=5), "c": car(), "d": car(joins=2)}
    world = make_world(rate=25, duration=12, graph="path", budgets=fuse(24), agents=agents)
    world.until(lambda: world["d"].machine.output[0] > 0, within=2.6)
    assert world.t >= 2
    world.reach(12)
    assert world.reports["b"][-1].t == approx(5, abs=0.1)
    assert world.outputs("abcd") == approx([8, 0, 8, 8], abs=0.48)
    assert world.truth.worst_excess <= 1e-6
    assert "lost" not in "".join(world.log.values())


def test_chargers_are_told_0_or_at_least_6_and_keep_their_fuse(make_world):
    bounds = {"bounds": {"lower": 0, "upper": 16, "off_below": 6}}
    agents = {name: charger(1, obeys_after=0.3, reports_every=0.5) | bounds for name in "abc"}
    world = make_world(rate=10, budgets=fuse(14), agents=agents)
    world.reach(45)
    assert not any(0 < one.value[0] < 6 for name in agents for _, one in world.commands[name])
    assert world.truth.worst_excess <= 1e-6
    assert sorted(world.outputs("abc")) == approx([0, 7, 7], abs=0.3)


def test_an_equality_is_met_at_a_negative_price(make_world):
    agents = {name: agent("(x - 3)^2", [], uses={"supply": "-x"}) for name in "ab"}
    world = make_world(rate=10, budgets={"supply": {"limit": -2, "keep": "exactly"}}, agents=agents)
    world.reach(8)
    for name in agents:
        assert world.reports[name][-1].multiplier == approx([-4], rel=0.01)
        assert world.reports[name][-1].ignored == 0


def test_the_others_cover_the_whole_demand_of_a_killed_generator(make_world):
    keys = {"agents.generators.constraints": None, "agents.generators.uses": {"demand": "p"}}
    keys |= {"budgets": {"demand": {"limit": 283.4, "keep": "exactly"}}}
    world = make_world("dispatch_ieee30", rate=10, faults=[{"at": 8, "kill": "bus2"}], **keys)
    world.reach(8 + 15)
    p = np.delete(world.truth.y[:, 0], 1)

    table = world.scenario.document["agents"]["generators"]["table"]
    low, high, c2, c1 = (np.delete(table[key], 1) for key in ("p_min", "p_max", "c2", "c1"))
    least = dispatch(283.4, low, high, c2, c1)[2]
    assert (p.sum(), (c2 * p**2 + c1 * p).sum()) == approx((283.4, least), rel=5e-3)


def test_the_dispatch_converges_with_no_gains(make_world):
    world = make_world("dispatch_ieee30", rate=10)
    world.reach(25)
    cost, shortfall = totals(world.scenario, world.truth.y)
    assert (cost, 283.4 - shortfall) == approx((DISPATCH_COST, 283.4), rel=1e-3)
    assert max(reports[-1].messages for reports in world.reports.values()) <= 250


def test_two_budgets_under_event_has_the_fast_simulators_totals(make_world):
    world = make_world("two_budgets", duration=4, rate=100, **{"controller.law": "event"})
    world.reach(4)
    last = [reports[-1] for reports in world.reports.values()]
    offline = simulate(world.scenario).summary
    assert sum(report.cost_integral for report in last) == approx(offline["cost"], abs=0.2)
    integrals = np.sum([report.constraint_integral for report in last], axis=0)
    assert integrals == approx(offline["constraint_integral"], abs=0.2)


@pytest.mark.long
def test_the_robots_cross_with_100_ms_of_delay_and_20_percent_loss(make_world):
    world = make_world("crossing", rate=10, network={"delay": 0.1, "loss": 0.2})
    goals = -np.sign(world.truth.y)
    gaps = []

    def have_arrived():
        gaps.extend(math.dist(a, b) - 0.3 for a, b in combinations(world.truth.centres, 2))
        return np.abs(world.truth.y - goals).max() < 0.05

    world.until(have_arrived, within=60)
    assert min(gaps) > 0


@pytest.mark.long
def test_a_demand_step_moves_the_dispatch(make_world):
    world = make_world("dispatch_live", rate=10)
    world.reach(4)
    for computer in world.computers:
        computer.tell(SignalValue(0, 350.0), world.now)
    world.reach(22)
    p = world.truth.y[:, 0]
    table = world.scenario.document["agents"]["generators"]["table"]
    low, high, c2, c1 = (np.array(table[key]) for key in ("p_min", "p_max", "c2", "c1"))
    least = dispatch(350, low, high, c2, c1)[2]
    assert (p.sum(), (c2 * p**2 + c1 * p).sum()) == approx((350, least), rel=5e-3)


@pytest.mark.long
def test_overnight_finds_a_good_plan(make_world):
    world = make_world("overnight", rate=10, telemetry_rate=2)
    world.reach(20)
    agents = {name: {"final_output": own[-1].output} for name, own in world.reports.items()}
    least = EXPECTED["overnight"]["cost_of_the_optimal_plan"]
    assert_a_good_night({"agents": agents}, least, 1e-3)


def test_an_unstable_plant_of_the_paper_is_steered_through_its_driver(make_world):
    robot = {"type": "linear", "imitate": {"reports_every": 0.02}}
    world = make_world("five_agents", duration=4, rate=100, **{"agents.agent1.robot": robot})
    world.reach(4)
    cost = sum(reports[-1].cost_integral for reports in world.reports.values())
    assert cost == approx(simulate(world.scenario).summary["cost"], rel=0.1)


def test_a_charger_joins_the_first_leaves_and_a_killed_one_returns(make_world):
    agents = {"a": car(leaves=20), "b": car(), "c": car(), "d": car(joins=4)}
    faults = [{"at": 28, "kill": "c"}, {"at": 32, "restart": "c"}]
    world = make_world(rate=10, team={"open": True}, budgets=fuse(24), agents=agents, faults=faults)
    for t, draws in {14: [6, 6, 6, 6], 27: [0, 8, 8, 8], 31.9: [0, 8, 8, 8]}.items():
        world.reach(t)
        assert world.outputs("abcd") == approx(draws, abs=0.02 * 24)
    world.until(lambda: world.reports["c"][-1].since > 32, within=10)
    world.reach(world.t + 2)
    await_draws(world, [0, 8, 8, 8], within=20)
    assert world.truth.worst_excess <= 1e-6
