"""Runs whose right verdict is known, and the sentences that give it."""

import re

import pytest
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from oco_core.results.records import Sample
from oco_core.results.report.answers import answers
from oco_core.results.run_log import RunLog
from oco_core.results.writer import ResultWriter
from oco_core.simulation.simulator import run_offline
from support import DATA, agent, car
from watched_team import WatchedTeam

ON_AVERAGE = {"budgets.fuse.keep": "on_average", "rate": 10}


def case(name, changes=None):
    return simulate(load_scenario(DATA / f"verdicts/{name}.yaml", changes or {})).summary


def run(agents, **keys):
    return simulate(build_scenario(agents=agents, **{"rate": 10, "duration": 10} | keys)).summary


def test_a_fixed_load_does_not_excuse_room_that_is_left_unused():
    assert case("base_load")["verdict"]["worked"] is True
    verdict = case("base_load", {"controller.epsilon": 1e-6, "agents.cars.y0": [4]})["verdict"]
    assert verdict["worked"] is False and "6 from the optimum (van.amps)" in verdict["reason"]


@pytest.mark.parametrize("load", [0, 2000])
def test_a_fixed_load_within_a_use_does_not_excuse_an_excess(load):
    stuck = {"law": "centralized", "epsilon": 1e-6}
    agents = {"a": car(y0=[6], uses={"fuse": f"x + {load}"})}
    found = run(agents, budgets={"fuse": {"limit": 5 + load}}, controller=stuck)
    assert found["budgets"]["fuse"]["kept"] is found["verdict"]["worked"] is False


@pytest.mark.parametrize("start", [289, 283])
def test_rooms_that_are_still_warming_up_have_not_arrived_in_kelvin(start):
    verdict = case("kelvin", {"agents.r.y0": [start]})["verdict"]
    assert verdict["worked"] is False and f"{292 - start} from the optimum" in verdict["reason"]


def test_a_tiny_term_in_the_time_does_not_excuse_a_run():
    verdict = case("tiny_sine", {"duration": 20})["verdict"]
    assert verdict["worked"] is False and "0.01 from the optimum (a0.p)" in verdict["reason"]


def test_a_run_with_a_margin_is_judged_under_the_limit_less_the_margin():
    assert case("margin", {"duration": 20})["verdict"]["worked"] is True


def test_a_mean_use_of_three_times_the_limit_is_not_kept():
    energy = case("mean_use")["budgets"]["energy"]
    assert energy["kept"] is False and "mean use was 9." in energy["reason"]


@pytest.mark.parametrize(("use", "kept"), [(24.22, True), (24.26, False)])
def test_a_mean_may_be_one_percent_over_its_limit(use, kept):
    stuck = {"law": "centralized", "epsilon": 1e-9}
    agents = {name: car(y0=[use / 2]) for name in "ab"}
    found = run(agents, budgets={"fuse": {"limit": 24}}, controller=stuck)
    assert found["budgets"]["fuse"]["kept"] is kept
    site = WatchedTeam(keep="on_average")
    assert site.run(2, a=use / 2, b=use / 2)["kept"][0].answer is kept


def test_a_huge_limit_at_one_time_does_not_hide_an_excess_at_another():
    grid = case("huge_limit")["budgets"]["grid"]
    assert grid["kept"] is False and "over by up to 11.99, for 10 s" in grid["reason"]
    assert grid["seconds_over"] == approx(10) and not grid["kept_at_every_sample"]
    site = WatchedTeam(limit="10 if t >= 1 else 1e9")
    assert site.run(2, a=12, b=12)["kept"][0].answer is False


def test_with_no_scale_a_run_that_rests_beside_its_optimum_gets_figures_and_no_answer():
    device = {"type": "setpoint", "response": 0.5, "step": 1}
    verdict = run({"a": agent("(x - 2.3)^2", [], robot=device, y0=None)}, duration=30)["verdict"]
    assert verdict["worked"] is None and "0.3 from the optimum (a.x)" in verdict["reason"]


@pytest.mark.parametrize("zero", [0, 273])
def test_a_run_that_reaches_an_optimum_with_no_scale_has_worked(zero):
    bounds = {"lower": zero - 1, "upper": zero + 3}
    agents = {"a": agent(f"(x - {zero})^2", [], y0=[zero + 2], bounds=bounds)}
    assert run(agents, duration=30)["verdict"]["worked"] is True


@pytest.mark.parametrize(("off", "worked"), [(0.05, True), (0.4, False)])
def test_a_cost_near_the_least_does_not_excuse_a_budget_that_is_shared_wrongly(off, worked):
    stuck = {"law": "centralized", "epsilon": 1e-9}
    agents = {"a": car(y0=[6 + off], cost="(x - 16)^2"), "b": car(y0=[6 - off], cost="(x - 16)^2")}
    found = run(agents, budgets={"fuse": {"limit": 12}}, controller=stuck)
    assert found["verdict"]["worked"] is worked


def test_any_sharing_that_is_optimal_has_worked():
    stuck = {"law": "centralized", "epsilon": 1e-9}
    agents = {"a": car(y0=[9], cost="-x"), "b": car(y0=[3], cost="-x")}
    assert run(agents, budgets={"fuse": {"limit": 12}}, controller=stuck)["verdict"]["worked"]


def test_generous_bounds_do_not_excuse_a_device_that_rests_beside_its_optimum():
    device = {"type": "setpoint", "response": 0.5}
    agents = {"a": agent("(x - 2)^2", [], robot=device, y0=[0], bounds={"lower": 0, "upper": 1e4})}
    found = run(agents, controller={"law": "centralized", "epsilon": 1e-9})
    assert not found["verdict"]["worked"]


