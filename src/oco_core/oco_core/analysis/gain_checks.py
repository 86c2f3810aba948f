"""The gains that a scenario runs with, and the theorems' conditions on them."""

from collections.abc import Iterator

import numpy as np

from oco_core.analysis.finding import Finding
from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.pace import NARROWEST, Pace
from oco_core.laws.registry import PAPER_LAWS
from oco_core.scenario.controllers import team_controller
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.sizes import survey
from oco_core.scenario.team_gains import chatter, sign_gains

CHATTER = 0.05  # the part of its typical size by which one tick may move a multiplier


def gain_findings(scenario: Scenario) -> Iterator[Finding]:
    """The gains in use; for the paper's laws, the theorems' conditions on them."""
    if scenario.law == "event_pi":
        yield from _pi_findings(scenario)
    if scenario.law not in PAPER_LAWS:
        return
    if "epsilon" not in scenario.controller:
        fact = "the steps are derived, not one epsilon"
        yield Finding("step", False, fact, "set controller.epsilon to run the paper's law")
    k_mu = sign_gains(scenario).k_mu
    rate = scenario.ticks.rate
    needed = theorem_gain(scenario)
    yield Finding(
        "gain",
        k_mu >= needed,
        f"the gain that pulls the agents' prices together (k_mu = {k_mu:.4g}) is "
        f"{'at least' if k_mu >= needed else 'below'} what the paper's proofs assume "
        f"(N·K_g = {needed:.4g})",
        "the paper's bounds then do not apply, and oco's own guarantee asks for far less",
    )
    move = chatter(scenario, k_mu)
    outlook = "will not" if move <= CHATTER else "will"
    yield Finding(
        "chatter",
        move <= CHATTER,
        f"the multipliers {outlook} chatter at rate {rate:g}: one tick "
        f"moves them by {move:.1%} of their typical size",
        f"lower k_mu to {k_mu * CHATTER / (move or 1):.3g} or raise the rate to "
        f"{rate * move / CHATTER:.0f}",
    )


def _pi_findings(scenario: Scenario) -> Iterator[Finding]:
    """The gains with which the agents start."""
    law = team_controller(scenario).law
    primal = law.steps.primal[survey(scenario).range > 0]
    dual = law.steps.dual[np.isfinite(law.steps.dual)]
    yield Finding(
        "steps", True, f"epsilon is {_span(primal)} for outputs, and {_span(dual)} for multipliers"
    )
    tick = max(scenario.ticks.dt, law.patience)
    pacing = Pace(1, law.settings, tick)
    pace = pacing.wanted(np.array([NARROWEST])).item()
    tolerated = (LAW.delay_budget / pace - pacing.lag + pacing.delay).item()
    threshold = LAW.threshold / LAW.fade / law.settings["accuracy"]
    yield Finding(
        "coupling",
        True,
        f"kappa = {LAW.kappa * pace:.3g} and rho = {LAW.rho * pace**2:.3g} times an edge's "
        f"conductance, on a small graph; the threshold starts at {threshold:.2g} times a "
        "multiplier's activity",
    )
    yield Finding(
        "delay",
        True,
        f"these gains tolerate a delay of {1e3 * max(tolerated, 0):.0f} ms; "
        "agents that measure more lower them",
    )


def _span(values: Array) -> str:
    return f"{values.min():.3g} to {values.max():.3g}" if len(values) else "not needed"


def theorem_gain(scenario: Scenario) -> float:
    """N·K_g, for edges of weight 1. A lighter edge asks for more in proportion."""
    lightest = scenario.graph.weight.min(initial=1.0)
    return float(scenario.problem.N * survey(scenario).constants[1] / lightest)
