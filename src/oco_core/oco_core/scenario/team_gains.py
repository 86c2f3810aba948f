"""The gains that concern the whole team, for the laws that do not tune themselves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oco_core.laws.gains import Steps, derive_steps, dual_step
from oco_core.laws.registry import PAPER_LAWS
from oco_core.scenario.least_gain import planned_cut, safe_gain
from oco_core.scenario.scenario import Scenario, once
from oco_core.scenario.sizes import survey

HEADROOM = 1.001  # over the least safe gain, since K* is found by sampling


class SignGains(NamedTuple):
    """The gains of the paper's laws."""

    k_mu: float
    sigma: float
    iota: float


@once
def team_steps(scenario: Scenario) -> Steps:
    """`epsilon` for everything if it is given, or else steps for the team's typical price.

    All agents share one ε_dual, from their mean response.
    """
    problem = scenario.problem
    sizes = survey(scenario)
    price = np.tile(sizes.price, (problem.N, 1))
    if "epsilon" in scenario.controller:
        none = np.zeros((problem.N, problem.P))
        steps = Steps(none, none, none, sizes.range, price, price)
        return steps.with_epsilon(scenario.controller["epsilon"])
    steps, response = derive_steps(sizes, price, scenario.ticks.dt)
    mean = response.mean(axis=0)
    dual = dual_step(np.where(mean > 0, mean, 1), scenario.ticks.dt)
    return replace(steps, dual=np.tile(dual, (problem.N, 1)))


def chatter(scenario: Scenario, k_mu: float) -> float:
    """How far one tick of the sign coupling moves a multiplier, as a part of its typical size."""
    epsilon = team_steps(scenario).dual[0]
    move = 2 * epsilon * k_mu * scenario.graph.degree.max() / scenario.ticks.rate
    return float((move / survey(scenario).price).max())


def sign_gains(scenario: Scenario, law: str | None = None) -> SignGains:
    """By default a tick moves a multiplier by 1%, and an error of 5% triggers at first.

    They are for the scenario's own law, unless another is named.
    """
    given = scenario.controller
    N = scenario.problem.N
    k_mu = given.get("k_mu")
    if k_mu == "least":
        k_mu = _least_safe_gain(scenario, scenario.law if law is None else law)
    k_mu = k_mu or 0.01 / (chatter(scenario, 1.0) or 0.01)
    sigma = given.get("sigma") or 0.05 * survey(scenario).price.min() * 3 * N**2 * k_mu
    return SignGains(k_mu, float(sigma), given["iota"])


def _least_safe_gain(scenario: Scenario, law: str) -> float:
    """It is 0 where any gain will do."""
    if law not in PAPER_LAWS:
        return 0.0
    cut = planned_cut(scenario)
    if not cut:
        problem = "no fixed output is known to be best, so no gain is known to be safe"
        raise scenario.error(f"{problem}; give a number", "controller", "k_mu")
    gain = HEADROOM * safe_gain(law, scenario.graph, cut.gain)
    if np.isinf(gain):
        problem = "under event, no gain is safe once an agent's edges weigh 3N together"
        raise scenario.error(
            f"{problem}; lower the weights, or give a number", "controller", "k_mu"
        )
    return gain
