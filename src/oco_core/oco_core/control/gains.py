"""The gains of a run: those that the scenario gives, and the others derived from the problem."""

from dataclasses import dataclass

import numpy as np

from oco_core.arrays import Array
from oco_core.control.flows import FADE
from oco_core.scenario.model import Scenario
from oco_core.survey import once, survey

PRIMAL_SPEED = 3.0  # 1/s: how fast an output approaches its best response
DUAL_SPEED = 2.5  # 1/s: how fast μ approaches its optimum, when no output is at a bound
LEAST_CURVATURE = 0.3  # × marginal cost / range: a flatter cost is damped up to this curvature
KINK_SPEED = 0.2  # ranges a second at which an output still moves along a kink
THRESHOLD = 0.45  # the part of its activity by which a multiplier may stray, at accuracy 1
BEAT = 0.02  # s between two tests of the trigger; more would cost time and gain nothing
FASTEST = 2.2  # the highest pace that a graph can ask for
DELAY_BUDGET = 0.13  # s: the most that pace × (delay + tick) may be. It diverges near 0.2


@dataclass(frozen=True)
class Steps:
    """The step sizes of outputs (N, P) and multipliers (q,)."""

    primal: Array
    dual: Array
    damping: Array  # (N, P): the pull towards an output's own moving average
    at_kinks: Array  # (N, P): the part of `primal` that is left where an output zigzags


@dataclass(frozen=True)
class PIGains:
    """The gains of `event_pi`."""

    weight: Array  # of each link
    integral_share: Array  # of each link: a factor on its ρ
    lookahead: Array  # (N,): s of its present slope that a multiplier is predicted to go on for
    pace: float  # κ grows with it, and ρ with its square
    threshold: float
    span: Array  # (q,): the change of μ that moves a typical output across its set
    beat: float  # s between two tests of the trigger
    shortest: float  # s between two broadcasts
    delay: float  # s, as expected before any is measured
    period: float | None


@dataclass(frozen=True)
class SignGains:
    """The gains of the paper's laws."""

    k_mu: float
    sigma: float
    iota: float


@once
def steps(scenario: Scenario) -> Steps:
    """`epsilon` for everything if it is given, or else steps that are free of units."""
    problem, epsilon = scenario.problem, scenario.controller.get("epsilon")
    ones, sizes = np.ones((problem.N, problem.P)), survey(scenario)
    if epsilon is not None and scenario.law != "event_pi":
        return Steps(epsilon * ones, np.full(problem.q, epsilon), 0 * ones, ones)
    marginal = np.maximum(sizes.slopes.df, sizes.price @ sizes.slopes.dg)
    free = (sizes.range > 0) & (marginal > 0)
    marginal, width = np.where(free, marginal, 1), np.where(free, sizes.range, 1)
    floor = LEAST_CURVATURE * marginal / width
    damping = free * floor * np.maximum(1 - sizes.least_curvature(floor), 0)[:, None]
    if epsilon is not None:
        return Steps(epsilon * ones, np.full(problem.q, epsilon), damping, ones)
    curvature = np.maximum(sizes.curvature + damping, floor)
    # Projection onto a ball or a polytope is right only if all outputs share one step.
    stiffest = np.where(free, curvature, 0).max(axis=1, keepdims=True)
    shared = ~problem.sets.is_box[:, None] & (stiffest > 0)
    curvature = np.where(shared, stiffest, curvature)
    response = (sizes.slopes.dg**2 * (free / curvature)[:, None]).sum(axis=2).mean(axis=0)
    speed = min(PRIMAL_SPEED, scenario.ticks.rate / 5)
    at_kinks = np.where(free, np.minimum(KINK_SPEED * width * curvature / speed / marginal, 1), 1)
    return Steps(
        primal=speed / curvature,
        dual=DUAL_SPEED * speed / PRIMAL_SPEED / np.where(response > 0, response, 1),
        damping=damping,
        at_kinks=np.where(shared, at_kinks.min(axis=1, keepdims=True), at_kinks),
    )


@once
def pi_gains(scenario: Scenario) -> PIGains:
    """A graph that mixes slowly gets a faster pace, as far as the delay and the tick allow."""
    given, graph, sizes = scenario.controller, scenario.graph, survey(scenario)
    accuracy, delay = given["accuracy"], given.get("delay", scenario.delay[1])
    wanted = min(max((0.5 / graph.mixing_rate) ** 0.75, 1), FASTEST) * accuracy ** (1 / 3)
    pace = min(given["gain"] * wanted, DELAY_BUDGET / (delay + 1 / scenario.ticks.rate))
    span = steps(scenario).dual * (sizes.slopes.dg * sizes.range[:, None]).sum(axis=2).mean(axis=0)
    strength = np.bincount(graph.receiver, graph.mixing_weight, graph.size)
    weaker = np.minimum(strength[graph.receiver], strength[graph.sender])
    return PIGains(
        weight=graph.mixing_weight,
        # A weakly linked agent, such as a leaf of a large star, would ring under the full ρ.
        integral_share=np.sqrt(np.minimum(25 * weaker, 1)),
        # A prediction changes the agent's own flows, which must not undo its slope.
        lookahead=FADE / np.maximum(2.8 * pace * strength, 1),
        pace=pace,
        threshold=THRESHOLD / accuracy,
        span=np.where(span > 0, span, sizes.price),
        beat=1 / scenario.ticks.rate if "period" in given else BEAT / max(accuracy / 2, 1),
        shortest=0.05 / max(pace, accuracy, 1),
        delay=delay,
        period=given.get("period"),
    )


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
