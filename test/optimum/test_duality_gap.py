"""An optimum is checked by its duality gap, however wide the bounds, or says that it is not."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario
from oco_core.optimum.fixed import Hindsight, best_fixed_output
from oco_core.optimum.moving import best_moving_output, solve_instants

QUARTICS = ["(x - 5)^4", "2*(x - 6)^4", "3*(x - 7)^4"]
EXPONENTIALS = ["exp(x) - 20*x + 50", "exp(x) - 30*x + 80", "exp(x) - 40*x + 120"]


def hindsight_of(**keys):
    scenario = build_scenario(**keys)
    return Hindsight(scenario.problem, scenario.timeline())


def team(costs, limit, lower=0, upper=10, use="x", keep="on_average"):
    bounds = {"lower": lower, "upper": upper}
    agents = {
        f"a{k}": {"outputs": ["x"], "y0": 0, "bounds": bounds, "cost": cost, "uses": {"b": use}}
        for k, cost in enumerate(costs)
    }
    return hindsight_of(duration=2, agents=agents, budgets={"b": {"limit": limit, "keep": keep}})


def over_the_run(hindsight):
    moving = best_moving_output(hindsight, 2, 50, np.arange(1), lambda _: None)
    return best_fixed_output(hindsight, 2, 50), moving


@pytest.mark.parametrize("upper", [10, 1000, 1e5])
@pytest.mark.parametrize(
    ("costs", "limit", "least", "price"),
    [(QUARTICS, 12, 84.2452, 56.164), (EXPONENTIALS, 6, 78.8462, 18.392)],
)
def test_loose_bounds_do_not_change_the_optimum(costs, limit, least, price, upper):
    hindsight = team(costs, limit, upper=upper)
    solution = solve_instants(hindsight, np.zeros(1))
    assert solution.is_checked[0]
    assert solution.cost[0] - solution.gap[0] - 2e-4 <= least <= solution.cost[0] + 2e-4
    assert solution.price[0] == approx([price], rel=0.01)
    assert solution.scale[0] == approx(price * limit, rel=0.01)
    for optimum in over_the_run(hindsight):
        assert optimum.is_checked
        assert optimum.cost == approx(2 * least, abs=optimum.gap + 4e-4)


def test_a_use_that_is_steep_in_loose_bounds_is_kept():
    hindsight = team(["(x - 5)^2", "(x - 5)^2"], "2*exp(1)", upper=300, use="exp(x)")
    solution = solve_instants(hindsight, np.zeros(1))
    assert solution.is_checked[0]
    assert solution.y.ravel() == approx([1, 1], abs=1e-3)


def test_a_moving_limit_in_loose_bounds_is_checked():
    fixed, moving = over_the_run(team(QUARTICS, "12 + t", upper=1000))
    assert fixed.is_checked
    assert moving.is_checked
    assert fixed.cost == approx(2 * 84.2452, abs=fixed.gap + 1e-3)
    assert moving.cost < fixed.cost


@pytest.mark.parametrize(("limit", "price"), [(4, 6), (14, -4)])
def test_the_price_of_an_equality_has_a_sign(limit, price):
    solution = solve_instants(team(["(x - 5)^2"] * 2, limit, keep="exactly"), np.zeros(1))
    assert solution.is_checked[0]
    assert solution.price[0] == approx([price], rel=1e-3)
    assert solution.scale[0] == approx(abs(price) * limit, rel=1e-3)


def test_a_limit_of_zero_has_the_size_of_the_uses():
    solution = solve_instants(team(["(x - 5)^2", "(x + 1)^2"], 0, lower=-10), np.zeros(1))
    assert solution.scale[0] == approx(4 * (3 + 3), rel=1e-3)


def test_a_slack_budget_leaves_the_change_by_a_tenth_as_the_scale():
    solution = solve_instants(team(["(x - 5)^2"] * 2, 50, upper=1000), np.zeros(1))
    assert solution.is_checked[0]
    assert solution.scale[0] == approx(2 * 0.5**2, rel=1e-2)


@pytest.mark.parametrize("cost", ["x^2", "x^4", "abs(x)", "max(x - 3, 0)", "0"])
@pytest.mark.parametrize("lower", [0, -3])
def test_a_least_cost_of_nothing_is_checked(cost, lower):
    solution = solve_instants(team([cost] * 2, 5, lower=lower), np.zeros(1))
    assert solution.is_checked[0]
    assert solution.cost[0] == approx(0, abs=1e-9)


def test_an_infeasible_problem_is_not_checked():
    agent = {"outputs": ["x"], "y0": 0, "bounds": {"lower": 0, "upper": 1000}, "cost": QUARTICS[0]}
    agent["constraints"] = ["x - 2", "3 - x"]
    fixed, moving = over_the_run(hindsight_of(duration=2, agents={"a": agent}))
    assert fixed is None
    assert moving.cost is None
    assert not moving.is_checked


def test_a_cost_with_two_wells_is_solved_but_not_checked():
    for optimum in over_the_run(team(["((x - 2)*(x - 7))^2 + 5*x"] * 2, 30)):
        assert np.isfinite(optimum.cost)
        assert optimum.gap == np.inf
        assert not optimum.is_checked


# Among them are exp and cosh costs whose bounds are 100 times too wide, and kinks across the axes.
@pytest.mark.parametrize("seed", [2, 40, 52, 178, 234])
def test_problems_of_the_family_with_wide_bounds_match_cvxpy(seed):
    pytest.importorskip("cvxpy", reason="cvxpy is not installed")
    from benchmarks.family import answer, problem

    one = problem(seed, width=100)
    best = answer(one)
    solution = solve_instants(hindsight_of(**one.keys), best.t[-1:])
    assert solution.is_checked[0]
    assert solution.cost[0] == approx(best.cost[-1], abs=1e-3 * best.cost_scale[-1])
