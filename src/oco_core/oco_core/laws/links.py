"""The links of a controller's agents. It knows nothing else of the graph."""

import numpy as np

from oco_core.arrays import Array, quotient


class Links:
    """The L links of a controller's agents.

    Each link joins one of the n agents, its `owner` (L,), to a neighbour with a `weight` (L, 1).

    A link is `up` (L, 1) unless its neighbour is lost.
    """

    def __init__(self, agents: int, owner: Array, weight: Array) -> None:
        self.agents = agents
        self.owner = owner
        self.weight = weight[:, None]
        self.up = np.ones((len(owner), 1), dtype=bool)
        self._bins: dict[int, Array] = {}

    def __len__(self) -> int:
        return len(self.owner)

    def own(self, per_agent: Array) -> Array:
        """Each link's copy (L, k) of its owner's row of an array (n, k)."""
        return per_agent.take(self.owner, axis=0)

    def total(self, per_link: Array) -> Array:
        """The sum (n, k) over each agent's links of an array (L, k).

        It equals `np.add.at(zeros, owner, per_link)`, and is several times faster.
        """
        width = per_link.shape[1]
        if width not in self._bins:
            self._bins[width] = (self.owner[:, None] * width + np.arange(width)).ravel()
        if not len(self.owner):
            return np.zeros((self.agents, width))
        sums = np.bincount(self._bins[width], per_link.ravel(), self.agents * width)
        return sums.reshape(self.agents, width)

    def has_any(self, per_link: Array) -> Array:
        """Whether each agent (n,) has a link with a true entry in an array (L, k)."""
        found = np.zeros(self.agents, dtype=bool)
        found[self.owner[per_link.nonzero()[0]]] = True
        return found

    def mean(self, per_link: Array) -> Array:
        """The mean (n, k) over each agent's links of those entries (L, k) that are above 0."""
        return quotient(self.total(per_link), self.total(per_link > 0))
