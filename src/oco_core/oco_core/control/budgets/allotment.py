"""What an agent is told of the budgets before the run."""

from dataclasses import dataclass, replace

import numpy as np

from oco_core.model.arrays import Array

PREPARATION = 3.0  # s
PREPARATION_PER_AGENT = 0.5  # s, for deficits to be passed on


@dataclass(frozen=True)
class Allotment:
    """An agent's allowance is floor + share × (limit − the sum of all floors).

    Only a budget that is kept always has floors. A floor covers the agent's least use at any time,
    and what its device falls back to. So an agent can stay within its allowance whatever its share,
    and so can its machine without it, for as long as the limit can be met.

    In a team that `has_debts`, a floor is only the point from which shares are counted. A share may
    be negative there, as long as the allowance is at least `least_allowance`.
    """

    share: Array  # (n, q): the first shares
    floor: Array  # (n, q)
    rest: Array  # (n, P)
    rest_use: Array  # (n, q): the uses there
    rest_weights: Array  # (q,): `rest` has the least sum of uses under these weights
    floors: Array  # (q,): the sum over the whole team
    least_total: (
        Array  # (q,): the least that all machines together can use, even below their floors
    )
    lowest: Array  # (q,): the lowest limit that the team can meet, or −∞ if that is not known
    highest: Array  # (q,): the highest, for an equality; else ∞
    team_size: int
    stretches: Array  # (K,): the times, from 0, at which `least_ahead` changes
    least_ahead: Array  # (K, n, q): the highest that a least use gets from each of those times on
    has_slack_floors: bool  # whether any agent's use can be below its floor
    lends: Array  # (n,): whether a device's use rises above its floor when it stops
    is_device: Array  # (n,)
    falls_back: Array  # (n,): whether a device goes to within its floor once its orders cease
    look_ahead: float  # s before a drop of a limit at which the team's devices must be told of it
    has_debts: bool  # whether shares may be negative, since budgets pull opposite ways
    doubts_the_start: bool  # whether agents first make sure that their shares cover their machines
    least_allowance: Array  # (n, q): what an agent never gives away; −∞ if it may owe any amount

    @property
    def may_owe(self) -> Array:
        """(n,): whether an agent can hold less than its floor, or than it uses at rest."""
        needed = np.maximum(self.floor, self.rest_use) if self.has_debts else self.floor
        return np.count_nonzero(self.least_allowance < needed, axis=1) > 0

    @property
    def preparation_time(self) -> float:
        """Seconds before a change of opposing limits at which agents begin to trade for it."""
        return PREPARATION + PREPARATION_PER_AGENT * self.team_size + 3 * self.look_ahead

    def highest_least_use(self, t: float) -> Array:
        """(n, q): the highest that each agent's least use gets from the time t on."""
        return self.least_ahead[np.searchsorted(self.stretches, t, side="right") - 1]

    def is_out_of_reach(self, limit: Array) -> Array:
        """Whether the team cannot meet some limits (…, q)."""
        rounding = 1e-9 * np.abs(limit)
        return (limit + rounding < self.lowest) | (limit - rounding > self.highest)

    def outline(self) -> str:
        """What the promise needs all agents to agree on, with rounding left out."""
        numbers = [*self.share.ravel(), *self.floor.ravel(), *self.least_total, self.look_ahead]
        rounded = " ".join(f"{round(float(number), 9) + 0.0:.6g}" for number in numbers)
        return f"{rounded} {self.lends.tolist()} {self.has_debts}"

    def of_agent(self, row: int, outputs: int) -> "Allotment":
        """One agent's allotment."""
        return replace(
            self,
            share=self.share[[row]],
            floor=self.floor[[row]],
            rest=self.rest[[row], :outputs],
            rest_use=self.rest_use[[row]],
            least_ahead=self.least_ahead[:, [row]],
            lends=self.lends[[row]],
            is_device=self.is_device[[row]],
            falls_back=self.falls_back[[row]],
            least_allowance=self.least_allowance[[row]],
        )
