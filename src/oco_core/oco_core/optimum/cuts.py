"""K*: the least capacity at which the graph can carry each agent's need to those with a surplus.

    K* = max over t, rows and sets S of agents of   Σ_{i∈S} gᵢ(t, y*) / cut(S)

At a capacity K, a maximum flow either meets every need, or its minimum cut is a set with a higher
ratio. Taking that ratio as the next K ends at the highest (Dinkelbach's method).

That finds the worst set at each sample of time. The search samples every tick of the run if that
takes under 600,000 arcs, as for `five_agents`, and fewer instants otherwise. It then follows the
worst set through the run, refines around that set's worst instants, and tries all sets there again.
In a large team, it can miss a short peak of another set.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.model.graph import Graph
from oco_core.model.survey import batches
from oco_core.optimum.fixed import Hindsight

ARCS = 600_000  # in the flows of all instants that are tried at first
ENTRIES = 1e7  # that are evaluated in one scan of the run for a set's worst instants
PEAKS = 4  # instants of that scan around which the search goes on
ROUNDS = 10  # of scanning
FULL = 2**29  # the whole number that stands for the largest capacity, since flows take int32
ROUNDING = 1e-9  # the part by which a ratio must be higher to count as such


class Cut(NamedTuple):
    """A set of `agents` whose edges to the others must carry `gain` times their weight.

    That is at the time t, for the constraint in `column`. With a gain of 0, the set is empty.
    """

    gain: float
    agents: Array  # (N,): true for those in the set
    t: float = 0.0
    column: int = 0


def worst_cut(hindsight: Hindsight, graph: Graph, y: Array, T: float, rate: float) -> Cut:
    """The cut that sets K* over [0, T], for the best fixed output y.

    Every tick is tried if the work allows, and else a sample. The worst set is then followed
    through the whole run, and every set is tried again around the instants at which it is worst.
    """
    arcs = (graph.size + len(graph.weight)) * hindsight.problem.q
    worst = Cut(0.0, np.zeros(graph.size, dtype=bool))
    times = _instants(hindsight, T, rate, min(ARCS / arcs, ENTRIES / hindsight.problem.size))
    for _ in range(ROUNDS):
        needs = _needs(hindsight, times, y)
        q = needs.shape[2]
        found = tightest_set(graph, needs.swapaxes(1, 2).reshape(-1, graph.size), worst.gain)
        if not found:
            break
        gain, case, agents = found
        worst = Cut(gain, agents, float(times[case // q]), case % q)
        times = _worst_instants(hindsight, y, T, rate, worst)
    return worst


def _instants(hindsight: Hindsight, T: float, rate: float, most: float) -> Array:
    """The ticks, or a sample of instants if those are too many."""
    problem = hindsight.problem
    if not (problem.uses_vary or problem.budgets.varies):
        return np.zeros(1)
    if T * rate < most:
        return np.arange(int(T * rate) + 1) / rate
    return spread(max(int(most), 2)) * T


def _needs(hindsight: Hindsight, times: Array, y: Array) -> Array:
    """(B, N, q): g at y*. An overdraft of the whole team is the solver's rounding, and goes."""
    problem = hindsight.problem
    parts = batches(len(times), problem.size)
    g = np.concatenate([hindsight.at(times[part], y).g[..., : problem.q] for part in parts])
    mean = g.mean(axis=1, keepdims=True)
    return g - np.where(problem.budgets.is_equality, mean, np.maximum(mean, 0))


def _worst_instants(hindsight: Hindsight, y: Array, T: float, rate: float, cut: Cut) -> Array:
    """The instants at which one set needs most, each found to a small part of the scan's step."""

    def need(times: Array) -> Array:
        return _needs(hindsight, times, y)[:, cut.agents, cut.column].sum(axis=1)

    scan = np.append(_instants(hindsight, T, rate, ENTRIES / hindsight.problem.size), cut.t)
    peaks = scan[np.argsort(-need(scan))[:PEAKS]]
    for width in T / len(scan) / 8.0 ** np.arange(3):
        around = np.clip(peaks[:, None] + width * np.linspace(-1, 1, 17), 0, T)
        best = need(around.ravel()).reshape(around.shape).argmax(axis=1)
        peaks = around[np.arange(len(peaks)), best]
    return peaks


def tightest_set(graph: Graph, needs: Array, floor: float) -> tuple[float, int, Array] | None:
    """The highest ratio of any set in any case of `needs` (B, N), with that case and that set.

    It is None if no ratio is above the `floor`.
    """
    best = None
    gain = floor
    cases = np.arange(len(needs))
    while len(cases):
        sets = _short_of_supply(graph, needs[cases], gain)
        capacity = (sets[:, graph.edges[:, 0]] != sets[:, graph.edges[:, 1]]) @ graph.edge_weights
        ratios = (needs[cases] * sets).sum(axis=1) / np.where(capacity > 0, capacity, np.inf)
        is_higher = ratios > gain * (1 + ROUNDING)
        if is_higher.any():
            highest = ratios.argmax()
            gain = float(ratios[highest])
            best = gain, int(cases[highest]), sets[highest]
        cases = cases[is_higher]
    return best


def _short_of_supply(graph: Graph, needs: Array, gain: float) -> Array:
    """(B, N): the minimum cut of each case, which is empty where a flow meets every need.

    It equals one maximum flow for each case. They are solved as one, on B copies of the graph
    between the same source and sink.
    """
    from scipy.sparse import csgraph, csr_matrix  # It is large, and only this needs it.

    count, N = needs.shape
    source = count * N
    sink = source + 1
    nodes = np.arange(source).reshape(count, N)
    is_need = needs > 0
    total_need = np.maximum(needs, 0).sum(axis=1, keepdims=True)
    unit = np.where(total_need > 0, total_need, 1) / FULL
    at_the_ends = np.minimum(
        np.where(is_need, np.floor(needs / unit), np.ceil(-needs / unit)), FULL
    )
    along_edges = np.minimum(np.ceil(gain * graph.weight / unit), FULL)
    tails = np.hstack([np.where(is_need, source, nodes), nodes[:, graph.sender]])
    heads = np.hstack([np.where(is_need, nodes, sink), nodes[:, graph.receiver]])
    sizes = np.hstack([at_the_ends, along_edges]).astype(np.int32)
    arcs = tails.ravel().astype(np.int32), heads.ravel().astype(np.int32)
    capacities = csr_matrix((sizes.ravel(), arcs), shape=(sink + 1, sink + 1))
    found = csgraph.maximum_flow(capacities, source, sink)
    flow = found.flow if hasattr(found, "flow") else found.residual  # its name in SciPy 1.8
    has_room = capacities - flow > 0
    is_reached = np.zeros(sink + 1, dtype=bool)
    is_reached[csgraph.breadth_first_order(has_room, source, return_predecessors=False)] = True
    return is_reached[:source].reshape(count, N)
