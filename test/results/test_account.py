"""Cost, fit and regret are those of the machines, and are summed by one rule."""

import pytest
from benchmarks import account
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from support import DATA, car

CASES = DATA / "verdicts"


@pytest.mark.parametrize("rate", [2, 50])
def test_outputs_at_the_optimum_have_no_regret(rate):
    result = simulate(load_scenario(CASES / "cost_of_time.yaml", {"rate": rate}))
    assert result.summary["regret"] == approx(0, abs=1e-4)
    assert result.summary["dynamic_regret"] == approx(0, abs=1e-4)
    assert abs(result.regret).max() < 1e-4


def test_the_machines_of_killed_agents_stay_in_the_cost():
    summary = simulate(CASES / "dead_agents.yaml").summary
    assert summary["cost"] == approx(30_400, rel=0.02) and summary["dynamic_regret"] > 25_000
    assert summary["verdict"]["worked"] is False


@pytest.mark.long
def test_a_site_that_stays_over_its_limit_for_a_killed_agent_has_that_fit():
    changes = {"budgets.fuse.keep": "on_average", "faults": [{"at": 30, "kill": "bay2"}]}
    summary = simulate(load_scenario("chargers", changes)).summary
    assert summary["fit"] > 1000 and summary["budgets"]["fuse"]["kept"] is False
    assert summary["verdict"]["worked"] is False and "bay2" in summary["verdict"]["reason"]


def test_a_problem_that_is_too_fast_for_its_rate_is_said_to_be_and_gets_no_bound():
    summary = simulate(CASES / "aliased.yaml").summary
    assert summary["regret"] is None and not summary["guarantee"]["holds"]
    assert any("too fast for its `rate`" in note for note in summary["notes"])
    assert summary["verdict"]["worked"] is None and "too fast" in summary["verdict"]["reason"]
    faster = simulate(load_scenario(CASES / "aliased.yaml", {"rate": 500, "duration": 2})).summary
    assert faster["regret"] is not None


def test_a_problem_that_is_too_fast_is_also_found_with_budgets_that_are_kept_exactly():
    budgets = {"heat": {"limit": "8 + 3*sin(62*t)", "keep": "exactly"}, "fuse": {"limit": 99}}
    agents = {name: car(uses={"heat": "x", "fuse": "x"}) for name in "ab"}
    summary = simulate(build_scenario(agents=agents, budgets=budgets, rate=10, duration=3)).summary
    assert "too fast" in summary["verdict"]["reason"]


@pytest.mark.long
@pytest.mark.parametrize("seed", [*range(10), 110, 1037, 1055])
def test_the_summary_agrees_with_an_audit_of_the_trajectory(seed):
    found, summary = account.run(seed)
    assert account.disagreements(found, summary) == []
    assert summary["verdict"]["worked"] or found.distance >= account.NEAR
