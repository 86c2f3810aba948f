"""The bounds of the paper's Theorems 1 to 4, and the conditions under which they hold."""

import math
from typing import NamedTuple

import numpy as np

from oco_core.analysis.assumptions import assumptions
from oco_core.analysis.gain_checks import gain_findings
from oco_core.arrays import Array
from oco_core.laws.registry import PAPER_LAWS
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.sizes import survey
from oco_core.scenario.team_gains import sign_gains


class Bounds(NamedTuple):
    """The bounds' values. They are guarantees only if `apply`; if not, `reason` says why."""

    regret: float | None
    fit: float | None
    apply: bool
    reason: str | None


def theorem_bounds(scenario: Scenario, T: float, optimum: Array | None, live: bool) -> Bounds:
    """With d = ‖y(0) − y*‖, and σ = 0 unless the law is `event`:

    regret ≤ d² / 2ε + σ / ι        fit ≤ √N d / ε + √(2 N σ / ε ι) + 2 N √(K_f T / ε)
    """
    reasons = _unmet_conditions(scenario, optimum, live)
    epsilon = scenario.controller.get("epsilon")
    N = scenario.problem.N
    regret = None
    fit = None
    if optimum is not None and epsilon and scenario.law in (*PAPER_LAWS, "centralized"):
        gains = sign_gains(scenario)
        silence = gains.sigma / gains.iota if scenario.law == "event" else 0.0
        distance = float(np.linalg.norm(scenario.y0 - optimum))
        K_f, _ = survey(scenario).constants
        regret = distance**2 / (2 * epsilon) + silence
        fit = (
            math.sqrt(N) * distance / epsilon
            + math.sqrt(2 * N * silence / epsilon)
            + 2 * N * math.sqrt(K_f * T / epsilon)
        )
    return Bounds(regret, fit, not reasons, "; ".join(reasons) or None)


def _unmet_conditions(scenario: Scenario, optimum: Array | None, live: bool) -> list[str]:
    if scenario.law not in PAPER_LAWS:
        return [f"the theorems cover the laws continuous and event, not {scenario.law}"]
    if scenario.private:
        return ["a cost is private"]
    reasons = [finding.fact for finding in gain_findings(scenario) if not finding.holds]
    reasons += beyond_the_model(scenario)
    if not all(agent.plant.controllable for agent in scenario.agents):
        reasons.append("a plant is not controllable")
    if scenario.budgets.is_equality.any():
        reasons.append("the theorems do not cover an equality")
    if scenario.noise.links:
        reasons.append("the links have noise")
    if optimum is None:
        reasons.append("no fixed output is feasible at every instant")
    if live:
        reasons.append("a live run has network delay")
    elif scenario.network.delay[1] or scenario.network.loss:
        reasons.append(f"the network has {'delay' if scenario.network.delay[1] else 'loss'}")
    return reasons


def beyond_the_model(scenario: Scenario, covers_any_start: bool = False) -> list[str]:
    """How a run differs from projected descent on convex functions, which the proofs assume."""
    needless = ["controllability", *["start"] * covers_any_start]
    findings = (one for one in assumptions(scenario) if one.topic not in needless)
    reasons = [finding.fact for finding in findings if not finding.holds]
    if scenario.controller["predict"]:
        reasons.append("the proof does not cover controller.predict")
    if any(agent.plant.is_tracked or agent.plant.is_observed for agent in scenario.agents):
        reasons.append("an output lags its reference, or a state is estimated")
    reasons += [reason for one in scenario.extensions for reason in one.beyond_the_proofs(scenario)]
    if scenario.noise.outputs or scenario.noise.gradients:
        reasons.append("the outputs or the gradients have noise")
    return reasons
