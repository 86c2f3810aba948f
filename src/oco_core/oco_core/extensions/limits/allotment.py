"""The floors and first shares of the budgets that are kept always, as an agent gets them."""

from dataclasses import dataclass, replace

import numpy as np

from oco_core.arrays import Array
from oco_core.control.shares.allotment import Allotment
from oco_core.model.agent import AgentData
from oco_core.model.sets import TeamSet

PREPARATION = 3.0  # s before a change of opposing limits at which agents begin to trade shares
PREPARATION_PER_AGENT = 0.5  # s, for deficits to be passed on


@dataclass(frozen=True)
class OrderedMachine(AgentData):
    """A machine with one output, which goes to the value that it is told within some time.

    When it must stop, it is told the value nearest to 0.
    """

    response: float  # s
    fallback: float | None  # where it goes once its agent is lost; None if it holds its last order
    unwatched_fallback: float | None  # the same if its watchdog is lost too

    follows_by_itself = True

    @property
    def response_time(self) -> float:
        return self.response

    def crossing_time(self, distance: float) -> float:
        return 0.0


def stop_outputs(sets: TeamSet) -> Array:
    """(n, P): what ordered machines are told when they must stop."""
    return sets.project(np.zeros_like(sets.lower))


@dataclass(frozen=True)
class LimitAllotment(Allotment):
    """The floors and first shares of some agents, with what they need to keep the limits.

    An agent's allowance is floor + share × (limit − the sum of all floors).

    Only a budget that is kept always has floors. A floor covers the agent's least use at any time,
    and what its device falls back to. So an agent can stay within its allowance whatever its share,
    and so can its machine without it, for as long as the limit can be met.

    In a team that `has_debts`, a floor is only the point from which shares are counted. A share may
    be negative there, as long as the allowance is at least `least_allowance`.
    """

    rest: Array  # (n, P): the outputs at which the agents use least
    rest_use: Array  # (n, q): the uses there
    rest_weights: Array  # (q,): `rest` has the least sum of uses under these weights
    least_use: Array  # (n, q): the least that each machine can use, even below its floor
    least_total: Array  # (q,): the sum of that over the whole team
    stretches: Array  # (K,): the times, from 0, at which `least_ahead` changes
    least_ahead: Array  # (K, n, q): the highest that a least use gets from each of those times on
    has_slack_floors: bool  # whether any agent's use can be below its floor
    lends: Array  # (n,): whether a device's use rises above its floor when it stops
    is_device: Array  # (n,)
    falls_back: Array  # (n,): whether a device goes to within its floor once its orders cease
    look_ahead: float  # s before a drop of a limit at which the team's devices must be told of it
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

    @property
    def is_relied_on(self) -> Array:
        return (self.floor < 0).any(axis=1) | self.may_owe

    def must_keep_running(self, row: int) -> bool:
        return bool(self.lends[row] or self.may_owe[row])

    def _further_outline(self) -> tuple[list[float], list[bool]]:
        return [*self.least_total, self.look_ahead], self.lends.tolist()

    def of_agent(self, row: int, outputs: int) -> "LimitAllotment":
        """One agent's allotment."""
        return replace(
            self,
            share=self.share[[row]],
            floor=self.floor[[row]],
            rest=self.rest[[row], :outputs],
            rest_use=self.rest_use[[row]],
            least_use=self.least_use[[row]],
            least_ahead=self.least_ahead[:, [row]],
            lends=self.lends[[row]],
            is_device=self.is_device[[row]],
            falls_back=self.falls_back[[row]],
            least_allowance=self.least_allowance[[row]],
        )


def with_floors(allotment: Allotment) -> LimitAllotment:
    """Return the same allotment, typed as the `LimitAllotment` that it must be."""
    assert isinstance(allotment, LimitAllotment)
    return allotment
