"""Another way to write the same problem gives the same verdict and the same regret.

Each run of the benchmark family is simulated once. Its outputs are then judged under each rewrite,
so that a difference is the judge's and not the control law's.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from benchmarks.family import answer, problem
from benchmarks.family.keys import scenario_keys
from hypothesis import example, given, settings
from hypothesis import strategies as st

from oco_core import build_scenario
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.writer import ResultWriter
from oco_core.simulation.simulator import run_offline

pytestmark = pytest.mark.long

RUN = {"duration": 24, "rate": 25, "telemetry_rate": 5, "graph": "ring"}
TEAMS = {"converges": {}, "is stuck": {"controller": {"law": "centralized", "epsilon": 1e-6}}}
STATIC = [2, 11, 23]
MOVING = [17, 22]


@cache
def snug(seed):
    return problem(seed, width=1).design


@cache
def recorded(seed, team):
    """The times and the outputs of a run."""
    scenario = build_scenario(**scenario_keys(snug(seed)) | RUN | TEAMS[team])
    samples = [one for one in run_offline(scenario) if isinstance(one, Sample)]
    return np.array([one.t for one in samples]), np.array([one.y for one in samples])


class Account(NamedTuple):
    answers: dict  # `worked`, and each budget's `kept` by name
    regrets: list  # against the best fixed output and each instant's optimum, in the design's money


def judged(keys, t, y, money):
    """The account of outputs y (B, N, P), each of which holds from its time t until the next."""
    scenario = build_scenario(**keys | RUN)
    each = RUN["rate"] // RUN["telemetry_rate"]
    held = np.repeat(y[:-1], each, axis=0)
    ticks = np.arange(len(held)) / RUN["rate"]
    rates = scenario.problem.evaluate_many(ticks, held, np.zeros((len(held), 0))).rates
    integrals = np.cumsum([0 * rates[0], *rates], axis=0)[::each] / RUN["rate"]
    writer = ResultWriter(scenario, None)
    blank = Sample.unknown(scenario.problem)
    for now, outputs, totals in zip(t, y, integrals, strict=True):
        writer.add(blank._replace(t=now, y=outputs, integrals=totals))
    summary, _ = writer.finish(RunLog())
    kept = {name: budget["kept"] for name, budget in summary["budgets"].items()}
    regrets = [summary[key] and summary[key] / money for key in ("regret", "dynamic_regret")]
    return Account({"worked": summary["verdict"]["worked"]} | kept, regrets)


@cache
def original(seed, team):
    return judged(scenario_keys(snug(seed)), *recorded(seed, team), snug(seed).money)


def assert_the_same(found, seed, team):
    """The scale of regret is what cvxpy finds the budgets to be worth over the run."""
    best = answer(problem(seed, width=1))
    worth = (np.abs(best.prices) * best.budget_scale).sum(axis=1).mean() / snug(seed).money
    answers, regrets = original(seed, team)
    assert found.answers == answers and regrets[1] is not None
    assert found.regrets == pytest.approx(regrets, rel=0, abs=1e-3 * worth * RUN["duration"])


def first_output(design):
    """As an expression, in the design's normalised units."""
    return f"({'mean(p)' if design.is_vector else 'x'} - {design.offset})/{design.unit}"


def add_to_a_cost(design, y, term):
    keys = scenario_keys(design)
    keys["agents"]["group0"]["cost"] += f" + {design.money}*{term}"
    return keys, y


def a_function_of_time_in_a_cost(design, y, factor):
    return add_to_a_cost(design, y, f"{factor}*exp(-t/20)")


def a_tiny_term_in_the_time(design, y, factor):
    return add_to_a_cost(design, y, f"1e-7*sin({factor}*t)*(1 + {first_output(design)})")


def another_zero(design, y, factor):
    shift = factor * design.unit
    return scenario_keys(replace(design, offset=design.offset + shift)), y + shift


