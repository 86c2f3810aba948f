"""The communication graph: undirected, weighted and sparse."""

import math
from functools import cached_property

import numpy as np

from oco_core.arrays import Array
from oco_core.model import size_limits
from oco_core.model.errors import InputError


class Graph:
    """Each edge is two links, one each way. Links are sorted by their receiver."""

    def __init__(self, size: int, edges: Array, weights: Array | None = None) -> None:
        self.size = size
        self.edges = edges.reshape(-1, 2).astype(np.intp)
        weights = np.ones(len(self.edges)) if weights is None else weights
        self.edge_weights = weights
        receiver, sender = np.vstack([self.edges, self.edges[:, ::-1]]).T
        order = np.lexsort((sender, receiver))
        self.receiver = receiver[order]
        self.sender = sender[order]
        self.weight = np.tile(weights, 2)[order]
        self.first_link = np.searchsorted(self.receiver, np.arange(size + 1))
        self.degree = np.bincount(self.receiver, self.weight, size).astype(float)

    def links_into(self, agent: int) -> slice:
        """The links on which an agent hears its neighbours."""
        return slice(self.first_link[agent], self.first_link[agent + 1])

    def neighbours(self, agent: int) -> list[int]:
        """An agent's neighbours, in the order of its links."""
        return [int(other) for other in self.sender[self.links_into(agent)]]

    @cached_property
    def reverse(self) -> Array:
        """For each link, the one that runs the other way."""
        return np.lexsort((self.receiver, self.sender))

    @cached_property
    def hops(self) -> Array:
        """Each agent's distance from the first one, or -1 if no path leads there."""
        hops = np.full(self.size, -1)
        queue = [0]
        hops[0] = 0
        for agent in queue:
            others = self.sender[self.links_into(agent)]
            fresh = others[hops[others] < 0]
            hops[fresh] = hops[agent] + 1
            queue.extend(fresh)
        return hops


def named_graph(form: str, size: int) -> Graph:
    """A ring, path, star, complete graph or grid."""
    i = np.arange(size)
    if form == "complete":
        _check_size(size * (size - 1) // 2)
        return Graph(size, np.column_stack(np.triu_indices(size, 1)))
    if form == "star":
        return Graph(size, np.column_stack([0 * i, i])[1:])
    edges = np.column_stack([i, (i + 1) % size])
    if form == "grid":
        width = math.ceil(math.sqrt(size))
        across = edges[:-1][i[1:] % width != 0]
        return Graph(size, np.vstack([across, np.column_stack([i, i + width])[: size - width]]))
    return Graph(size, edges if form == "ring" and size > 2 else edges[:-1])


def regular_graph(degree: int, size: int, seed: int) -> Graph:
    """A random connected graph in which every agent has `degree` neighbours."""
    if degree >= size or degree * size % 2 or (degree == 1 and size > 2):
        raise InputError(
            f"no connected graph gives each of {size} agents {degree} neighbour(s); choose a "
            f"degree from 2 to {size - 1} whose product with {size} is even"
        )
    _check_size(degree * size // 2)
    rng = np.random.default_rng(seed)
    # A shuffled ring, which stays, keeps it connected. Chords around it swap ends at random.
    ring = {_pair(i, (i + 1) % size) for i in range(size)}
    chords = [_pair(i, (i + k) % size) for k in range(2, degree // 2 + 1) for i in range(size)]
    chords += [(i, i + size // 2) for i in range(size // 2 if degree % 2 and size > 2 else 0)]
    taken = ring | set(chords)
    swaps = min(10 * len(chords), 1_000_000)
    for j, k, flip in rng.integers(max(len(chords), 1), size=(swaps, 3)).tolist():
        a, b = chords[j]
        c, d = chords[k][:: 1 if flip % 2 else -1]
        new = {_pair(a, c), _pair(b, d)}
        if len({a, b, c, d}) == 4 and not new & taken:
            taken -= {chords[j], chords[k]}
            taken |= new
            chords[j], chords[k] = sorted(new)
    return Graph(size, rng.permutation(size)[np.array(sorted(taken))])


def _pair(a: int, b: int) -> tuple[int, int]:
    return (a, b) if a < b else (b, a)


def _check_size(edges: int) -> None:
    if edges > size_limits.EDGES:
        raise InputError(
            f"{edges} edges are over the limit of {size_limits.EDGES}; use a sparser graph, "
            "such as "
            "{regular: 4}"
        )
