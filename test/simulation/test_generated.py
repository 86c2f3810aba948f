"""The generator of scenarios covers the schema, its judge sees faults, and the product passes."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from oco_core.extensions import all_extensions

pytest.importorskip("cvxpy")

from benchmarks.generated import draw
from benchmarks.generated.answer import solve, team_cost
from benchmarks.generated.document import Writer
from benchmarks.generated.ending import missed_optimum
from benchmarks.generated.features import CONFLICTING, FEATURES, PAIRS, with_needs
from benchmarks.generated.keys import IN_THE_TABLE, NOT_DRAWN, features_of, keys_of, schema_keys
from benchmarks.generated.promises import broken_promises
from benchmarks.generated.run import scenario_of
from benchmarks.generated.sites import draw_site
from benchmarks.generated.trial import trial
from benchmarks.generated_days import bad_day

from oco_core import InputError, build_scenario
from oco_core.scenario.combinations import conflicts_with
from oco_core.scenario.schema import schema


@pytest.fixture(scope="module")
def documents():
    return [Writer(draw_site(seed), Path("files")).document() for seed in range(len(PAIRS))]


@pytest.mark.xdist_group("documents")
def test_every_two_features_are_drawn_together_unless_they_conflict(documents):
    apart = set(map(frozenset, combinations(FEATURES, 2)))
    for document in documents:
        apart -= set(map(frozenset, combinations(features_of(document), 2)))
    assert apart == set(map(frozenset, CONFLICTING))


@pytest.mark.parametrize("pair", CONFLICTING, ids=lambda pair: " and ".join(sorted(pair)))
def test_the_table_refuses_the_features_that_are_kept_apart(pair):
    with pytest.raises(InputError) as error:
        scenario_of(draw_site(0, with_needs(pair)))
    reasons = (
        re.escape(one.reason).replace(r"\{law\}", r"\w+")
        for one in conflicts_with(all_extensions())
    )
    assert any(re.search(reason, str(error.value)) for reason in reasons)


@pytest.mark.xdist_group("documents")
def test_every_key_is_drawn_or_in_the_table_or_has_a_reason(documents):
    drawn = {key for document in documents for key in keys_of(document, schema())}
    left = set(schema_keys(schema())) - drawn
    table = " ".join(
        f"{conflict.one} {conflict.other}" for conflict in conflicts_with(all_extensions())
    )
    assert all(f"`{key.split('.')[-1]}" in table for key in IN_THE_TABLE)
    for pattern in NOT_DRAWN:
        excused = {key for key in left if re.fullmatch(pattern, key)}
        assert excused, pattern
        left -= excused
    assert left == IN_THE_TABLE


def test_a_drawn_document_stands_alone():
    seed = next(seed for seed in range(500) if {"file", "table"} <= draw_site(seed).features)
    assert draw(seed) == draw(seed)
    assert build_scenario(**draw(seed)).names == scenario_of(draw_site(seed)).names


@pytest.mark.parametrize("extra", ["plan", "holonomic", "ball or polytope", "linear cost"])
def test_cvxpy_and_the_document_have_the_same_cost(extra):
    site = draw_site(1, {"always", "nested", "curved use", "limit ramps", extra})
    best = solve(site)
    scenario = scenario_of(site)
    y = np.zeros_like(scenario.y0)
    for row, outputs in enumerate(best.outputs):
        y[row, : len(outputs)] = outputs
    values = scenario.problem.evaluate(60.0, y, np.zeros(0))
    assert values.f.sum() == pytest.approx(team_cost(site, best.outputs), rel=1e-6)
    assert values.g.sum(axis=0).max() == pytest.approx(0, abs=1e-5 * site.budgets[0].scale)


def test_the_judge_sees_one_tick_over_a_limit_and_an_end_that_is_off():
    site = draw_site(1, {"always"})
    t = np.arange(601) / 10
    best = [np.tile(y, (len(t), 1)) for y in solve(site).outputs]
    nobody = np.zeros((len(t), 0, 2))
    assert not list(broken_promises(site, t, best, nobody))
    assert missed_optimum(site, t, best, {}) is None
    assert "too high" in missed_optimum(site, t, [0.97 * y for y in best], {})
    assert "main is missed" in missed_optimum(site, t, [1.1 * y for y in best], {})
    best[0][300] += 0.01
    assert "from 30 to 30 s" in next(broken_promises(site, t, best, nobody))


def test_the_judge_excuses_a_far_start_only_while_a_machine_may_be_on_its_way():
    site = draw_site(1025)  # Its robot crosses its bounds in 6.7 s.
    t = np.arange(601) / 10
    outputs = [np.tile(0 * agent.start, (len(t), 1)) for agent in site.agents]
    nobody = np.zeros((len(t), 0, 2))
    outputs[0][[0, 5]] = 100
    assert not list(broken_promises(site, t, outputs, nobody))
    outputs[0][70] = 100
    assert "from 7 to 7 s" in next(broken_promises(site, t, outputs, nobody))


@pytest.mark.long
@pytest.mark.parametrize("seed", [*range(36), 62, 174, 356, 722, 724, 1037, 1280])
def test_a_generated_scenario_keeps_its_promises_and_ends_at_its_optimum(seed):
    outcome = trial(seed)
    assert not outcome.conflict and not outcome.problems


HARD_SEEDS = {
    164: "a far start and a quiet step behind a meter, under opposing limits",
    236: "a robot that obeys late turns back, and so passes the same place twice",
    979: "neither of a device's two nearest steps is within its shares",
    1028: "a navigator returns to the origin of its odometry",
    1210: "a robot with a noisy pose rests at a limit",
    1025: "after a far start, the total dips under the limit while a robot still drives",
    1120: "robots start over a metered limit, and have an opposing one",
    1228: "two robots with noisy poses rest at a limit that has stepped",
    1390: "a pair's condition slows the outputs before a limit drops",
    2303: "a limit, and not a wish, takes an output to the edge of its half of a condition",
    2127: "a meter's reading equals the bound on the rest, but for rounding",
    2490: "the agents move while a rise of the rest is announced",
}


@pytest.mark.long
@pytest.mark.parametrize("seed", HARD_SEEDS)
def test_a_hard_generated_scenario_passes_too(seed):
    outcome = trial(seed)
    assert not outcome.conflict and not outcome.problems, HARD_SEEDS[seed]


@pytest.mark.long
def test_an_agent_that_misses_the_first_demands_does_not_overrate_a_metered_room():
    assert bad_day(3053).breach is None
