"""A device that draws more than its order is a fault, and the others make room for it."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario
from sites import Site, behind_a_fuse, device


def site_with_a_stuck_car(keep, draw=14, **robot):
    """From 20 s on, the car `stuck` draws the same whatever it is told."""
    agents = {name: device("(x - 16)^2", **robot) for name in ("stuck", "van", "taxi")}
    budgets = {"fuse": {"limit": 24, "keep": keep}}
    site = Site(build_scenario(rate=10, budgets=budgets, agents=agents, graph="path"))
    site.run(20)
    assert site.draws == approx([8, 8, 8], abs=0.3)
    machine = site["stuck"].machine
    machine.advance = lambda t, seconds: None
    machine.output = np.array([float(draw)])
    return site


@pytest.mark.parametrize(("keep", "seconds"), [("always", 7), ("on_average", 30)])
def test_the_others_make_room_and_the_run_ends_with_a_fault(keep, seconds):
    site = site_with_a_stuck_car(keep)
    site.run(seconds)  # its response, the others' response, and the messages between
    assert site.run(20) < (1e-6 if keep == "always" else 0.5)
    assert sum(site.draws) > 22.5 and site["stuck"].last_command.value == 0
    assert any("it drew 14 on an order of" in line for line in site.log)
    site.do("leave", "stuck")
    site.run(15)
    assert "stuck was told to stop" in site.failures[0]


def test_without_the_check_the_limit_stays_broken():
    site = site_with_a_stuck_car("always", guard=False)
    site.run(30)
    assert site.run(1) > 1


def test_the_error_of_a_meter_is_no_fault():
    site = site_with_a_stuck_car("always", draw=8.3)
    site.run(20)
    assert not any("told to stop" in line for line in site.log)


def test_an_order_that_was_lost_before_the_driver_was_found_is_no_fault():
    agents = {name: device("(x - 16)^2", response=0.5) for name in ("van", "taxi")}
    site = Site(behind_a_fuse(24, agents))
    site.run(10)
    site.do("restart", "van")
    machine = site["van"].machine
    obey = machine.obey
    machine.obey = lambda command, t: site["van"].agent.has_ticked and obey(command, t)
    site.run(15)
    assert not any("told to stop" in line for line in site.log)
    assert site.draws == approx([12, 12], abs=0.3)
