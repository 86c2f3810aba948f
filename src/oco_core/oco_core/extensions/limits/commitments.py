"""Lets an agent's neighbours make up for its machine, if the agent is lost and a limit falls.

An agent's *commitment* is the use above its floor that its machine would keep if the agent were
lost. It tells that to its neighbours. If a limit then falls, the lost agent's share may no longer
cover the commitment, and the neighbours leave the difference unused, in equal parts. The whole team
makes up for a neighbour that is lost too, or has restarted: see roll_call.py.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.payload import PayloadBlock
from oco_core.control.shares.escrow import NOTABLE, RETRY, SMALL, SPACING, Escrow
from oco_core.laws.interface import Broadcast
from oco_core.laws.links import Links
from oco_core.laws.messages import Messages
from oco_core.model.budgets import Budgets

TERMS = ("commitment", "share", "room", "degree", "deficit")
REPEATS = 3  # of a commitment that has changed, since no neighbour acknowledges it


def are_sent(budgets: Budgets) -> bool:
    """Whether a team needs commitments. One limit that never moves needs none."""
    return bool(np.count_nonzero(budgets.is_always) > (0 if budgets.varies else 1))


class Unaccounted(NamedTuple):
    """The lost agents' shares that no neighbour makes up for. Both arrays are (q,)."""

    per_share: Array  # those shares, over the sum of the living agents' shares
    highest_room: Array  # since the agents were lost


class _Statements:
    """The last message on each link in one direction, and the highest room (L, q) since then."""

    def __init__(self, links: int, q: int) -> None:
        self.last = Messages.none_yet(TERMS, links, q)
        self.highest_room = np.zeros((links, q))

    def replace(self, links: Array, time: Array | float, payload: Array) -> None:
        self.last.replace(links, time, payload)
        self.highest_room[links] = self.last["room"][links]

    def commitment(self) -> Array:
        """(L, q): an upper bound on the sender's commitment now.

        An agent may use what its share gains as the room rises, without a new message.
        """
        last = self.last
        return last["commitment"] + last["share"] * (self.highest_room - last["room"])


