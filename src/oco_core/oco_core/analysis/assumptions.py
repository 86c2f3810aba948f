"""Whether a scenario meets the paper's assumptions."""

from collections.abc import Iterator

import numpy as np

from oco_core.analysis.finding import Finding
from oco_core.arrays import Array, spread
from oco_core.model.errors import listing
from oco_core.optimum.fixed import Hindsight, best_fixed_output
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.sizes import survey


def assumptions(scenario: Scenario) -> Iterator[Finding]:
    """Assumptions 1, 2 and 4, and the start."""
    graph = scenario.graph
    K_f, K_g = survey(scenario).constants
    yield Finding("graph", True, f"connected: {graph.size} agent(s), {len(graph.edges)} edge(s)")
    sets = "convex and compact"
    if switching := listing(agent.name for agent in scenario.agents if agent.switches_off):
        sets = (
            f"not convex for {switching}, which switch off, so the result is good and not optimal"
        )
    yield Finding("sets", True, f"{sets}; K_f = {K_f:.3g}, K_g = {K_g:.3g}")
    yield _convexity(scenario)
    plants = "rank(CB) = p for every plant, and hidden states are stable"
    if tracked := listing(agent.name for agent in scenario.agents if agent.plant.is_tracked):
        plants = f"the law moves a reference for {tracked}, and the plant tracks it"
    yield Finding("rank", True, plants)
    weak = listing(agent.name for agent in scenario.agents if not agent.plant.controllable)
    yield Finding(
        "controllability",
        not weak,
        f"(A, B) is not controllable for {weak}" if weak else "every plant is controllable",
        "the states that no input reaches are stable, so the run is sound",
    )
    inside = scenario.problem.sets.contains(scenario.y0)
    outside = listing(scenario.names[row] for row in np.flatnonzero(~inside))
    yield Finding(
        "start",
        not outside,
        f"y(0) is outside its set for {outside}" if outside else "every y(0) is in its set",
        "the controller steers it in",
    )


def _convexity(scenario: Scenario) -> Finding:
    """A convex function lies above its tangents: test that between far and near points."""
    problem = scenario.problem
    count = int(np.clip(10**6 // problem.size, 12, 600))
    t = spread(count) * scenario.horizon
    a = problem.sets.samples(count, seed=1)
    far = problem.sets.samples(count, seed=2)
    b = a + (far - a) * np.resize([1, 0.3, 0.03], count)[:, None, None]
    signals = scenario.timeline().signals(t)
    at_a, at_b = (problem.evaluate_many(t, y, signals).table for y in (a, b))
    with np.errstate(all="ignore"):
        tangent = at_a[..., 0] + (at_a[..., 1:] * (b - a)[:, :, None]).sum(axis=-1)
        below = tangent - at_b[..., 0] > 1e-9 * np.abs(at_a[..., 0]).max(axis=0) + 1e-300
    for bad, defect, cure in (
        (~np.isfinite(at_a[..., 0]), "not finite", "a run stops if it gets there"),
        (below, "not convex", "a run may end at a local optimum, and y* may be one too"),
    ):
        if bad.any():
            sample, row, function = np.argwhere(bad)[0]
            what = _function_name(scenario, function)
            place = _point(scenario, row, t[sample], a[sample, row])
            fact = f"{what} of {scenario.names[row]} is {defect} at {place}"
            return Finding("convexity", False, fact, cure)
    return Finding("convexity", True, f"costs and constraints are convex at {count} sampled points")


def _function_name(scenario: Scenario, index: int) -> str:
    if index == 0:
        return "the cost"
    budget = list(scenario.budgets)[index - 1]
    return (
        f"the use of {budget.name}"
        if budget.named
        else budget.name.replace("constraint", "constraint ")
    )


def _point(scenario: Scenario, row: int, t: float, y: Array) -> str:
    pairs = zip(("t", *scenario.agents[row].outputs), (t, *y), strict=False)
    return listing((f"{name} = {value:.4g}" for name, value in pairs), most=12)


def feasibility(scenario: Scenario) -> Finding:
    """Assumption 3."""
    hindsight = Hindsight(scenario.problem, scenario.timeline())
    found = best_fixed_output(hindsight, scenario.horizon, scenario.ticks.rate, effort=0.05)
    return Finding(
        "feasibility",
        found is not None,
        f"{'a' if found else 'no'} fixed output is feasible at every instant",
        "static regret will be empty; loosen the constraints or widen the bounds to get it",
    )
