"""Passes shares between neighbours, so that those in use never sum to more than 1.

Agent i counts all that it has ever given to j, Gᵢⱼ, and all that it has heard j give, Rᵢⱼ ≤ Gⱼᵢ.
Its share is its first share + Σⱼ (Rᵢⱼ − Gᵢⱼ). A gift thus leaves the giver at once, and is *in
escrow*, usable by nobody, until its message arrives. See docs/budgets.md.

The counters travel with the law's broadcasts. An agent sends an extra broadcast when over 3% of an
equal share is unannounced, and repeats it until it is acknowledged. In a `Multiplier` message, each
link's own terms are followed by the TERMS below, each of q numbers: the two counters, the times at
which the two ends' processes joined, the edge's trust (see `Escrow`), and the share that the
neighbour takes over if the sender is lost.

In a team whose members never change, a restarted agent has no share until every neighbour has told
it the counters of their edge. A neighbour does so only after it has stopped counting the old
process's messages, so Rᵢⱼ ≤ Gⱼᵢ still holds.

If both ends of an edge have restarted, its counters start from 0. The two ends' shares then have
the right sum, but one may be negative. So agents on such edges use no share, and pass what they
hold towards any debt, or any machine that still draws more than its agent holds. They resume once
they have learnt that nobody is in debt, which takes about 0.1 s for each agent in the team.
"""

from collections.abc import Callable

import numpy as np

from oco_core.arrays import Array
from oco_core.control.shares.recall import Recall
from oco_core.laws.links import Links
from oco_core.laws.messages import Messages

TERMS = ("gave", "received", "born", "peer_born", "trust", "handover")
FORGOTTEN = -1  # the trust of an end that does not know its link's counters
NOTABLE = 0.03  # of an equal share: a gift that is worth a message of its own
SMALL = 0.002  # of an equal share: a gift that is worth one after a while
LOOK = 0.05  # s between two looks at whether a message is needed
SPACING = 0.1  # s between two messages for notable gifts
RETRY = 0.5  # s after which a notable gift that was not acknowledged is announced again
FLUSH = 2.0  # s after which a small one is


