"""Messages that do not belong to the run are ignored, and reported."""

import math
from random import Random

import pytest
from pytest import approx

from oco_core.simulation.computer import Computer, Received
from oco_core.team.messages import Multiplier
from support import agent

PAIR = {"rate": 20, "agents": {"a": agent(), "b": agent()}}
STRANGERS = {
    "another run": ({"run": 1}, [900.0]),
    "another scenario": ({"scenario": 1}, [900.0]),
    "another agent": ({"agent": "c"}, [900.0]),
    "a second agent of that name": ({"instance": 1}, [900.0]),
    "a multiplier of the wrong size": ({}, [900.0, 900.0]),
    "a multiplier that is not finite": ({}, [math.nan]),
    "a negative multiplier": ({}, [-900.0]),
}


@pytest.mark.parametrize("defect", STRANGERS)
def test_each_kind_of_stranger_is_ignored_and_reported(make_world, defect):
    world = make_world(**PAIR)
    world.reach(1)
    genuine = next(one for one in world.messages["b"] if isinstance(one, Multiplier))
    fields, mu = STRANGERS[defect]
    message = genuine._replace(sender=genuine.sender._replace(**fields), t=world.t, mu=mu)
    world["a"].process.inbox += [Received(message, "b", world.now)] * 2
    world.reach(6)

    reports = world.reports["a"]
    assert world.log["a"].count(f"b/multiplier: {defect}") == 1
    assert reports[-1].ignored == 2
    assert reports[-1].output == approx([1], abs=0.05)
    assert max(report.multiplier[0] for report in reports) < 5


def test_a_second_agent_of_the_same_name_gives_way(make_world):
    world = make_world(**PAIR)
    world.reach(0.5)
    first = world["b"]
    twin = Computer(world.scenario, first.row, Random(0), first.number)
    world.computers.append(twin)
    world.start(twin)
    while world.t < 5:
        # A node also follows its own topic of heartbeats, which the simulated network leaves out.
        for deed in world.step():
            if deed.computer.name == "b":
                other = twin if deed.computer is first else first
                beats = [one for one in deed.actions.messages if not isinstance(one, Multiplier)]
                other.process.inbox += [Received(one, "b", world.now) for one in beats]

    assert twin.agent.has_twin
    assert twin.last_command is None
    assert "a second agent of this name" in world.log["b"]
    assert "b/heartbeat: a second agent of that name" in world.log["a"]
    assert "lost" not in world.log["a"]
    assert len({report.sender.instance for report in world.reports["b"]}) == 1
