"""The least K_μ under which the paper's laws carry a guarantee. See docs/guarantee.md."""

import math

import numpy as np

from oco_core.model.graph import Graph
from oco_core.optimum.cuts import Cut, worst_cut
from oco_core.optimum.fixed import Hindsight, best_fixed_output
from oco_core.scenario.scenario import Scenario, once


@once
def planned_cut(scenario: Scenario) -> Cut | None:
    """The cut that sets K*, as far as it is known before the run. None if there is no y*."""
    hindsight = Hindsight(scenario.problem, scenario.timeline())
    rate = scenario.ticks.rate
    with np.errstate(all="ignore"):
        optimum = best_fixed_output(hindsight, scenario.horizon, rate)
        if not (optimum and optimum.is_checked):
            return None
        return worst_cut(hindsight, scenario.graph, optimum.y, scenario.horizon, rate)


def safe_gain(law: str, graph: Graph, least_gain: float) -> float:
    """The least K_μ that meets a law's condition at K*. It is infinite if none does.

    continuous: K_μ ≥ K*        event: (K* + 2 K_μ) D / 3N ≤ 2 K_μ − K*
    """
    if law == "continuous":
        return least_gain
    part = float(graph.degree.max()) / (3 * graph.size)
    return least_gain * (1 + part) / (2 * (1 - part)) if part < 1 else math.inf