class Escrow:
    """Keeps the counters of each link, and from them the shares (n, q) that the agents hold.

    Each end of a link counts all that it ever `gave`, and all that it has heard the other end
    give, which it has `received`. Both only rise, so no fault of the network does harm.

    A restarted agent has forgotten its counters, and takes them from its neighbours. If both ends
    of an edge have forgotten, they start from 0, which may leave one in debt and the other with too
    much. Such an edge is in doubt, and so its ends use no share until all debts are paid. Its
    `trust` counts the hops within which nobody is in debt, and it is sound at the team's size.

    In a team that `has_debts`, a share may be negative by design, and so may the part in use. An
    edge's doubt is then about machines that use more than their agents hold.
    """

    def __init__(
        self,
        first_share: Array,
        links: Links,
        is_always: Array,
        team_size: int,
        has_debts: bool,
        moves_on_request: bool = False,
    ) -> None:
        self.has_debts = has_debts
        self.is_late = False  # whether it has given up its first share
        self._least_share = np.where(is_always, -np.inf, 0) if has_debts else 0.0
        shape = len(links), first_share.shape[1]
        self.own_share = first_share.copy()  # the first one, and what has come over closed links
        self._links = links
        self._sound = team_size
        self._notable = NOTABLE / team_size
        self._small = SMALL / team_size
        self._born = 0.0
        self.gave = np.zeros(shape)
        self.received = np.zeros(shape)
        self._trust = np.full(shape, float(self._sound))
        self._all_sound = True
        self._has_seen_a_restart = False  # Until then, no trust is ever in doubt.
        self._heard = Messages.none_yet(TERMS, *shape)
        self._said = Messages.none_yet(TERMS, *shape)
        self._said["trust"][:] = self._sound
        self._is_always = is_always
        self.recall = Recall(links, is_always, team_size, moves_on_request)
        self.is_leaving = False
        self.leaves_by_notice = np.zeros((len(links), 1), dtype=bool)  # the neighbour on each link
        self._has_news = False
        self._next_look = 0.0
        self.looked_at = -np.inf  # the last time at which `must_broadcast` looked
        self._balance = first_share.copy()
        self._in_use = np.zeros_like(first_share)
        self.share = first_share.copy()  # what an agent may use

    @property
    def inherited(self) -> Array:
        """(L, q): the share that each neighbour has left to this agent, in case it is lost."""
        return np.where(self._is_always, 0, self._heard["handover"])

    @property
    def unacknowledged(self) -> Array:
        """(L, q): the gifts that each neighbour had not counted at its last message."""
        return np.maximum(self.gave - self._heard["received"], 0)

    @property
    def has_a_peer(self) -> Array:
        """(L, 1): whether a neighbour was heard on each link, since the link was last closed."""
        return np.isfinite(self._heard.time)[:, None]

    @property
    def is_closing(self) -> Array:
        """(L, 1): whether one end of a link is leaving, and the other stays."""
        return (self.leaves_by_notice | self.recall.neighbour_leaves) != self.is_leaving

    @property
    def has_staying_neighbour(self) -> bool:
        """Whether a neighbour is heard, and is not leaving."""
        return bool((self._links.up > (self.leaves_by_notice | self.recall.neighbour_leaves)).any())

    @property
    def has_handed_on(self) -> bool:
        """Whether a leaving agent has given all that it can, and all gifts are acknowledged."""
        is_up = self._links.up[:, 0]
        is_unacknowledged = (self.unacknowledged > 1e-12).any(axis=1)
        has_more = self.has_staying_neighbour and (self.share - self._in_use).max() > 1e-12
        return not (has_more or self.recall.is_active or (is_up & is_unacknowledged).any())

    def add(self, share: Array) -> None:
        """Add shares (n, q) that no agent holds to the agents' own."""
        self.own_share = self.own_share + share
        self._count()

    def forfeit(self) -> None:
        """Give up the first share, which others may have by now."""
        self.is_late = True
        self.add(-self.own_share)

    def close(self, link: int, is_lost: bool) -> None:
        """Close a link for good, and add its net gain to the owner's share. It can be reused."""
        gain = self.received[link] - self.gave[link]
        if is_lost:
            gain += self.inherited[link]
        self.own_share = self.own_share.copy()
        self.own_share[self._links.owner[link]] += gain
        self.gave[link] = 0
        self.received[link] = 0
        self.leaves_by_notice[link] = False
        self._heard.replace(link, -np.inf, 0.0)
        self.recall.hear(self._heard["handover"])
        self._said.replace(link, -np.inf, 0.0)
        self._said["trust"][link] = self._sound
        self._count()

    def restart(self, t: float) -> None:
        """Enter a run that is under way, with no knowledge of the counters."""
        self._born = max(t, 1e-9)
        self._has_seen_a_restart = True
        self._in_use = np.full_like(self._in_use, np.inf)
        self._trust[:] = FORGOTTEN
        self._all_sound = False

    def doubt_the_start(self) -> None:
        """Begin with every edge in doubt, since an earlier run may have moved the machines."""
        self._has_seen_a_restart = True
        self._in_use = np.full_like(self._in_use, np.inf)
        self._trust[:] = 0
        self._all_sound = not len(self._links)
        self._count()

    def trust_the_start(self) -> None:
        """Undo `doubt_the_start`, unless an agent has restarted since."""
        if not (self._born or np.count_nonzero(self._heard["born"])):
            self._trust[:] = self._sound
            self._all_sound = True
            self._count()

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Receive messages, oldest first. One that is older than the last is ignored."""
        fresh = stamps > self._heard.time[links]
        self._heard.replace(links[fresh], stamps[fresh], payload[fresh])
        self._has_news = True

    def update(self) -> None:
        """Update the counters and the shares from the neighbours' last messages."""
        if self._all_sound and not self._has_news:
            return
        self._has_news = False
        heard = self._heard
        self.recall.hear(heard["handover"])
        self._has_seen_a_restart |= bool(np.count_nonzero(heard["born"]))
        # A message from before its sender knew of this agent's restart says nothing of use.
        is_for_me = self.has_a_peer & (heard["peer_born"] == self._born)
        their_trust = np.where(is_for_me, heard["trust"], FORGOTTEN)
        they_know = their_trust != FORGOTTEN
        self.received = np.where(they_know, np.maximum(self.received, heard["gave"]), self.received)
        self.gave = np.where(they_know, np.maximum(self.gave, heard["received"]), self.gave)
        if not self._all_sound:
            recovered = np.where(their_trust >= self._sound, self._sound, 0)
            self._trust = np.where(is_for_me & (self._trust == FORGOTTEN), recovered, self._trust)
            self._resolve_doubts(np.maximum(their_trust, 0))
        self._count()

    def _count(self) -> None:
        self._balance = self.own_share + self._links.total(self.received - self.gave)
        self.share = np.maximum(self._balance, self._least_share)
        if not self._all_sound:
            self.share = np.where(self.is_waiting, 0, self.share)

    @property
    def is_sure(self) -> bool:
        """Whether all the agents know all their counters."""
        return self._all_sound

    @property
    def is_waiting(self) -> Array:
        """(n, q): whether an agent has no share because it is not sure of its counters."""
        return self._links.total(self._trust < self._sound) > 0

    def _resolve_doubts(self, their_trust: Array) -> None:
        """Count the hops to the nearest debt, and send whatever is unused towards it.

        A machine that still draws more than its agent holds counts as a debt too.
        """
        links = self._links
        self._count()
        is_doubted = (self._trust > FORGOTTEN) & (self._trust < self._sound)
        nearest = np.full_like(self._balance, self._sound)
        np.minimum.at(nearest, links.owner, np.where(is_doubted, their_trust, self._sound))
        has_forgotten = links.total(self._trust == FORGOTTEN) > 0
        unused = self._balance - self._in_use
        is_solvent = ~has_forgotten & (unused > -1e-12)
        hops = np.where(is_solvent, np.minimum(nearest + 1, self._sound), 0)

        leads_to_debt = is_doubted & (their_trust == links.own(nearest))
        spare = np.where(is_solvent & (hops < self._sound), np.maximum(unused, 0), 0)
        each = spare / np.maximum(links.total(leads_to_debt), 1)
        self.gave = self.gave + np.where(leads_to_debt, links.own(each), 0)
        self._trust = np.where(is_doubted, links.own(hops), self._trust)
        self._all_sound = bool((self._trust >= self._sound).all())

    def give(self, owed: Array, in_use: Array, pledged: Array | None = None) -> None:
        """Give what is owed (L, q), as far as a share is not in use (n, q).

        A leaver owes all that it has to those who stay. A recall comes before either, and in a team
        with debts it is answered by what is `pledged` (L, q).
        """
        self._in_use = np.maximum(in_use, self._least_share)
        spare = np.maximum(self.share - self._in_use, 0)
        if self.has_debts and not self._all_sound:
            spare = np.where(self.is_waiting, 0, spare)
        everything = spare if self.has_debts else self.share
        if self.is_leaving:
            owed = (self.is_closing & self._links.up) * self._links.own(everything)
        if pledged is not None:
            owed = np.where(self._links.own(self._links.total(pledged)) > 0, pledged, owed)
        elif self.recall.is_active:
            owed = self.recall.redirect(owed, everything)
        part = np.minimum(spare / np.maximum(self._links.total(owed), 1e-300), 1)
        self.gave = self.gave + owed * self._links.own(part)
        self._count()

    def must_broadcast(self, t: float, shares_to_hand_over: Callable[[], Array]) -> Array | None:
        """Whether each agent (n,) must send its counters now, even without the law's trigger.

        This is checked once in LOOK seconds. In between, the result is None.
        """
        if t < self._next_look:
            return None
        self.looked_at = t
        self._next_look = t + LOOK - 1e-9
        silence = t - self._said.time[:, None]
        unannounced = self.gave - self._said["gave"]
        unacknowledged = self.unacknowledged
        unconfirmed = self.received - self._said["received"]
        unsettled = np.maximum(unacknowledged, unconfirmed)
        has_new_handover = (silence < np.inf) & (shares_to_hand_over() != self._said["handover"])
        is_news = (unannounced > self._notable) | has_new_handover
        is_open = unsettled > self._notable
        if self._is_leaving_or_recalling():
            is_urgent = self.is_closing | self.recall.neighbour_leaves | self.recall.is_active
            is_news |= is_urgent & (unannounced + unconfirmed > 0)
            is_open |= is_urgent & (unacknowledged > 0)
            is_open |= self._is_always & (
                np.minimum(self._said["handover"], self._heard["handover"]) < 0
            )
        if self._has_seen_a_restart:
            is_news |= self._has_untold_trust()
            is_open |= self._is_doubted()
        is_due = (
            (is_news & (silence >= SPACING))
            | (is_open & (silence >= RETRY))
            | ((unsettled > self._small) & (silence >= FLUSH))
        )
        return self._links.has_any(is_due & self._links.up)

    def _is_leaving_or_recalling(self) -> bool:
        """Whether an end of any link is leaving or recalling shares."""
        is_told = self.recall.has_heard_any or np.count_nonzero(self.leaves_by_notice)
        return bool(self.is_leaving or self.recall.is_active or is_told)

    def _has_untold_trust(self) -> Array:
        has_new_peer = self._heard["born"] != self._said["peer_born"]
        return has_new_peer | (self._trust != self._said["trust"])

    def _is_doubted(self) -> Array:
        is_doubted_there = self.has_a_peer & (self._heard["trust"] < self._sound)
        return (self._trust < self._sound) | is_doubted_there

    def announce(self, t: float, links: Array, shares_to_hand_over: Array) -> Array:
        """The payload for some links: q numbers for each of TERMS."""
        born = np.full_like(self.gave, self._born)
        terms = (
            self.gave,
            self.received,
            born,
            self._heard["born"],
            self._trust,
            shares_to_hand_over,
        )
        payload = np.concatenate([term.take(links, axis=0) for term in terms], axis=1)
        self._said.replace(links, t, payload)
        return payload
