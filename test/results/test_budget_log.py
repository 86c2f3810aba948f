"""The figures of each budget."""

from pytest import approx

from oco_core import build_scenario
from oco_core.results import budget_log
from oco_core.results.budget_log import BudgetLog
from oco_core.results.records import Sample
from support import agent


def test_a_long_runs_outline_stays_small_and_keeps_a_peak_of_one_sample():
    entry = agent(constraints=[], uses={"fuse": "x"})
    scenario = build_scenario(budgets={"fuse": {"limit": 2}}, agents={"a": entry})
    log, blank = BudgetLog(scenario), Sample.unknown(scenario.problem)
    for k in range(20_000):
        log.add(last := blank._replace(t=k / 10, y=[[3.5 if k == 777 else 1.0]]))
    figures, outline = log.figures(last, last.constraint_integral)["fuse"], log.outline(0)
    assert (figures["worst_excess"], figures["seconds_over"]) == approx((1.5, 0.1))
    assert outline.use.max() == 3.5 and len(outline.t) <= 2 * budget_log.POINTS
