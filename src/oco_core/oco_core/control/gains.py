"""The gains of a run: those that the scenario gives, and the others derived from the problem."""

from dataclasses import dataclass

import numpy as np

from oco_core.arrays import Array
from oco_core.scenario.model import Scenario
from oco_core.survey import survey

PRIMAL_SPEED = 3.0  # 1/s: how fast an output approaches its best response
LEAST_CURVATURE = 0.3  # × marginal cost / range: a flatter cost counts as this curved


@dataclass(frozen=True)
class Steps:
    """The step sizes of outputs (N, P) and multipliers (q,)."""

    primal: Array
    dual: Array


@dataclass(frozen=True)
class SignGains:
    """The gains of the paper's laws."""

    k_mu: float
    sigma: float
    iota: float


def steps(scenario: Scenario) -> Steps:
    """`epsilon` for everything if it is given, or else steps that are free of units."""
    problem, epsilon = scenario.problem, scenario.controller.get("epsilon")
    if epsilon is not None:
        return Steps(np.full((problem.N, problem.P), float(epsilon)), np.full(problem.q, epsilon))
    sizes = survey(scenario)
    marginal = np.maximum(sizes.slopes.df, sizes.price @ sizes.slopes.dg)
    free = (sizes.range > 0) & (marginal > 0)
    floor = np.where(free, LEAST_CURVATURE * marginal / np.where(free, sizes.range, 1), 1.0)
    curvature = np.maximum(sizes.curvature, floor)
    # Projection onto a ball or a polytope is right only if all outputs share one step.
    stiffest = np.where(free, curvature, 0).max(axis=1, keepdims=True)
    curvature = np.where(problem.sets.is_box[:, None] | (stiffest == 0), curvature, stiffest)
    response = (sizes.slopes.dg**2 * (free / curvature)[:, None]).sum(axis=2).mean(axis=0)
    speed = min(PRIMAL_SPEED, scenario.ticks.rate / 5)
    return Steps(speed / curvature, speed / PRIMAL_SPEED / np.where(response > 0, response, 1))


def chatter(scenario: Scenario, k_mu: float) -> float:
    """How far one tick of the sign coupling moves a multiplier, as a part of its typical size."""
    move = 2 * steps(scenario).dual * k_mu * scenario.graph.degree.max() / scenario.ticks.rate
    return float((move / survey(scenario).price).max())


def sign_gains(scenario: Scenario) -> SignGains:
    """By default a tick moves a multiplier by 1%, and an error of 5% triggers at first."""
    given, N = scenario.controller, scenario.problem.N
    k_mu = given.get("k_mu") or 0.01 / (chatter(scenario, 1.0) or 0.01)
    sigma = given.get("sigma") or 0.05 * survey(scenario).price.min() * 3 * N**2 * k_mu
    return SignGains(k_mu, float(sigma), given["iota"])
