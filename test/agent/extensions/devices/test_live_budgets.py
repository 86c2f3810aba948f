"""Budgets that are kept always, with real processes and stand-in chargers."""

import signal

import pytest

from live_support import message_type
from support import agent, car, summary, write_scenario

pytestmark = pytest.mark.ros


def site(folder, wishes, limit, robot=None, **keys):
    entry = {"uses": {"fuse": "x"}, "bounds": {"lower": 0, "upper": 16}, "robot": robot}
    agents = {name: agent(f"(x - {wish})^2", [], **entry) for name, wish in wishes.items()}
    budgets = {"fuse": {"limit": limit, "keep": "always"}}
    return write_scenario(folder, rate=25, budgets=budgets, agents=agents, **keys)


@pytest.mark.long
def test_the_fuse_holds_when_a_batterys_meter_is_silent_and_when_its_agent_ends(lab, tmp_path):
    robot = {"type": "setpoint", "response": 1}
    agents = {
        "car": car("(x - 30)^2", bounds={"lower": 0, "upper": 30}, robot=robot),
        "battery": car("0.02*x^2", bounds={"lower": -16, "upper": 16}, robot=robot),
    }
    budgets = {"fuse": {"limit": 16, "keep": "always"}}
    path = write_scenario(tmp_path, rate=20, budgets=budgets, agents=agents)
    String = message_type("std_msgs/String")
    draws = lab.listen("/site/draws", "std_msgs/Float64MultiArray")
    states = lab.states("battery")
    lab.driver("chargers", "site", names=list(agents), lag=0.3)
    lab.until(lambda: draws)
    lab.agent(path, "car")
    battery = lab.agent(path, "battery")
    lab.until(lambda: draws[-1].data[0] > 25)

    lab.tell("/battery/fault", String(data="silent"))
    lab.until(lambda: states and states[-1].status == states[-1].STALE)
    lab.reach(states, states[-1].t + 3)
    lab.tell("/battery/fault", String(data="fine"))
    lab.until(lambda: states[-1].status == states[-1].RUNNING and draws[-1].data[0] > 25)

    battery.signal(signal.SIGTERM)
    assert lab.wait(battery) == 0
    # In a closed team, the battery keeps the small share that every agent has.
    lab.until(lambda: draws[-1].data[1] == 0 and draws[-1].data[0] > 15)
    assert max(sum(message.data) for message in draws) <= 16 + 1e-9


@pytest.mark.long
def test_a_limit_from_a_silent_signal_falls_back_and_the_user_is_told(lab, tmp_path):
    house = {"topic": "house", "initial": 20, "timeout": 2, "fallback": 40}
    path = site(tmp_path, {"a": 16, "b": 16}, "32 - house", signals={"house": house})
    health = lab.listen("/diagnostics", "diagnostic_msgs/DiagnosticArray")
    budgets = lab.listen("/budgets", "Budgets")
    Float64, states = message_type("std_msgs/Float64"), lab.states("b")
    meter, run = lab.publisher("/house", Float64), lab.run(path, "--processes", "1")

    def is_charging():
        meter.publish(Float64(data=12.0))
        return states and states[-1].output[0] > 9.9

    def told(name, words):
        said = [status for report in health for status in report.status if status.name == name]
        return said and words in said[-1].message and {pair.key for pair in said[-1].values}

    lab.until(is_charging)
    (live,) = lab.until(lambda: budgets)[-1].budgets
    assert live.name == "fuse"
    assert "fuse.share" in lab.until(lambda: told("oco: /b", "its fallback 40 is in force"))
    figures = lab.until(lambda: told("oco: budget /fuse", "out of the agents' reach"))
    assert figures >= {"worst_excess", "seconds_over", "price"} and states[-1].output[0] == 0
    lab.until(is_charging)
    run.ctrl_c()
    assert lab.wait(run) == 0 and "the signal house is silent" in run.output
    notes = " ".join(summary(lab.out)["notes"])
    assert "fallback 40 is in force" in notes and "limit of fuse was out of" in notes