class Commitments(PayloadBlock):
    """The block of each broadcast that carries the TERMS, and what follows from them.

    The term "degree" is the number of the sender's links that are up. `Pledges` sets `deficit`
    (n, q).
    """

    name = "commitments"

    def __init__(self, escrow: Escrow, links: Links, team_size: int) -> None:
        n, q = escrow.share.shape
        self.width = len(TERMS) * q
        self.deficit = np.zeros((n, q))
        self.unaccounted: Unaccounted | None = None
        self._heard = _Statements(len(links), q)
        self._said = _Statements(len(links), q)
        self._escrow = escrow
        self._links = links
        self._notable = NOTABLE / team_size
        self._small = SMALL / team_size
        self._commitment = np.zeros((n, q))
        self._room = np.zeros(q)
        self._is_tracked = False
        self._borrows = np.zeros((n, 1), dtype=bool)
        self._repeats = np.zeros(len(links), dtype=int)

    @property
    def neighbours_deficits(self) -> Array:
        """(L, q): the deficit in each neighbour's last message."""
        return self._heard.last["deficit"]

    def hear(self, links: Array, stamps: Array, numbers: Array) -> None:
        """Receive messages, oldest first. One that is older than the last is ignored."""
        fresh = stamps > self._heard.last.time[links]
        self._heard.replace(links[fresh], stamps[fresh], numbers[fresh])

    def note(self, commitment: Array, room: Array) -> None:
        """Record the agents' commitments (n, q) and the room. Call it each tick if limits vary."""
        self._commitment = commitment
        self._room = room
        self._is_tracked = True
        for statements in (self._heard, self._said):
            highest = statements.highest_room
            np.maximum(highest, room, out=highest, where=self._links.up)

    def taken_over(self, room: Array) -> Array | None:
        """(n, q): the agents' parts of what lost machines use beyond their shares, or None.

        Lowering one use may raise an opposing one. So an agent that has come into deficit borrows
        what its lost neighbours leave unused of the other budgets, where its part is then negative.
        """
        use = self._inherited_use(room)
        if self.unaccounted:
            per_share, highest_room = self.unaccounted
            fall = np.maximum(highest_room - room, 0)
            use = use + np.maximum(self._escrow.share, 0) * per_share * fall
        takes_over = use.any(axis=1, keepdims=True)
        self._borrows = takes_over & (self._borrows | self.deficit.any(axis=1, keepdims=True))
        if not takes_over.any():
            return None
        return use - self._left_unused(room) * (self._borrows & (use == 0))

    def _left_unused(self, room: Array) -> Array:
        """(n, q): the agents' parts of the allowances that their lost neighbours leave unused."""
        heard = self._heard.last
        unused = np.maximum(heard["share"] * room - self._heard.commitment(), 0)
        return self._links.total(self._is_lost() * unused / np.maximum(heard["degree"], 1))

    def account(self) -> tuple[Array, Array, Array]:
        """Return what a roll call needs to know of these agents.

        That is their shares (n, q), the fraction (L,) of each lost neighbour that they make up for,
        and the neighbours' shares (L, q).
        """
        parts = self._is_lost() / self._degrees()
        return self._escrow.share, parts[:, 0], self._heard.last["share"]

    def _is_lost(self) -> Array:
        """(L, 1): whether a neighbour that was heard is lost."""
        return ~self._links.up & self._escrow.has_a_peer

    def _degrees(self) -> Array:
        """(L, q): how many agents divide each lost neighbour's excess.

        That is the neighbour's degree, less this agent's other lost neighbours.
        """
        others = self._links.own(self._links.total(self._is_lost())) - 1
        return np.maximum(self._heard.last["degree"] - others, 1)

    def _inherited_use(self, room: Array) -> Array:
        """(n, q): the agents' parts of what their lost neighbours use beyond their shares."""
        is_lost = self._is_lost()
        if not np.count_nonzero(is_lost):
            return np.zeros_like(self._commitment)
        uncovered = self._heard.commitment() - self._heard.last["share"] * room
        fall = np.maximum(self._heard.highest_room - room, 0)
        # It may have come to use the last gifts, and a little more than it has said.
        untold = (self._escrow.unacknowledged + self._small) * fall
        part = uncovered / self._degrees() + untold
        return self._links.total(np.where(is_lost & (uncovered > 1e-12 * room), part, 0))

    def _terms(self) -> list[Array]:
        """The values of the TERMS on each link.

        The commitment is rounded up within the allowance, so that a small rise needs no message.
        """
        links = self._links
        share = self._escrow.share
        rounded = np.minimum(self._commitment + self._notable * self._room, share * self._room)
        commitment = np.maximum(self._commitment, rounded)
        for_each = np.ones_like(share)
        terms = commitment, share, self._room * for_each, links.total(links.up) * for_each
        return [links.own(term) for term in (*terms, self.deficit)]

    def must_broadcast(self, t: float) -> Array | None:
        """Whether each agent (n,) must send a changed commitment or a deficit now.

        This is checked only when the escrow checks, so that one broadcast serves both.
        """
        if self._escrow.looked_at != t:
            return None
        links = self._links
        said = self._said.last
        silence = t - said.time[:, None] + 1e-9
        is_urgent = links.own(self.deficit) + said["deficit"] > 0
        is_news = np.zeros_like(is_urgent)
        if self._is_tracked:
            is_urgent |= self._has_risen() | (links.own(links.total(links.up)) != said["degree"])
            is_news |= self._has_fallen() | (self._repeats[:, None] > 0)
        is_due = (is_urgent & (silence >= SPACING)) | (is_news & (silence >= RETRY))
        return links.has_any(is_due & links.up)

    def _has_risen(self) -> Array:
        """(L, q): whether the neighbours would take over too little, for some fall of the room."""
        links = self._links
        rise = links.own(self._commitment) - self._said.commitment()
        lost_share = self._said.last["share"] - links.own(self._escrow.share)
        return rise + np.maximum(lost_share, 0) * self._room > self._small * self._room + 1e-12

    def _has_fallen(self) -> Array:
        """(L, q): whether the neighbours would take over notably too much."""
        commitment = self._links.own(self._commitment)
        return self._said.commitment() > commitment + 2 * self._notable * self._room + 1e-12

    def announce(self, broadcast: Broadcast) -> Array:
        t, links = broadcast.t, broadcast.links
        if self._is_tracked:
            has_changed = (self._has_risen() | self._has_fallen()).any(axis=1)
            self._repeats[links] = np.where(has_changed, REPEATS, self._repeats - 1)[links]
        payload = np.concatenate([term.take(links, axis=0) for term in self._terms()], axis=1)
        self._said.replace(links, t, payload)
        return payload
