"""Urgent requests for shares, and the notice that an agent is leaving.

A *lender* is an agent with a negative use, such as a battery that discharges. Others use the room
that it adds, so it must get shares back before it may stop. That request is a *recall*.

Both messages concern only budgets that are kept always. Such a budget has no share to hand over on
a loss, so they use the escrow's term "handover". That term is −(2 × urgency + 1) for an agent that
is leaving, and else −2 × urgency.
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.links import Links

SPARE_HOPS = 4  # by which a recall travels farther than the file's team is wide, for newcomers


class Recall:
    """Spreads a request for shares through the graph, and directs gifts towards its source.

    `urgency` (n, q) is highest at an agent that is short, and falls by 1 with each hop.

    An agent with any urgency goes to its least use, and gives towards the higher urgency.

    In a team that takes turns, an agent asks for the shares of its grant with half of the highest
    urgency, and the others give what their own grants do not need. In a team with debts, the
    urgency only says that somebody is short, and `Pledges` says who gives what.
    """

    def __init__(
        self, links: Links, is_always: Array, team_size: int, moves_on_request: bool
    ) -> None:
        self._links = links
        self._is_always = is_always
        self._hops = team_size + SPARE_HOPS
        self._highest = self._hops * (2 if moves_on_request else 1)
        self.urgency = np.zeros((links.agents, len(is_always)))
        self.is_active = False  # whether any urgency is above 0
        self.neighbour_leaves = np.zeros((len(links), 1), dtype=bool)
        self._heard = np.zeros((len(links), len(is_always)))
        self.has_heard_any = False

    def hear(self, term: Array) -> None:
        """Decode the term (L, q) of each neighbour's last message."""
        if not (self.has_heard_any or np.count_nonzero(term < 0)):
            return
        code = np.where(self._is_always, np.maximum(-term, 0), 0)
        self.has_heard_any = bool(code.any())
        self._heard = np.minimum(code // 2, self._highest)
        self.neighbour_leaves = (code % 2 == 1).any(axis=1, keepdims=True)

    def review(self, is_short: Array | None) -> None:
        """Update the urgencies. `is_short` (n, q) marks the agents that lack shares, if any."""
        if is_short is None and not (self.has_heard_any or self.is_active):
            return
        urgency = np.zeros_like(self.urgency)
        np.maximum.at(urgency, self._links.owner, np.where(self._links.up, self._heard - 1, 0))
        self.urgency = urgency if is_short is None else np.where(is_short, self._highest, urgency)
        self.is_active = bool(self.urgency.any())

    @property
    def reaches(self) -> Array:
        """(L, 1): whether the neighbour on each link has any urgency."""
        return self._heard.max(axis=1, keepdims=True) > 0

    @property
    def is_recalled(self) -> Array:
        """(n, q): whether somebody waits for an agent's shares, other than for a grant."""
        return self.urgency > self._highest - self._hops

    def ask(self, is_short: Array) -> None:
        """Request shares for the grants that `is_short` (n, q) marks. Call it after `review`."""
        self.urgency = np.maximum(self.urgency, self._hops * is_short)
        self.is_active = bool(self.urgency.any())

    def redirect(self, owed: Array, share: Array) -> Array:
        """Return the gifts (L, q), with each urgent agent's share sent towards the requester."""
        urgency = self._links.own(self.urgency)
        leads_to_the_lender = self._links.up & (self._heard > urgency)
        return np.where(urgency > 0, leads_to_the_lender * self._links.own(share), owed)

    def term(self, is_leaving: bool) -> Array:
        """(n, q): what the agents tell their neighbours of a budget that is kept always."""
        return -2.0 * self.urgency - float(is_leaving)
