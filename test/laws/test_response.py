"""A law can ask for the best response to a price, and send the outputs to a goal."""

import re

import numpy as np
import pytest
from pytest import approx

from oco_core import Law, build_scenario, load_scenario
from oco_core.control.observation import Observation
from oco_core.scenario.controllers import team_controller
from sites import Site
from support import DATA, DISPATCH_COST, ROOT, agent, samples, totals

cp = pytest.importorskip("cvxpy")

# Each has its text, in which {0} and {1} are the outputs, and its form for cvxpy.
COSTS = {
    "quadratic": (
        "({0} - 3)^2 + 30*({1} - {0}/2)^2",
        lambda x, y: (x - 3) ** 2 + 30 * (y - x / 2) ** 2,
    ),
    "steep": ("({0} - 3)^4 + exp({1}) - 9*{1}", lambda x, y: (x - 3) ** 4 + cp.exp(y) - 9 * y),
    "linear": ("-2*{0} - 0.7*{1}", lambda x, y: -2 * x - 0.7 * y),
    "kinks": (
        "2*abs({0} - 3) + max(5*(1 - {1}), 0.3*({1} - 1))",
        lambda x, y: 2 * cp.abs(x - 3) + cp.maximum(5 * (1 - y), 0.3 * (y - 1)),
    ),
    "tied": (
        "20*abs({0} - 2*{1}) + ({0} - 6)^2 + ({1} - 1)^2",
        lambda x, y: 20 * cp.abs(x - 2 * y) + (x - 6) ** 2 + (y - 1) ** 2,
    ),
}
FORMS = {
    "scalars": ({"outputs": ["x", "y"], "y0": [0, 0]}, ("x", "y")),
    "vector": ({"outputs": {"p": 2}, "y0": 0}, ("p[0]", "p[1]")),
}


class Idle(Law):
    self_tuning = True
    keeps = ("on_average", "always", "exactly")

    def advance(self, t, dt, g):
        pass

    def triggered(self, t):
        return np.zeros(len(self.mu), dtype=bool)

    def transfers(self):
        return np.zeros_like(self.heard["mu"])


def started_law(**keys):
    scenario = build_scenario(rate=50, controller={"law": Idle}, **keys)
    controller = team_controller(scenario)
    controller.step(Observation(0.0, scenario.x0, np.zeros(0)))
    return controller.law


def documented_admm():
    page = (ROOT / "docs" / "own-law.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    return names["ADMM"]


@pytest.mark.long
@pytest.mark.parametrize("penalty", [0, 0.5, 50])
@pytest.mark.parametrize("keep", ["on_average", "exactly"])
@pytest.mark.parametrize(("form", "upper"), [("scalars", 5), ("scalars", 500), ("vector", 5)])
def test_a_response_is_as_good_as_cvxpys(form, upper, keep, penalty):
    keys, outputs = FORMS[form]
    keys = keys | {"bounds": {"lower": -1, "upper": upper}}
    uses = {"b": "{} + {}".format(*outputs)}
    agents = {
        name: agent(text.format(*outputs), [], uses=uses, **keys)
        for name, (text, _) in COSTS.items()
    }
    law = started_law(budgets={"b": {"limit": 2 * len(COSTS), "keep": keep}}, agents=agents)
    for price in (1.0, 8.0, -0.5):
        response = law.respond(np.full_like(law.mu, price), penalty)
        assert response.g[:, 0] == approx(response.y.sum(axis=1) - 2)
        assert (response.y >= -1).all() and (response.y <= upper).all()
        for (name, (_, cost)), found in zip(COSTS.items(), response.y, strict=True):
            y = cp.Variable(2)
            g = cp.sum(y) - 2
            if keep == "exactly":
                charge = price * g + penalty / 2 * g**2
            elif penalty:
                charge = cp.pos(price + penalty * g) ** 2 / (2 * penalty)
            else:
                charge = max(price, 0) * g
            objective = cost(y[0], y[1]) + charge
            least = cp.Problem(cp.Minimize(objective), [y >= -1, y <= upper]).solve(cp.CLARABEL)
            y.value = found
            assert objective.value == approx(least, rel=1e-6, abs=1e-6), (name, price)


def test_a_response_stays_in_a_ball():
    ball = {"center": [0, 0], "radius": 1}
    keys = {"outputs": ["x", "y"], "y0": [0, 0], "bounds": ball}
    law = started_law(agents={"a": agent("(x - 4)^2 + (y - 4)^2", ["x - 1"], **keys)})
    assert law.respond(np.array([[2.0]])).y[0] == approx([0.6, 0.8], abs=1e-4)


def test_a_plans_response_meets_its_own_conditions():
    keys = {"outputs": {"p": 12}, "y0": None, "subject_to": ["sum(p) == 20"]}
    cost = "dot(tariff, p) + 0.1*sum(p^2) + sum(abs(p - 2))"
    tariff = 2 * np.sin(np.arange(12))
    agents = {"plan": agent(cost, ["p[0] - 1"], **keys), "plain": agent()}
    found = started_law(data={"tariff": tariff.tolist()}, agents=agents).respond(np.ones((2, 1)))
    p = cp.Variable(12)
    objective = tariff @ p + 0.1 * cp.sum_squares(p) + cp.norm1(p - 2) + p[0]
    cp.Problem(cp.Minimize(objective), [p >= 0, p <= 4, cp.sum(p) == 20]).solve(cp.CLARABEL)
    assert found.y[0] == approx(p.value, abs=1e-3)
    assert found.y[1, 0] == approx(1.5, abs=1e-5)


@pytest.mark.parametrize("keep", ["on_average", "always"])
def test_outputs_go_to_a_goal_within_their_sets(keep):
    class Sender(Idle):
        def advance(self, t, dt, g):
            self.goal = np.array([[1.0], [9.0]])

    agents = {name: agent(constraints=[], uses={"b": "x"}) for name in "ab"}
    keys = {"budgets": {"b": {"limit": 20, "keep": keep}}, "controller": {"law": Sender}}
    run = samples(build_scenario(duration=5, rate=50, agents=agents, **keys))
    assert run.y[-1, :, 0] == approx([1, 4], abs=1e-3)
    assert run.y.max() <= 4 + 1e-9


def test_the_guides_admm_solves_a_dispatch():
    controller = {"law": documented_admm(), "options": {"c": 20}}
    keys = {"controller": controller, "duration": 8, "rate": 20}
    scenario = load_scenario("dispatch_ieee30", keys)
    cost, shortfall = totals(scenario, samples(scenario).y[-1])
    assert (cost, 283.4 - shortfall) == approx((DISPATCH_COST, 283.4), rel=1e-3)


def test_the_guides_admm_solves_a_problem_with_kinks():
    keys = {"controller": {"law": documented_admm()}, "duration": 10, "rate": 20}
    run = samples(load_scenario(DATA / "convex" / "5_kink_chatter.yaml", keys))
    assert run.y[-1, :, 0] == approx([3, 6, 7], abs=1e-3)
    assert run.mu[-1] == approx(1, abs=1e-3)


def test_the_guides_admm_runs_with_one_agent_a_controller():
    agents = {"a": agent("(x - 3)^2", ["x - 2"]), "b": agent("(x - 4)^2")}
    site = Site(build_scenario(rate=20, controller={"law": documented_admm()}, agents=agents))
    site.run(8)
    assert [site[name].agent.controller.y.item() for name in "ab"] == approx([1, 2], abs=0.01)
