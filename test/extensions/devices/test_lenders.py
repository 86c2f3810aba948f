"""A battery lends a car room behind a fuse, and takes that back before it stops."""

import pytest
from pytest import approx

from oco_core import build_scenario
from oco_core.extensions.devices.controller import DevicesController
from oco_core.team.exchange import HostFailure
from sites import Site, behind_a_fuse, device


def lending(is_open=False, **keys):
    agents = {"battery": device("0.01*x^2", -16), "car": device("(x - 30)^2", 0, 32)}
    site = Site(behind_a_fuse(16, agents, team={"open": is_open}, **keys))
    site.run(20)
    assert site.draws == approx([-14, 30], abs=0.3)
    return site


@pytest.mark.long
@pytest.mark.parametrize("is_open", [False, True], ids=["closed", "open"])
@pytest.mark.parametrize(("fault", "lasts"), [("leave", 0), ("silence", 40)])
def test_the_fuse_holds_while_the_battery_stops_and_comes_back(fault, lasts, is_open):
    site = lending(is_open)
    site.do(fault, "battery", lasts)
    assert site.run(35) <= 1e-9 and site.draws == approx([0, 16], abs=0.7)
    assert any("stops once they give that back" in line for line in site.log)
    if fault == "leave":
        assert not site["battery"].agent and not site.failures
        site.do("restart", "battery")
    assert site.run(45) <= 1e-9 and site.draws == approx([-14, 30], abs=0.3)


def test_a_battery_that_stops_at_once_breaks_the_fuse(monkeypatch):
    monkeypatch.setattr(
        DevicesController, "hold", lambda self, seen, move, _: self.stop_outputs(move.y)
    )
    site = lending()
    site.do("leave", "battery")
    assert site.run(10) > 10


@pytest.mark.parametrize("fault", ["pause", "emergency_stop"])
def test_the_battery_is_the_last_to_stop_in_a_pause(fault):
    site = lending()
    site.do(fault, "battery", 30)
    assert site.run(10) <= 1e-9 and site.draws == [0, 0]


def test_the_battery_is_the_last_to_stop_at_the_end_of_the_run():
    site = lending(duration=21)
    assert site.run(12) <= 1e-9 and site.draws == [0, 0]
    assert site.is_empty and not site.failures


def test_a_battery_that_cannot_get_its_room_back_goes_on_and_says_so():
    site = lending()
    site.do("kill", "car")
    site.do("leave", "battery")
    assert site.run(20) <= 1e-9 and site.draws[0] < -13
    assert site.is_empty and "keeps its last order" in site.failures[0]


def test_a_battery_whose_agent_fails_or_restarts_is_not_stopped():
    site = lending(is_open=True)
    site["battery"].tell(HostFailure("its adapter failed"), site.now)
    assert site.run(5) <= 1e-9 and site.failures == ["its adapter failed"]
    site.do("restart", "battery")
    assert site.run(30) <= 1e-9


def above_a_least_draw(has_a_fuse):
    """Three chargers with whole steps must draw 9.5 A in all, and would rather draw less."""
    agents = {
        name: device(f"(x - {wish})^2", response=1, step=step) | {"y0": [4]}
        for name, wish, step in zip("abc", (1, 2, 3), (1, 2, 1), strict=True)
    }
    budgets = {"least": {"limit": -9.5, "keep": "always"}}
    if has_a_fuse:
        budgets["fuse"] = {"limit": 24, "keep": "always"}
    for entry in agents.values():
        entry["uses"] = {name: {"least": "-x", "fuse": "x"}[name] for name in budgets}
    return build_scenario(rate=4, budgets=budgets, agents=agents)


@pytest.mark.parametrize("has_a_fuse", [False, True])
@pytest.mark.parametrize(("fault", "names"), [("leave", "abc"), ("pause", "a")])
def test_a_lower_limit_holds_when_all_devices_are_told_to_stop(fault, names, has_a_fuse):
    site = Site(above_a_least_draw(has_a_fuse))
    site.run(10)
    site.do(fault, names, 30)
    assert site.run(25).max() <= 1e-9
    assert site.is_empty == (fault == "leave")
    assert all("its stop would break a limit" in failure for failure in site.failures)