@pytest.mark.long
@pytest.mark.parametrize(("duration", "worked"), [(20, None), (40, True)])
def test_a_fit_that_swings_is_not_said_to_grow(duration, worked):
    changes = {"controller.law": "centralized", "duration": duration}
    found = simulate(load_scenario("five_agents", changes)).summary
    assert found["fit"] == 0 and found["verdict"]["worked"] is worked


def test_early_credit_does_not_hide_a_late_lag():
    stuck = {"law": "centralized", "epsilon": 1e-9}
    agents = {"a": car(y0=[4], cost="(x - 16)^2")}
    budgets = {"fuse": {"limit": "(0.5 if t < 14 else 8) + 0.2*sin(t)"}}
    verdict = run(agents, budgets=budgets, controller=stuck, duration=30)["verdict"]
    assert verdict["worked"] is False and "regret is still growing" in verdict["reason"]


@pytest.mark.parametrize("lifted", [17, 1e9])
def test_a_limit_that_is_lifted_at_times_gives_no_credit_to_a_run(lifted):
    stuck = {"law": "centralized", "epsilon": 1e-9}
    budgets = {"fuse": {"limit": f"8 + sin(t) if t > 20 else {lifted}"}}
    verdict = run({"a": car(y0=[9])}, budgets=budgets, controller=stuck, duration=30)["verdict"]
    assert verdict["worked"] is False and "fit is still growing" in verdict["reason"]


@pytest.mark.long
def test_a_run_that_ends_just_after_a_step_of_its_limit_has_not_worked_yet():
    found = simulate(load_scenario("chargers", ON_AVERAGE | {"duration": 61})).summary
    assert found["verdict"]["worked"] is False and found["verdict"]["reason"].startswith("Not yet")
    assert re.search(
        r"over by up to 40(\.\d+)? kW, for [\d.]+ s.*still over", found["budgets"]["fuse"]["reason"]
    )


def test_a_budget_that_is_kept_on_average_still_gives_its_worst_excess_and_the_time_over():
    budgets = {"fuse": {"limit": "20 - 17*(2 <= t < 2.5)", "unit": "kW"}}
    stuck = {"law": "centralized", "epsilon": 1e-9}
    fuse = run({"a": car(y0=[16])}, budgets=budgets, controller=stuck)["budgets"]["fuse"]
    assert fuse["reason"].startswith("Yes, on average. It was over by up to 13 kW, for 0.5 s")


def test_a_lost_charger_that_stays_over_the_limit_is_named():
    budgets = {"fuse": {"limit": "32 - 22*(t >= 8)"}}
    faults = [{"at": 6, "kill": "b"}]
    verdict = run({"a": car(), "b": car()}, budgets=budgets, faults=faults, duration=15)["verdict"]
    assert verdict["worked"] is False and "lost b at t = 6 s" in verdict["reason"]


@pytest.mark.long
def test_a_lost_robot_that_is_short_of_its_goal_is_named():
    changes = {"faults": [{"at": 4, "kill": "north_east"}], "duration": 6}
    verdict = simulate(load_scenario("crossing", changes)).summary["verdict"]
    assert verdict["worked"] is False and "lost north_east at t = 4 s" in verdict["reason"]


@pytest.mark.long
def test_the_lag_of_slow_robots_is_given_in_metres():
    changes = {"agents.robots.robot.max_linear": 0.07}
    verdict = simulate(load_scenario("formation", changes)).summary["verdict"]
    assert verdict["worked"] is False
    assert 1.2 < float(re.search(r"Its lag is ([\d.]+) m", verdict["reason"])[1]) < 1.7


@pytest.mark.parametrize(("live", "clear"), [(True, None), (False, True)])
def test_clearance_is_unknown_if_a_live_robots_position_was(live, clear):
    scenario = load_scenario(DATA / "sites/robots.yaml", {"duration": 0.5})
    writer = ResultWriter(scenario, None)
    for record in run_offline(scenario):
        writer.add(record)
    summary, _ = writer.finish(RunLog(live=live, absences=[(0, 0.2, 0.5)]))
    (found,) = (one for one in answers(summary, scenario) if "keep clear" in one.question)
    assert found.good is clear and (clear or scenario.names[0] in found.text)


def test_a_live_run_on_a_busy_computer_says_how_many_samples_were_complete():
    budgets = {"fuse": {"limit": 24, "keep": "always"}}
    scenario = build_scenario(budgets=budgets, agents={"a": car(), "b": car()})
    writer = ResultWriter(scenario, None)
    for k in range(20):
        sample = Sample.unknown(scenario.problem)._replace(t=k / 10)
        sample.y[: 2 if k < 3 else 1] = 12
        writer.add(sample)
    summary, _ = writer.finish(RunLog(live=True, agents={1: {"missed_ticks": 17}}))
    reason = summary["budgets"]["fuse"]["reason"]
    assert "3 of 20 samples were complete" in reason and "could not keep up" in reason


def test_a_run_that_the_guarantee_does_not_cover_is_not_called_unbounded():
    law = {"law": "continuous", "epsilon": 1, "k_mu": 1}
    budgets = {"fuse": {"limit": 9, "margin": 1}}
    agents = {"a": car(), "b": car()}
    scenario = build_scenario(agents=agents, controller=law, budgets=budgets, duration=1, rate=10)
    found = simulate(scenario).summary
    (bounded,) = (one for one in answers(found, scenario) if "bounded" in one.question)
    assert bounded.good is None and bounded.text.startswith("Not covered: ")
