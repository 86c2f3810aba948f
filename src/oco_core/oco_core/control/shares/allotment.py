"""The floors and first shares of the budgets, which are worked out before the run."""

from dataclasses import dataclass, replace

import numpy as np

from oco_core.arrays import Array


@dataclass(frozen=True)
class Allotment:
    """The floors and first shares of some agents.

    An agent's part of a budget is floor + share × (limit − the sum of all floors).

    A floor is an amount that is set aside for an agent. It is 0 unless an extension sets it.
    """

    share: Array  # (n, q): the first shares
    floor: Array  # (n, q)
    floors: Array  # (q,): the sum over the whole team
    lowest: Array  # (q,): the lowest limit that the team can meet, or −∞ if that is not known
    highest: Array  # (q,): the highest, for an equality; else ∞
    team_size: int
    has_debts: bool  # whether shares may be negative
    moves_on_request: bool  # whether shares go to the agents that ask, and not by the law

    def is_out_of_reach(self, limit: Array) -> Array:
        """Whether the team cannot meet some limits (…, q)."""
        rounding = 1e-9 * np.abs(limit)
        return (limit + rounding < self.lowest) | (limit - rounding > self.highest)

    @property
    def is_relied_on(self) -> Array:
        """(n,): whether others may use room that exists only while an agent's machine runs."""
        return np.zeros(len(self.share), dtype=bool)

    def must_keep_running(self, row: int) -> bool:
        """Whether a limit could be broken if one agent's machine were stopped without notice."""
        return False

    def outline(self) -> str:
        """A text of the rounded numbers on which all agents must agree.

        It goes into the scenario's digest, under which notes are stored, so its form is fixed.
        """
        further, flags = self._further_outline()
        numbers = [*self.share.ravel(), *self.floor.ravel(), *further]
        rounded = " ".join(f"{round(float(number), 9) + 0.0:.6g}" for number in numbers)
        return f"{rounded} {flags} {self.has_debts}"

    def _further_outline(self) -> tuple[list[float], list[bool]]:
        """What a subclass adds to the outline: q + 1 numbers, and a flag for each agent."""
        return [0.0] * (len(self.floors) + 1), [False] * len(self.share)

    def of_agent(self, row: int, outputs: int) -> "Allotment":
        """One agent's allotment."""
        return replace(self, share=self.share[[row]], floor=self.floor[[row]])
