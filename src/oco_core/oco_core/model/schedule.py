"""When agents are members of their team, and when links between them are cut."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oco_core.arrays import Array


@dataclass(frozen=True)
class Cut:
    """From `start` to `end`, nothing passes between two groups of agents."""

    one_side: frozenset[int]
    other_side: frozenset[int]
    start: float
    end: float

    def separates(self, a: int, b: int) -> bool:
        """Whether two agents are on its two sides."""
        return (a in self.one_side and b in self.other_side) or (
            b in self.one_side and a in self.other_side
        )


@dataclass(frozen=True)
class Schedule:
    """The times (N,) at which each agent joins, leaves on purpose, or fails. ∞ is never."""

    joins: Array
    leaves: Array
    fails: Array

    @cached_property
    def ends(self) -> Array:
        """(N,): when each agent stops being a member."""
        return np.minimum(self.leaves, self.fails)

    @cached_property
    def is_founder(self) -> Array:
        """(N,): whether an agent is among the first to join. These hold the first shares."""
        return self.joins == self.joins.min()

    @cached_property
    def is_guest(self) -> Array:
        """(N,): whether an agent joins after the start, or leaves on purpose."""
        return (self.joins > 0) | np.isfinite(self.leaves)

    @cached_property
    def changes(self) -> bool:
        """Whether the members ever change."""
        return bool(self.is_guest.any() or np.isfinite(self.fails).any())

    def members(self, t: Array | float) -> Array:
        """(…, N): whether each agent is a member at some times."""
        times = np.asarray(t)[..., None] + 1e-9
        return (self.joins <= times) & (times < self.ends)
