"""Expressions with vectors, and sets with linear conditions, against their plain forms."""

import cvxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from oco_core import build_scenario
from oco_core.arrays import apply, product
from oco_core.model.conditioned import Conditioned
from oco_core.model.problem import Values
from oco_core.model.projection import Conditions, nearest_by_nnls
from oco_core.optimum.fixed import Hindsight

D = np.array([0.5, 2, 1, 3, 1.5])
FORMS = {
    "dot(d, p) + c*x": lambda p, x, c: D @ p + c * x,
    "sum(p^2*x)": lambda p, x, c: (p**2 * x).sum(),
    "(sum(p) - c)^2 + mean(p)": lambda p, x, c: (p.sum() - c) ** 2 + p.mean(),
    "p[3]*p[-1] + sum(p[1:4]) + sum(p[::2]^2)": lambda p, x, c: (
        p[3] * p[-1] + p[1:4].sum() + (p[::2] ** 2).sum()
    ),
    "sum(diff(p)^2)": lambda p, x, c: (np.diff(p) ** 2).sum(),
    "sum(exp(cumsum(p - d)/4))": lambda p, x, c: np.exp(np.cumsum(p - D) / 4).sum(),
    "max(p + d) - min(p)": lambda p, x, c: (p + D).max() - p.min(),
    "sum(max(p, x)) + norm(p - d, x)": lambda p, x, c: (
        np.maximum(p, x).sum() + np.linalg.norm([*(p - D), x])
    ),
    "sum(0*p + 1) + dot([1, 2, 3], p[:3])": lambda p, x, c: 5 + p[:3] @ [1, 2, 3],
    "sum(p*(d >= c and d <= 2.5))*t": lambda p, x, c: 0.7 * p[(c <= D) & (D <= 2.5)].sum(),
}


def team(cost, keep="on_average"):
    entry = {
        "table": {"name": ["a", "b"], "c": [1, 2]},
        "outputs": {"p": 5, "x": 1},
        "bounds": {"lower": 0, "upper": ["d", 4]},
        "cost": cost,
        "uses": {"each": "cumsum(p)*c + x", "all": "sum(p^2)"},
    }
    budgets = {"each": {"limit": "d + 5", "keep": keep}, "all": {"limit": 9}}
    return build_scenario(data={"d": D}, budgets=budgets, agents={"all": entry})


@pytest.mark.parametrize("text", FORMS)
def test_a_value_and_its_gradient_are_numpys(text):
    y = np.random.default_rng(1).uniform(0.1, 2, (2, 6))
    values = team(text).problem.evaluate(0.7, y, np.zeros(0))
    for row, c in enumerate([1, 2]):

        def plain(y, c=c):
            return FORMS[text](y[:5], y[5], c)

        slopes = [(plain(y[row] + h) - plain(y[row] - h)) / 2e-6 for h in 1e-6 * np.eye(6)]
        assert_allclose(values.f[row], plain(y[row]))
        assert_allclose(values.df[row], slopes, atol=1e-7)


def test_the_gradients_that_need_no_table_equal_the_tables():
    scenario = team("sum(diff(p)^2)*x", keep="exactly")
    rng = np.random.default_rng(2)
    t, y, price = np.array([0.0, 1, 2]), rng.random((3, 2, 6)), rng.random((3, 11))
    hindsight = Hindsight(scenario.problem, scenario.timeline())
    plain = Values(hindsight.at(t, y).table)
    assert_allclose(plain.dg[0, 1, :5], np.column_stack([2 * np.tri(5), np.ones(5)]))
    found = hindsight.gradient(t, y, np.zeros(3), price)
    assert_allclose(found, plain.lagrangian_gradient(price[:, None]))


@pytest.mark.parametrize("form", [np.diag([1.0, 2]), np.ones((2, 1)), np.tri(2), np.ones((1, 1))])
@pytest.mark.parametrize("factor", [1, 3])
def test_a_fixed_product_equals_the_plain_one(form, factor):
    distinct, rows = np.array([form, factor * form]), [1, 0, 1]
    vectors = np.random.default_rng(0).random((3, form.shape[1]))
    assert_allclose(product(distinct, rows)(vectors), apply(distinct[rows], vectors))


def random_conditions(seed, rows):
    """Three sets with a point in each, with some fixed outputs, equalities and one-sided rows."""
    rng = np.random.default_rng(seed)
    lower = rng.normal(size=(3, 8))
    upper = lower + rng.random((3, 8)) * (rng.random((3, 8)) > 0.2)
    A = rng.normal(size=(3, rows, 8)) * (rng.random((3, rows, 8)) > 0.3) + 1e-3 * np.eye(rows, 8)
    if seed % 2:
        A = np.tile(np.tri(8)[::-1][:rows], (3, 1, 1))
    A /= np.linalg.norm(A, axis=2, keepdims=True)
    level = apply(A, rng.uniform(lower, upper))
    below, above = rng.choice([0, 0.1, np.inf], size=(2, 3, rows), p=[0.4, 0.4, 0.2])
    return Conditions(lower, upper, A, level - below, level + above), rng


@pytest.mark.parametrize("rows", [1, 2, 8])
@given(seed=st.integers(0, 10**6))
def test_the_fast_projections_equal_the_plain_one(rows, seed):
    conditions, rng = random_conditions(seed, rows)
    sets = Conditioned(conditions)
    v = 2 * rng.normal(size=(3, 8))
    for _ in range(4):
        v += 0.05 * rng.normal(size=v.shape)
        plain = [nearest_by_nnls(v, conditions, agent, 1e-13)[0] for agent in range(3)]
        assert_allclose(sets.project(v), plain, atol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_projection_is_an_independent_solvers(seed):
    conditions, rng = random_conditions(seed, 5)
    v = rng.normal(size=(3, 8))
    G, h = conditions.walls(0)
    y = cvxpy.Variable(8)
    walls = [G[np.isfinite(h)] @ y <= h[np.isfinite(h)]]
    cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(y - v[0])), walls).solve()
    assert_allclose(Conditioned(conditions).project(v)[0], y.value, atol=1e-4)
