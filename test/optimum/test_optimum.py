"""The optima against CVXPY, and against values worked out by hand."""

import numpy as np
import pytest
from benchmarks.guarantee import COSTS, USES
from benchmarks.guarantee import problem as guarantee_problem
from pytest import approx

from oco_core import build_scenario, simulate
from oco_core.optimum.fixed import Hindsight, best_fixed_output
from oco_core.optimum.moving import solve_instants
from support import solo

cp = pytest.importorskip("cvxpy", reason="cvxpy is not installed")


def random_term(rng, y):
    """A convex function of two outputs, as text and for CVXPY."""
    (a, b, c, d), w = rng.uniform(-2, 2, 4).round(3), round(rng.uniform(0.2, 3), 3)
    text, twin = [
        (f"(u - {a})^2 + (u + v - {b})^2", cp.square(y[0] - a) + cp.square(y[0] + y[1] - b)),
        (f"abs(u - {a}) + abs(v - {b})", cp.abs(y[0] - a) + cp.abs(y[1] - b)),
        (f"norm(u - {a}, v - {b})", cp.norm(y - [a, b])),
        (f"max({a}*u + {b}, {c}*v, {d})", cp.maximum(a * y[0] + b, c * y[1], d)),
        (f"-min({a}*u, v + {b})", -cp.minimum(a * y[0], y[1] + b)),
        (f"exp({a / 2}*u + {b / 2}*v)", cp.exp(a / 2 * y[0] + b / 2 * y[1])),
        (f"{a}*u + {b}*v", a * y[0] + b * y[1]),
    ][rng.integers(7)]
    return f"{w}*({text})", w * twin


def random_set(rng, y):
    """A box, a ball or a polytope around 0."""
    size, angles = rng.uniform(1, 3, 5), np.arange(5) * 1.25 + rng.uniform(0, 0.5, 5)
    A = np.column_stack([np.cos(angles), np.sin(angles)])
    return [
        ({"lower": -size[:2], "upper": size[2:4]}, [y >= -size[:2], y <= size[2:4]]),
        ({"center": [0.3, 0], "radius": size[0]}, [cp.norm(y - [0.3, 0]) <= size[0]]),
        ({"A": A, "b": size}, [A @ y <= size]),
    ][rng.integers(3)]


def random_problem(seed, size):
    """Its first constraint and its cost change at t = 1, half way. y = 0 is strictly feasible."""
    rng, agents, limits, costs, sums = np.random.default_rng(seed), {}, [], [0, 0], [0, 0, 0]
    for k in range(size):
        y = cp.Variable(2, value=[0, 0])
        bounds, inside = random_set(rng, y)
        texts, twins = zip(*(random_term(rng, y) for _ in range(6)), strict=True)
        room = [round(float(twin.value) + 0.3, 3) for twin in twins[3:]]
        shares = [f"{text} - {level}" for text, level in zip(texts[3:], room, strict=True)]
        agents[f"a{k}"] = {
            "outputs": ["u", "v"],
            "y0": 0,
            "bounds": bounds,
            "cost": f"{texts[0]} + where(t < 1, {texts[1]}, {texts[2]})",
            "constraints": [f"where(t < 1, {shares[0]}, {shares[1]})", shares[2]],
        }
        limits += inside
        costs = [cost + twins[0] + twin for cost, twin in zip(costs, twins[1:3], strict=True)]
        sums = [
            sum_ + twin - level for sum_, twin, level in zip(sums, twins[3:], room, strict=True)
        ]
    fixed = cp.Problem(cp.Minimize(sum(costs)), limits + [sum_ <= 0 for sum_ in sums])
    at_first = cp.Problem(cp.Minimize(costs[0]), [*limits, sums[0] <= 0, sums[2] <= 0])
    return build_scenario(duration=2, agents=agents), fixed, at_first


CASES = [(seed, 1 + seed % 5) for seed in (0, 1, 3, 5, 6, 7, 9, 10, 11)] + [(12, 32)]


@pytest.mark.long
@pytest.mark.parametrize(("seed", "size"), CASES)
def test_the_optima_of_random_problems_match_cvxpy(seed, size):
    scenario, fixed, at_first = random_problem(seed, size)
    hindsight = Hindsight(scenario.problem, scenario.timeline())
    assert best_fixed_output(hindsight, 2, 200).cost == approx(fixed.solve(cp.CLARABEL), rel=1e-3)
    instant = solve_instants(hindsight, np.array([0.5]))
    assert instant.cost[0] == approx(at_first.solve(cp.CLARABEL), rel=1e-3, abs=1e-5)


def test_the_fixed_optimum_respects_a_brief_peak_of_the_constraint():
    brief = "x - 1.5 + exp(-(100*(t - 3.3333))^2)"
    assert simulate(solo(constraints=[brief])).summary["optimum"]["a"] == approx([0.5], abs=1e-4)


def test_dynamic_regret_is_measured_against_each_instant():
    result = simulate(solo(duration=20, cost="(x - where(t < 10, 0.5, 3))^2")).summary
    assert result["optimum_cost"] == approx(10 * 0.25 + 10 * 4, rel=1e-3)
    assert result["dynamic_optimum_cost"] == approx(10 * 4, rel=1e-3)
    assert result["dynamic_regret"] == approx(result["cost"] - 40, abs=0.05)


def test_the_best_fixed_output_of_a_large_team_under_a_changing_budget_is_found():
    keys = guarantee_problem(0, size=1000) | {"duration": 60, "graph": "ring"}
    keys["agents"]["team"] |= {"cost": COSTS[0], "constraints": USES[:1]}
    scenario = build_scenario(**keys)
    found = best_fixed_output(Hindsight(scenario.problem, scenario.timeline()), 60, 10, effort=0.02)
    assert found and found.is_checked