def other_units(design, y, factor):
    budgets = tuple(replace(budget, unit=budget.unit * factor) for budget in design.budgets)
    units = {"unit": design.unit * factor, "offset": design.offset * factor}
    scaled = replace(design, money=design.money / factor, budgets=budgets, **units)
    return scenario_keys(scaled), y * factor


def a_fixed_load(design, y, factor):
    keys = scenario_keys(design)
    uses = {}
    for budget in design.budgets:
        load = factor * budget.unit
        entry = keys["budgets"][budget.name]
        entry["limit"] = f"{entry['limit']} + {load}"
        uses[budget.name] = f"{load}*on" if budget.is_by_element else f"{load}*mean(on)"
    size = y.shape[2] if design.is_vector else 1
    if not design.is_vector:
        uses = {name: use.replace("mean(on)", "on") for name, use in uses.items()}
    keys["agents"]["factory"] = {
        "outputs": {"on": size} if design.is_vector else ["on"],
        "y0": [1],
        "bounds": {"lower": 1, "upper": 1},
        "cost": "0*sum(on)" if design.is_vector else "0*on",
        "uses": uses,
    }
    factory = np.zeros_like(y[:, :1])
    factory[..., :size] = 1
    return keys, np.concatenate([y, factory], axis=1)


def add_a_spare_budget(design, y, limit):
    keys = scenario_keys(design)
    keys["budgets"]["spare"] = {"limit": limit}
    keys["agents"]["group0"]["uses"]["spare"] = first_output(design)
    return keys, y


def a_budget_that_never_binds(design, y, factor):
    return add_a_spare_budget(design, y, 1e5 * factor)


def a_limit_that_changes_while_it_does_not_bind(design, y, factor):
    return add_a_spare_budget(design, y, f"1e5 if t >= 23 else {1e6 * factor}")


REWRITES = [
    a_function_of_time_in_a_cost,
    a_tiny_term_in_the_time,
    another_zero,
    other_units,
    a_fixed_load,
    a_budget_that_never_binds,
    a_limit_that_changes_while_it_does_not_bind,
]
runs = {"seed": st.sampled_from(STATIC + MOVING), "team": st.sampled_from(list(TEAMS))}
factors = st.sampled_from([3, 30, 273, 1000])


def test_the_runs_are_of_every_kind():
    for seed in STATIC + MOVING:
        assert snug(seed).moves == (seed in MOVING)
        assert [original(seed, team).answers["worked"] for team in TEAMS] == [True, False]


@pytest.mark.parametrize("rewrite", REWRITES)
@settings(max_examples=6)
@given(factor=factors, **runs)
def test_a_rewrite_does_not_change_the_verdict_or_regret(rewrite, seed, team, factor):
    t, y = recorded(seed, team)
    keys, y = rewrite(snug(seed), y, factor)
    found = judged(keys, t, y, snug(seed).money / (factor if rewrite is other_units else 1))
    assert found.answers.pop("spare", True) is True
    assert_the_same(found, seed, team)


@settings(max_examples=6)
@given(width=factors, **runs)
@example(seed=9, team="converges", width=30)  # Its budgets are worth little against its cost.
def test_wider_inactive_bounds_do_not_change_the_verdict_or_regret(seed, team, width):
    found = judged(problem(seed, width).keys, *recorded(seed, team), snug(seed).money)
    assert_the_same(found, seed, team)


@settings(max_examples=6)
@given(side=st.sampled_from(["lower", "upper"]), **runs)
def test_a_bad_start_does_not_change_whether_a_run_worked(seed, team, side):
    t, y = recorded(seed, team)
    keys = scenario_keys(snug(seed))
    sets = build_scenario(**keys).problem.sets
    for entry in keys["agents"].values():
        entry["y0"] = entry["bounds"].get(side, entry["y0"])
    y = np.where((t < 3)[:, None, None], getattr(sets, side), y)
    found = judged(keys, t, y, snug(seed).money)
    assert found.answers["worked"] is original(seed, team).answers["worked"]
