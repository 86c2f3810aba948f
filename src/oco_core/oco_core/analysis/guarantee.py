"""Bounds on regret and fit that hold on a real clock and network. docs/guarantee.md proves them.

With B = start + trigger + ticks + network:

    regret ≤ B        fit ≤ √(2 N (B + (−regret)₊) / ε) + ‖[∫ Σ pᵢ dt]₊‖
"""

from typing import NamedTuple

import numpy as np

from oco_core.analysis.theory import beyond_the_model
from oco_core.arrays import Array
from oco_core.laws.registry import PAPER_LAWS
from oco_core.model.errors import listing
from oco_core.optimum.cuts import Cut, worst_cut
from oco_core.optimum.fixed import Hindsight
from oco_core.scenario.least_gain import safe_gain
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.team_gains import sign_gains

KNOWN_BEFOREHAND = ("start", "trigger")  # All other terms are measured from the run.


class Measured(NamedTuple):
    """Sums over the ticks so far, which grow a batch at a time. Each may be a series."""

    ticks: Array | float = 0.0  # their number
    steps: Array | float = 0.0  # Σ ε h²/2 × (‖∇L‖² + ‖g − p‖²) + h [L(y) − L(P(y))]₊
    disagreement: Array | float = 0.0  # ∫ Σ_edges aᵢⱼ ‖μᵢ − μⱼ‖₁ dt
    work: Array | float = 0.0  # the least that ∫ Σ μᵢᵀpᵢ dt was during the last batch
    pull: Array | float = 0.0  # the most that ‖[∫ Σ pᵢ dt]₊‖ has been

    @classmethod
    def covering(cls, series: Array, ticks: Array) -> "Measured":
        """Of a series (T, ·) of these, the first that covers each number of ticks, or the last."""
        rows = np.minimum(np.searchsorted(series[:, 0], ticks - 1e-6), len(series) - 1)
        return cls(*series[rows].T)


class Comparator(NamedTuple):
    """What the bounds need to know of y*."""

    distance: float  # from y(0)
    cut: Cut
    variation: float  # the total variation of the team's cost at y*, a second

    @classmethod
    def of(cls, scenario: Scenario, hindsight: Hindsight, y: Array, T: float) -> "Comparator":
        """For the best fixed output y of a run of T seconds."""
        rate = scenario.ticks.rate
        totals = hindsight.totals(T, hindsight.instants(T, rate, 1e7), y)
        costs = np.concatenate([sums[:, 0] for _, sums in totals])
        return cls(
            distance=float(np.linalg.norm(scenario.y0 - y)),
            cut=worst_cut(hindsight, scenario.graph, y, T, rate),
            variation=float(np.abs(np.diff(costs)).sum()) / T,
        )


class Terms(NamedTuple):
    """The parts of each bound by name, as series (T,). None of them ever falls."""

    regret: dict[str, Array]
    fit: dict[str, Array]


def terms_of_the_bounds(
    scenario: Scenario,
    comparator: Comparator,
    t: Array,
    regret: Array,
    measured: Measured,
    is_network_perfect: bool,
) -> Terms:
    """The terms at the times t, from the regret and the sums up to each."""
    epsilon = scenario.controller["epsilon"]
    least_gain = comparator.cut.gain
    trigger = _trigger_term(scenario, least_gain, t)
    beyond_the_trigger = least_gain * measured.disagreement - measured.work - trigger
    of_regret = {
        "start": np.full(len(t), comparator.distance**2 / (2 * epsilon)),
        "trigger": trigger,
        "ticks": measured.steps + scenario.ticks.dt * comparator.variation * t,
        "network": 0 * t if is_network_perfect else _highest_so_far(beyond_the_trigger),
    }
    bound = np.sum(list(of_regret.values()), axis=0)
    scale = 2 * scenario.problem.N / epsilon
    from_the_bound = np.sqrt(scale * bound)
    with_negative_regret = np.sqrt(scale * (bound + _highest_so_far(-regret)))
    of_fit = {
        "regret_bound": from_the_bound,
        "negative_regret": _highest_so_far(with_negative_regret - from_the_bound),
        "network": measured.pull + 0 * t,
    }
    return Terms(of_regret, of_fit)


def _highest_so_far(series: Array) -> Array:
    return np.maximum.accumulate(np.maximum(series, 0))


