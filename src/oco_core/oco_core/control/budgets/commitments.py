"""What an agent tells its neighbours of its machine's use, under limits that are kept always.

An agent's *commitment* is the share that its machine may still need if the agent is lost. If a limit
then falls, the lost agent's share no longer covers that. Its neighbours take over the difference.
"""

import numpy as np

from oco_core.control.budgets.devices import RecentRange
from oco_core.control.budgets.escrow import FLUSH, NOTABLE, RETRY, SMALL, SPACING, Escrow
from oco_core.control.links import Links
from oco_core.control.messages import Messages
from oco_core.model.arrays import Array

TERMS = ("commitment", "share", "heirs", "deficit")
REPEATS = 3  # of a commitment that has risen, since no neighbour acknowledges it


class Commitments:
    """The TERMS ride on each broadcast. All but `heirs`, the number of links, are shares (n, q).

    A neighbour's orders may be up to `memory` seconds old by the time that it counts as lost.
    `deficit` is set by `Debts`.
    """

    def __init__(self, escrow: Escrow, links: Links, team_size: int, memory: float) -> None:
        n, q = escrow.share.shape
        self.deficit = np.zeros((n, q))
        self.heard = Messages.none_yet(TERMS, len(links), q)
        self._said = Messages.none_yet(TERMS, len(links), q)
        self._escrow = escrow
        self._links = links
        self._notable = NOTABLE / team_size
        self._small = SMALL / team_size
        self._commitment = np.zeros((n, q))
        self._is_tracked = False
        self._repeats = np.zeros(len(links), dtype=int)
        self._rooms = RecentRange(np.full(q, memory))
        self._room_at_the_loss = np.zeros((len(links), q))

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Take messages, oldest first. One that was overtaken is ignored."""
        fresh = stamps > self.heard.time[links]
        self.heard.replace(links[fresh], stamps[fresh], payload[fresh])

    def note(self, commitment: Array) -> None:
        """Take the agents' own commitments. A team whose limits never change need not."""
        self._commitment = commitment
        self._is_tracked = True

    def taken_over(self, t: float, room: Array) -> Array | None:
        """(n, q): the uses of lost neighbours' machines that their own shares no longer cover.

        It is None while there are none. Call it on each tick, with the present room (q,).
        """
        links = self._links
        self._rooms.note(t, room)
        room_before = np.where(links.up, self._rooms.extremes()[1], self._room_at_the_loss)
        self._room_at_the_loss = room_before
        is_lost = ~links.up & self._escrow.has_a_peer
        if not np.count_nonzero(is_lost):
            return None
        heard = self.heard
        fall = np.maximum(room_before - room, 0)
        uncovered = np.minimum(heard["commitment"] * room_before - heard["share"] * room, fall)
        # The other lost neighbours may be among its heirs.
        heirs = np.maximum(heard["heirs"] - (links.own(links.total(is_lost)) - 1), 1)
        untold = self._escrow.unacknowledged + self._small  # It may have come to use these too.
        use = np.where(is_lost & (uncovered > 0), uncovered / heirs + untold * fall, 0)
        return links.total(use) if np.count_nonzero(use) else None

    def _terms(self) -> list[Array]:
        """The commitment is rounded up within the share, so that a small rise is no news."""
        links = self._links
        share = self._escrow.share
        commitment = np.minimum(self._commitment + self._notable, share)
        heirs = links.total(links.up) + np.zeros_like(share)
        return [links.own(term) for term in (commitment, share, heirs, self.deficit)]

    def must_speak(self, t: float) -> Array:
        """Whether each agent (n,) has something to say that cannot wait for the law's trigger."""
        links = self._links
        said = self._said
        silence = t - said.time[:, None] + 1e-9
        is_due = (links.own(self.deficit) + said["deficit"] > 0) & (silence >= SPACING)
        if self._is_tracked:
            commitment, _, heirs, _ = self._terms()
            is_news = self._has_risen() | (heirs != said["heirs"])
            is_due |= is_news & (silence >= SPACING)
            is_due |= (self._repeats[:, None] > 0) & (silence >= RETRY)
            is_due |= (said["commitment"] > commitment + self._notable) & (silence >= FLUSH)
        return links.has_any(is_due & links.up)

    def _has_risen(self) -> Array:
        """(L, q): whether the machine may need more of its share than the neighbour was told."""
        said = self._said
        unused = self._links.own(np.maximum(self._escrow.share - self._commitment, 0))
        has_grown = self._links.own(self._commitment) > said["commitment"] + self._notable
        was_unused = said["share"] - said["commitment"]
        return (unused < was_unused - self._small) | (has_grown & (unused > 0))

    def announce(self, t: float, links: Array) -> Array:
        """The payload for some links: q numbers for each of TERMS."""
        if self._is_tracked:
            has_risen = self._has_risen().any(axis=1)
            self._repeats[links] = np.where(has_risen, REPEATS, self._repeats - 1)[links]
        payload = np.concatenate([term.take(links, axis=0) for term in self._terms()], axis=1)
        self._said.replace(links, t, payload)
        return payload
