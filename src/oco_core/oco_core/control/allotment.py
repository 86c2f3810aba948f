"""What an agent is told of the budgets before the run."""

from dataclasses import dataclass, replace

import numpy as np

from oco_core.model.arrays import Array


@dataclass(frozen=True)
class Allotment:
    """An agent's allowance is floor + share × (limit − the sum of all floors).

    Only a budget that is kept always has floors, which are the uses at the `rest` outputs. So an
    agent can stay within its allowance whatever its share, for as long as the limit can be met.
    """

    share: Array  # (n, q): the first shares
    floor: Array  # (n, q)
    rest: Array  # (n, P)
    rest_weights: Array  # (q,): `rest` has the least sum of uses under these weights
    floors: Array  # (q,): the sum over the whole team
    lowest: Array  # (q,): the lowest limit that the team can meet, or −∞ if that is not known
    highest: Array  # (q,): the highest, for an equality; else ∞
    team_size: int

    def is_out_of_reach(self, limit: Array) -> Array:
        """Whether the team cannot meet some limits (…, q)."""
        rounding = 1e-9 * np.abs(limit)
        return (limit + rounding < self.lowest) | (limit - rounding > self.highest)

    def of_agent(self, row: int, outputs: int) -> "Allotment":
        """One agent's allotment."""
        return replace(
            self, share=self.share[[row]], floor=self.floor[[row]], rest=self.rest[[row], :outputs]
        )