def _trigger_term(scenario: Scenario, least_gain: float, t: Array) -> Array:
    """(K* + 2 K_μ) D σ (1 − e^(−ιt)) / (3 N K_μ ι)"""
    if scenario.law != "event":
        return 0 * t
    k_mu, sigma, iota = sign_gains(scenario)
    factor = (least_gain + 2 * k_mu) * scenario.graph.degree.max() / (3 * scenario.problem.N * k_mu)
    return factor * sigma * -np.expm1(-iota * t) / iota


def obstacles(scenario: Scenario) -> list[str]:
    """Why no run of a scenario carries the guarantee, whatever its gain is."""
    if scenario.law not in PAPER_LAWS:
        return [f"it covers the laws continuous and event, not {scenario.law}"]
    if scenario.private:
        return ["a cost is private"]
    reasons = beyond_the_model(scenario, covers_any_start=True)
    if "epsilon" not in scenario.controller:
        reasons.append("the steps are derived, not one epsilon; set controller.epsilon")
    if driven := listing(agent.name for agent in scenario.agents if agent.robot):
        reasons.append(f"the machine of {driven} does not follow each step exactly")
    if scenario.budgets.margin.any():
        reasons.append("with a margin, the law keeps another limit than y* does")
    if scenario.topic_signals:
        reasons.append("a signal from a topic reaches the agents at different times")
    if np.isfinite(scenario.network.range):
        reasons.append("with network.range, the graph may not stay connected")
    return reasons


def partition_obstacles(scenario: Scenario, T: float) -> list[str]:
    """The first time before T at which `network.cuts` disconnects the graph, if there is one."""
    cuts = scenario.network.cuts
    if not cuts:
        return []
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    graph = scenario.graph
    for t in sorted({cut.start for cut in cuts if cut.start < T}):
        active = [cut for cut in cuts if cut.start <= t < cut.end]
        is_up = [not any(cut.separates(*edge) for cut in active) for edge in graph.edges.tolist()]
        ends = graph.edges[np.array(is_up, dtype=bool)].T
        links = coo_matrix((np.ones(sum(is_up)), tuple(ends)), shape=(graph.size, graph.size))
        count, parts = connected_components(links, directed=False)
        if count > 1:
            apart = listing(scenario.names[row] for row in np.flatnonzero(parts != parts[0]))
            cause = f"network.cuts separates {apart} from {scenario.names[0]}"
            return [f"the graph is not connected at t = {t:g} s, when {cause}"]
    return []


def network_obstacles(terms: Terms) -> list[str]:
    """The bounds whose measured `network` term is at least the other terms together.

    That term grows with whatever the network does to a run, so such a bound says nothing.
    """
    reasons = []
    for bound, parts in terms._asdict().items():
        network = parts["network"][-1]
        others = sum(series[-1] for name, series in parts.items() if name != "network")
        if network > 0 and network >= others:
            reasons.append(
                f"the network was too poor, since its measured term in the bound on {bound} is "
                f"{network:.3g}, against {others:.3g} for the other terms together"
            )
    return reasons


def gain_obstacle(scenario: Scenario, least_gain: float) -> str:
    """Why a scenario's K_μ does not meet its law's condition. It is empty if it does."""
    k_mu = sign_gains(scenario).k_mu
    needed = safe_gain(scenario.law, scenario.graph, least_gain)
    if k_mu >= needed:
        return ""
    if np.isinf(needed):
        return "under event, each agent's edges must weigh less than 3N together"
    return f"k_mu = {k_mu:.4g} is below the {needed:.4g} that K* = {least_gain:.4g} asks for"


def describe_cut(scenario: Scenario, cut: Cut) -> str:
    """K* and what sets it, in words."""
    if not cut.gain:
        return "K* = 0: at y*, no agent needs more than its own part of any budget"
    names = scenario.names
    inside = listing(names[row] for row in np.flatnonzero(cut.agents))
    edges = scenario.graph.edges
    is_cut = cut.agents[edges[:, 0]] != cut.agents[edges[:, 1]]
    across = listing(f"{names[one]}–{names[other]}" for one, other in edges[is_cut])
    need = cut.gain * scenario.graph.edge_weights[is_cut].sum()
    budget = list(scenario.budgets)[cut.column].name
    is_sampled = scenario.problem.uses_vary or scenario.budgets.varies
    when = f" at t = {cut.t:.4g} s (sampled in time, and refined around the worst)"
    return (
        f"K* = {cut.gain:.3g}: at y*, the edges {across} must carry {need:.3g} of {budget} "
        f"to {inside}{when * is_sampled}"
    )
