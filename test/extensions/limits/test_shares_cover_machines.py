"""A share covers all that a machine may do, and is not stranded when its agent leaves."""

import pytest
from pytest import approx

from oco_core import InputError, simulate
from sites import Site, behind_a_fuse, device
from support import car


@pytest.mark.parametrize("telemetry_rate", [0.2, 10])
def test_a_leaver_hands_its_share_on_at_any_rate_of_telemetry(telemetry_rate):
    agents = {"a": device("(x - 16)^2"), "b": device("(x - 16)^2")}
    site = Site(behind_a_fuse(16, agents, team={"open": True}, telemetry_rate=telemetry_rate))
    site.run(10.5)
    site.do("leave", "a")
    assert site.run(3) <= 1e-9 and not site["a"].agent
    assert site.run(15) <= 1e-9 and site.draws == approx([0, 16], abs=0.1)


@pytest.mark.parametrize(
    ("use", "keys"),
    [
        ("x + 10*(t >= 31.3 and t < 33.3)", {}),
        ("x + 10*exp(-(t - 17.77)^2*50)", {}),
        ("x + load", {"signals": {"load": {"times": [0, 21.1, 21.3], "values": [0, 10, 0]}}}),
    ],
)
def test_a_least_use_that_steps_up_at_a_known_time_is_covered(use, keys):
    agents = {"a": car("x^2", uses={"fuse": use}), "b": car(), "c": car()}
    result = simulate(behind_a_fuse(20, agents, duration=45, telemetry_rate=0.1, **keys))
    assert result.summary["budgets"]["fuse"]["worst_excess"] <= 1e-9
    assert result.outputs["b"][-1] >= 4.9


def paused_car(**robot):
    agents = {"paused": device("x^2", **robot), "busy": device("(x - 32)^2", upper=32)}
    return behind_a_fuse(20, agents, duration=30, faults=[{"at": 20, "kill": "paused"}])


def test_a_charger_that_falls_back_when_its_agent_is_killed_breaks_no_limit():
    result = simulate(paused_car(fallback=6))
    assert result.outputs["paused"][-1] == 6 and result.outputs["busy"][-1] == approx(14, abs=0.1)
    assert result.summary["budgets"]["fuse"]["worst_excess"] <= 1e-9


def test_the_worst_excess_is_that_of_the_machines_and_not_of_their_agents():
    """The limit drops between two samples, and the killed charger holds its last order."""
    agents = {"a": device("(x - 16)^2"), "b": device("x^2")}
    keys = {"duration": 30, "telemetry_rate": 0.1, "faults": [{"at": 18, "kill": "a"}]}
    summary = simulate(behind_a_fuse("20 - 10*(t > 22 and t < 24)", agents, **keys)).summary
    assert summary["budgets"]["fuse"]["worst_excess"] == approx(6, abs=0.1)
    assert not summary["budgets"]["fuse"]["kept_at_every_sample"]


def test_fallbacks_that_do_not_fit_the_limit_are_refused():
    agents = dict.fromkeys("ab", device("x^2", fallback=6))
    with pytest.raises(InputError, match=r"agents.a.robot.fallback: .* use 12 of fuse"):
        behind_a_fuse(10, agents)
