"""Budgets that are kept always, with real processes and stand-in chargers."""

import json
import signal

import numpy as np
import pytest
from pytest import approx

from live_support import message_type
from oco_core import load_scenario
from support import agent, dispatch, rows, summary, write_scenario

pytestmark = pytest.mark.ros


def site(folder, wishes, limit, robot=None, **keys):
    entry = {"uses": {"fuse": "x"}, "bounds": {"lower": 0, "upper": 16}, "robot": robot}
    agents = {name: agent(f"(x - {wish})^2", [], **entry) for name, wish in wishes.items()}
    budgets = {"fuse": {"limit": limit, "keep": "always"}}
    return write_scenario(folder, rate=25, budgets=budgets, agents=agents, **keys)


@pytest.mark.alone
def test_the_chargers_keep_their_fuse_while_one_is_killed_and_restarted(lab):
    settings = {"overrides": '["rate=20"]'}
    others = ",".join(f"bay{k}" for k in range(1, 20))
    states, budgets = lab.states("bay20"), lab.listen("/budgets", "Budgets")
    monitor = lab.monitor(scenario="chargers", **settings)
    team = lab.agent("chargers", others, wait_for="monitor", **settings)
    first = lab.agent("chargers", "bay20", wait_for="monitor", **settings)
    lab.until(lambda: states and states[-1].output[0] > 15)
    first.signal(signal.SIGKILL)
    lab.until(lambda: "lost bay20" in team.output)
    killed = states[-1]
    second = lab.agent("chargers", "bay20", **settings)
    lab.until(lambda: states[-1].instance != killed.instance and states[-1].output[0] > 10)
    lab.reach(budgets, states[-1].t)
    lab.until(lambda: budgets[-1].budgets[0].use > 0.9 * budgets[-1].budgets[0].limit)
    (live,) = budgets[-1].budgets
    for child in (team, second):
        child.signal(signal.SIGINT)
    lab.wait(monitor)

    fuse = summary(lab.out)["budgets"]["fuse"]
    assert fuse["worst_excess"] <= 1e-4 and live.worst_excess <= 1e-4
    assert live.name == "fuse"
    for row in rows(lab.out / "trajectory.csv"):
        running = sum(float(row[f"bay{k}.p"] or 0) for k in range(1, 20))
        left_on = killed.output[0] if killed.t < float(row["t"]) < states[-1].since else 0
        assert running + float(row["bay20.p"] or left_on) <= 100 + 1e-4


@pytest.mark.long
def test_chargers_that_follow_late_never_pass_the_limit_and_pass_on_what_one_leaves(lab, tmp_path):
    wishes = {"a": 16, "b": 16, "c": "16*(t > 3)"}
    draws = lab.listen("/site/draws", "std_msgs/Float64MultiArray")
    setpoints = lab.listen("/a/setpoint", "std_msgs/Float64")
    lab.driver("chargers", "site", names=list(wishes), lag=2)
    states, run = lab.states("a"), lab.run(site(tmp_path, wishes, 32, {"type": "setpoint"}))

    def drawn(amperes):
        return draws and list(draws[-1].data) == approx(amperes, abs=0.3)

    lab.until(lambda: drawn([32 / 3] * 3))
    lab.tell("/a/appetite", message_type("std_msgs/Float64")(data=5.0))
    lab.until(lambda: draws[-1].data[0] == 5)
    since = states[-1].t
    lab.until(lambda: drawn([5, 13.5, 13.5]))
    assert states[-1].t - since <= 20 and setpoints[-1].data < 5.5
    run.ctrl_c()
    assert lab.wait(run) == 0
    lab.until(lambda: drawn([0, 0, 0]))
    assert np.array([message.data for message in draws]).sum(axis=1).max() <= 32 + 1e-9


def test_a_limit_from_a_silent_signal_falls_back_and_the_user_is_told(lab, tmp_path):
    house = {"topic": "house", "initial": 20, "timeout": 2, "fallback": 40}
    path = site(tmp_path, {"a": 16, "b": 16}, "32 - house", signals={"house": house})
    health = lab.listen("/diagnostics", "diagnostic_msgs/DiagnosticArray")
    Float64, states = message_type("std_msgs/Float64"), lab.states("b")
    meter, run = lab.publisher("/house", Float64), lab.run(path, "--processes", "1")

    def is_charging():
        meter.publish(Float64(data=12.0))
        return states and states[-1].output[0] > 9.9

    def told(name, words):
        said = [status for report in health for status in report.status if status.name == name]
        return said and words in said[-1].message and {pair.key for pair in said[-1].values}

    lab.until(is_charging)
    assert "fuse.share" in lab.until(lambda: told("oco: /b", "its fallback 40 is in force"))
    figures = lab.until(lambda: told("oco: budget /fuse", "out of the agents' reach"))
    assert figures >= {"worst_excess", "seconds_over", "price"} and states[-1].output[0] == 0
    lab.until(is_charging)
    run.ctrl_c()
    assert lab.wait(run) == 0 and "the signal house is silent" in run.output
    notes = " ".join(summary(lab.out)["notes"])
    assert "fallback 40 is in force" in notes and "limit of fuse was out of" in notes


def test_an_equality_is_met_live_at_a_negative_price(lab, tmp_path):
    agents = {name: agent("(x - 3)^2", [], uses={"supply": "-x"}) for name in "ab"}
    budgets = {"supply": {"limit": -2, "keep": "exactly"}}
    path = write_scenario(tmp_path, duration=8, rate=25, budgets=budgets, agents=agents)
    run = lab.run(path, "--processes", "1")
    assert lab.wait(run) == 0 and "ignoring" not in run.output
    assert summary(lab.out)["budgets"]["supply"]["price"] == approx(-4, rel=0.01)


@pytest.mark.long
def test_the_others_cover_the_whole_demand_of_a_killed_generator(lab):
    keys = ["agents.generators.constraints=null", "agents.generators.uses={demand: p}", "rate=25"]
    keys += ["budgets={demand: {limit: 283.4, keep: exactly}}", "telemetry_rate=5"]
    others, overrides = ["bus1", "bus5", "bus8", "bus11", "bus13"], json.dumps(keys)
    states = [lab.states(name) for name in others]
    lab.agent("dispatch_ieee30", ",".join(others), overrides=overrides)
    victim = lab.agent("dispatch_ieee30", "bus2", overrides=overrides)
    killed = lab.reach(states[0], 8).t
    victim.signal(signal.SIGKILL)
    p = np.array([lab.reach(own, killed + 15).output[0] for own in states])

    table = load_scenario("dispatch_ieee30").document["agents"]["generators"]["table"]
    low, high, c2, c1 = (np.delete(table[key], 1) for key in ("p_min", "p_max", "c2", "c1"))
    least = dispatch(283.4, low, high, c2, c1)[2]
    assert (p.sum(), (c2 * p**2 + c1 * p).sum()) == approx((283.4, least), rel=5e-3)
