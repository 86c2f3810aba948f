"""The gains that concern the whole team, for the laws that do not tune themselves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oco_core.control.laws.registry import PAPER_LAWS
from oco_core.control.steps.gains import Steps, derive_steps, dual_step
from oco_core.model.arrays import Array
from oco_core.scenario.least_gain import planned_cut, safe_gain
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.sizes import once, survey

HEADROOM = 1.001  # over the least safe gain, since K* is found by sampling
CHATTER = 0.05  # the part of its typical size by which one tick may move a multiplier


class SignGains(NamedTuple):
    """The gains of the paper's laws."""

    k_mu: float
    sigma: float
    iota: float


@once
def team_steps(scenario: Scenario) -> Steps:
    """`epsilon` for everything if it is given, or else steps for the team's typical price.

    Under the paper's laws, a derived ε_dual is short enough that K_μ does not chatter.
    """
    steps = _fastest_steps(scenario)
    if scenario.law not in PAPER_LAWS or "epsilon" in scenario.controller:
        return steps
    excess = _moves(scenario, steps, sign_gains(scenario).k_mu) * HEADROOM / CHATTER
    return replace(steps, dual=steps.dual / np.maximum(excess, 1))


@once
def _fastest_steps(scenario: Scenario) -> Steps:
    """All agents share one ε_dual, from their mean response."""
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
    return float(_moves(scenario, team_steps(scenario), k_mu).max())


def _moves(scenario: Scenario, steps: Steps, k_mu: float) -> Array:
    """(q,): the chatter of each budget, with these steps."""
    move = 2 * steps.dual[0] * k_mu * scenario.graph.degree.max() / scenario.ticks.rate
    return move / survey(scenario).price


def sign_gains(scenario: Scenario, law: str | None = None) -> SignGains:
    """The gains for the scenario's own law, unless another is named.

    By default, an error of 5% triggers at first.
    """
    given = scenario.controller
    N = scenario.problem.N
    law = scenario.law if law is None else law
    k_mu = given.get("k_mu")
    if k_mu == "least":
        k_mu = _least_safe_gain(scenario, law)
    k_mu = k_mu or _default_gain(scenario, law)
    sigma = given.get("sigma") or 0.05 * survey(scenario).price.min() * 3 * N**2 * k_mu
    return SignGains(k_mu, float(sigma), given["iota"])


def _default_gain(scenario: Scenario, law: str) -> float:
    """The gain that moves a multiplier by 1% in a tick, or more if the prices need that to agree.

    With a given `epsilon`, it stays below the gain that would chatter.
    """
    per_gain = float(_moves(scenario, _fastest_steps(scenario), 1.0).max()) or 0.01
    # No agent knows another's private cost, and all must find the same gain.
    cut = planned_cut(scenario) if law in PAPER_LAWS and not scenario.private else None
    needed = HEADROOM * safe_gain(law, scenario.graph, cut.gain) if cut else 0.0
    if cut and np.isinf(needed):
        needed = cut.gain
    if "epsilon" in scenario.controller:
        needed = min(needed, CHATTER / HEADROOM / per_gain)
    return max(0.01 / per_gain, needed)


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
