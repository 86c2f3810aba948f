"""The part of each named budget's limit that the law subtracts from an agent's use."""

import numpy as np

from oco_core.arrays import Array
from oco_core.control.payload import PayloadBlock
from oco_core.control.shares.allotment import Allotment
from oco_core.control.shares.escrow import TERMS, Escrow
from oco_core.laws.interface import Broadcast
from oco_core.laws.links import Links
from oco_core.model.budgets import Budgets
from oco_core.model.errors import OcoError


class Shares(PayloadBlock):
    """Tracks each agent's portion of the limits, as the limits and the neighbours change.

    The law sees g = use − portion, where portion = floor + owned share × room.

    A budget's room is its limit less its margin and the floors. The owned shares sum to 1. As a
    block of the broadcasts, it carries the escrow's counters.
    """

    name = "shares"

    def __init__(self, budgets: Budgets, allotment: Allotment, links: Links) -> None:
        self.width = len(TERMS) * budgets.q
        self.escrow = Escrow(
            allotment.share,
            links,
            budgets.is_always,
            allotment.team_size,
            allotment.has_debts,
            allotment.moves_on_request,
        )
        self.limit = np.full(budgets.q, np.nan)  # until the first tick
        self.owned = allotment.share
        self._budgets = budgets
        self._allotment = allotment
        self._links = links
        self._has_a_limit = False
        self._room = np.zeros(budgets.q)
        self._are_all_always = bool(budgets.is_always.all())

    def update(self, t: float, signals: Array) -> None:
        """Evaluate the limits at the time t, and apply the neighbours' last messages."""
        if self._budgets.varies or not self._has_a_limit:
            self._take_the_limit(t, signals)
        self.escrow.update()
        self.owned = self.escrow.own_share
        if np.count_nonzero(self._links.up) < len(self._links):
            self.owned = self.owned + self._links.total(np.where(self._links.up, 0, self._left()))

    def _take_the_limit(self, t: float, signals: Array) -> None:
        """Evaluate the limits, and the room that the law aims at.

        The law never aims at a limit that is out of reach, so that it does not wind up.

        It aims at the nearest one that can be met. Under `always` it goes on with the last one that
        could be, since the shares meanwhile hold each agent at its least use.
        """
        self.limit = self._budgets.limit(t, signals)
        if not np.isfinite(self.limit).all():
            budget = list(self._budgets)[np.isfinite(self.limit).argmin()]
            raise OcoError(f"at t = {t:g} s the limit of {budget.name} is not finite; mend it")
        self._has_a_limit = True
        allotment = self._allotment
        aim = np.maximum(self.limit - self._budgets.margin, allotment.lowest)
        room = np.minimum(aim, allotment.highest) - allotment.floors
        self._room = np.where(self._budgets.is_always & (room <= 0), self._room, room)

    def _left(self) -> Array:
        """What each link (L, q) adds to an agent's share while its neighbour is lost.

        Under `always`, the shares stay where they are. Otherwise the neighbour's is taken over.
        """
        escrow = self.escrow
        return np.where(self._budgets.is_always, escrow.received - escrow.gave, escrow.inherited)

    def transfer(self, link: int) -> Array:
        """(q,): how much of each budget that is kept always a link has given, net."""
        net = self.escrow.gave[link] - self.escrow.received[link]
        return np.where(self._budgets.is_always, net * self._room, 0)

    def shares_to_hand_over(self) -> Array:
        """(L, q): what each neighbour should take over if this agent is lost, or any recall."""
        recall = self.escrow.recall.term(self.escrow.is_leaving)
        if self._are_all_always:
            return self._links.own(recall)
        neighbours = np.maximum(self._links.total(self._links.up), 1)
        return self._links.own(np.where(self._budgets.is_always, recall, self.owned / neighbours))

    def portion(self) -> Array:
        """(n, q): the uses at which the agents' constraints are 0."""
        return self._allotment.floor + self.owned * self._room

    def out_of_reach(self) -> list[str]:
        """The budgets whose limits the team cannot meet at present."""
        is_out = self._allotment.is_out_of_reach(self.limit)
        pairs = zip(self._budgets, is_out, strict=True)
        return [budget.name for budget, out in pairs if out and budget.named]

    def must_broadcast(self, t: float) -> Array | None:
        return self.escrow.must_broadcast(t, self.shares_to_hand_over)

    def announce(self, broadcast: Broadcast) -> Array:
        return self.escrow.announce(broadcast.t, broadcast.links, self.shares_to_hand_over())

    def hear(self, links: Array, stamps: Array, numbers: Array) -> None:
        self.escrow.hear(links, stamps, numbers)
