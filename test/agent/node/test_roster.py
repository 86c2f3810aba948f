"""What two agents' heartbeats tell each other, on a clock that the test moves."""

import logging
from types import SimpleNamespace

import pytest

from oco_core import build_scenario
from support import agent

pytestmark = pytest.mark.ros


def test_a_neighbour_that_missed_the_start_is_told_before_it_counts_as_late(monkeypatch):
    from oco_agent.node import roster
    from oco_ros.clock import SimClock
    from oco_ros.wire import Strangers

    now = SimpleNamespace(t=0.0)
    monkeypatch.setattr(roster, "time", SimpleNamespace(monotonic=lambda: now.t))
    scenario = build_scenario(format=1, agents={"a": agent(), "b": agent()})
    log = logging.getLogger()
    a, b = (roster.Roster(scenario, row, SimClock(), log, Strangers(print)) for row in (0, 1))
    a.peers = [roster.Peer("b", met=0)]
    b.peers = [roster.Peer("a", met=0)]
    while not b.run and now.t < 10:
        now.t += 0.05
        for sender, receiver in ((a, b), (b, a)):
            sender.clock.set(now.t)
            if not sender.run:
                sender.gather("", run=0)
            heartbeat = sender.heartbeat()
            is_lost = sender.run and sender.clock.elapsed() < 0.1
            if heartbeat and not is_lost:
                receiver.hear(receiver.peers[0], heartbeat, age=0)
    assert b.run == a.run != 0
    assert a.clock.elapsed() < 0.4
