"""What a scenario can say: expressions, graphs, tables and overrides."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario, load_scenario, simulate
from support import agent, solo


def team(size, graph, **keys):
    table = {"name": [f"a{k}" for k in range(size)]}
    return build_scenario(graph=graph, agents={"all": agent(table=table)}, **keys)


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        ("2*x^2 + 1", 19, 12),
        ("-x**2", -9, -6),
        ("2^x^0", 2, 0),
        ("abs(1 - x) + max(x, 1, t) + min(x, 2)", 7, 2),
        ("norm(x, 4)", 5, 0.6),
        ("abs(x - 3) + norm(x - 3, 0)", 0, 0),
        ("x*step(t - 2) + 10*x*step(t - 2.1)", 3, 1),
        ("x if 1 < t <= 2 and N < 2 else 0", 3, 1),
        ("sqrt(x + 1)*cos(pi*t) + log(e) + mod(t, 1.5)", 3.5, 0.25),
        ("where(x < 5, x^2, log(x - 5))", 9, 6),
        ("exp(x)/x", math.e**3 / 3, 2 * math.e**3 / 9),
    ],
)
def test_an_expression_has_its_value_and_a_subgradient(text, value, slope):
    problem, y = solo(cost=text).problem, np.array([[3.0]])
    with np.errstate(invalid="ignore"):
        on_floats = problem.evaluate(2.0, y, np.zeros(0))
    on_arrays = problem.evaluate_many(np.array([2.0]), y, np.zeros((1, 0)))
    for values in (on_floats, on_arrays):
        assert (values.f.item(), values.df.item()) == approx((value, slope))


# Each is smooth and finite for all finite arguments.
FORMS = ["{0} + {1}", "{0} * {1}", "{0} / (2 + sin({1}))", "(2 + cos({0}))^sin({1})", "{0}^3 - {1}"]
FORMS += ["norm({0}, {1}, 1)", "where(t < 1, {0}, {1})", "tan(atan({0})/2) * log(1 + {1}^2)"]
FORMS += ["asin(tanh({0})/2) * acos(sin({1})/2)", "sinh(sin({0})) / cosh(exp(cos({1})))"]
EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "t", "0.5"]),
    lambda part: st.builds(str.format, st.sampled_from([f"({f})" for f in FORMS]), part, part),
    max_leaves=6,
)


@given(EXPRESSIONS)
@example(" + ".join(form.format("(x*y)", "(x - t*y)") for form in FORMS))
def test_a_gradient_matches_central_differences(text):
    problem, y, h = solo(outputs=["x", "y"], y0=0, cost=text).problem, np.array([[0.7, 0.4]]), 1e-6

    def at(y):
        return problem.evaluate(0.3, y, np.zeros(0))

    differences = [(at(y + step).f - at(y - step).f).item() / (2 * h) for step in h * np.eye(2)]
    assert at(y).df[0] == approx(differences, rel=1e-6, abs=1e-7)


@given(st.lists(EXPRESSIONS, min_size=2, max_size=2), st.floats(-2, 2))
@example(["x^1.5", "y"], -1.0)
@example(["x", "log(y)"], -1.0)
def test_lone_agents_of_unlike_sizes_evaluate_on_floats_as_on_arrays(texts, value):
    narrow = agent(texts[0].replace("y", "x"), ["2*x - t"])
    wide = agent("x^2 + y^2", [texts[1]], outputs=["x", "y"], y0=1)
    positive = {"y0": 1, "bounds": {"lower": 0.5, "upper": 2}}
    problem = build_scenario(agents={"a": narrow | positive, "b": wide | positive}).problem
    y = np.array([[value, 0], [0.3, value]])
    with np.errstate(all="ignore"):
        on_floats = problem.evaluate(0.3, y, np.zeros(0))
    on_arrays = problem.evaluate_many(np.array([0.3]), y, np.zeros((1, 0)))
    assert on_floats.table == approx(on_arrays.table[0], nan_ok=True)


@pytest.mark.parametrize("name", ["E", "I", "N1", "gamma", "lambda", "pi", "sin", "y0", "w", "θ"])
def test_an_output_may_have_any_name(name):
    scenario = solo(outputs=[name], cost=f"({name} - 2)^2 + sin(0)", constraints=[f"{name} - 1"])
    assert simulate(scenario).summary["optimum"]["a"] == approx([1])


@pytest.mark.parametrize(
    ("graph", "degrees"),
    [
        ("ring", [2] * 6),
        ("path", [1, 2, 2, 2, 2, 1]),
        ("star", [5, 1, 1, 1, 1, 1]),
        ("complete", [5] * 6),
        ("grid", [2, 3, 2, 2, 3, 2]),
        ({"regular": 3}, [3] * 6),
        ({"form": "ring", "weights": 2}, [4] * 6),
        ({"edges": [["a0", "a1", 0.5], ["a2", "a1"]]}, [0.5, 1.5, 1]),
        ("ring", [1, 1]),
        ("grid", [0]),
    ],
)
def test_each_graph_form_has_its_degrees(graph, degrees):
    assert team(len(degrees), graph).graph.degree.tolist() == degrees


def test_a_random_graph_and_a_random_start_follow_the_seed():
    graphs = [team(20, {"regular": 4}, seed=seed).graph.edges.tolist() for seed in (1, 1, 2)]
    assert graphs[0] == graphs[1] != graphs[2]
    entry = {"a": agent(y0={"uniform": [1, 2]})}
    starts = [build_scenario(agents=entry, seed=seed).y0.item() for seed in (1, 1, 2)]
    assert 1 <= starts[0] == starts[1] != starts[2] <= 2


def test_a_table_runs_as_its_rows_written_out_would():
    keys = {"duration": 2, "controller": {"law": "event", "epsilon": 1}}
    table = {"all": agent("c*(x - 2)^2", table={"name": ["a", "b"], "c": [1, 3]})}
    rows = {"a": agent("(x - 2)^2"), "b": agent("3*(x - 2)^2")}
    first, second = (simulate(build_scenario(agents=agents, **keys)) for agents in (table, rows))
    assert first.outputs["b"] == approx(second.outputs["b"])


def test_an_override_makes_parents_and_replaces_a_mapping():
    scenario = load_scenario("five_agents", ["network.loss=1e-1", "controller={law: continuous}"])
    assert (scenario.network.loss, scenario.law) == (0.1, "continuous")
    assert "k_mu" not in scenario.controller
