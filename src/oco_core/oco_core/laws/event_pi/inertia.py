"""The inertia I of a multiplier, which is the inverse of its step size: I μ̇ = g − flows."""

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.links import Links


class Inertia:
    """I = max(its own, `borrowed` × (1 + degree) × the mean of the neighbours' capacities)

    An agent's capacity is I / (1 + degree). One with a steep cost, or with no
    use of a budget, has little inertia of its own. Unless it borrowed some, little could flow
    through it, and it would cut the team in two.
    """

    def __init__(self, dual_step: Array, links: Links) -> None:
        self.value = 1 / dual_step
        self.inverse = quotient(1, self.value)  # 0 while an agent has no inertia
        self.is_stale = np.zeros(self.value.shape, dtype=bool)
        self._links = links
        self._own = self.value
        self._borrowed = np.zeros_like(self.value)
        self._wanted = self.value
        self._tuned_at = 0.0

    def retune(self, t: float, dual_step: Array) -> None:
        """Update the agent's own inertia: a moving geometric mean, which follows a steep rise."""
        elapsed = max(t - self._tuned_at, 0)
        self._tuned_at = t
        weight = elapsed / (LAW.memory + elapsed)
        latest = 1 / dual_step
        mean = self._own ** (1 - weight) * latest**weight
        self._own = np.maximum(mean, latest / LAW.tolerance)
        self._review()

    def hear(self, capacity: Array, degree: Array) -> None:
        """Update from each neighbour's capacity (L, q), which is 0 until it is heard."""
        self._borrowed = LAW.borrowed * (1 + degree) * self._links.mean(capacity)
        self._review()

    def _review(self) -> None:
        self._wanted = np.maximum(self._own, self._borrowed)
        is_low = self._wanted > LAW.tolerance * self.value
        is_high = self.value > LAW.tolerance * self._wanted
        self.is_stale = (is_low | is_high) & (self._wanted > 0)

    def adopt(self, senders: Array) -> Array:
        """Let the senders (n,) take the wanted inertia, and return the part that is newly lent."""
        changes = senders[:, None] & (self._wanted > 0)
        lent = np.maximum(self._wanted - np.maximum(self.value, self._own), 0)
        self.value = np.where(changes, self._wanted, self.value)
        self.inverse = quotient(1, self.value)
        self.is_stale = self.is_stale & ~changes
        return changes * lent * self.inverse
