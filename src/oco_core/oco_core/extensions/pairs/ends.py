"""The ends of some pairs that have the same functions, and are on the same side.

Each end descends the pair's cost at its partner's predicted wish. A condition c ≤ 0 adds the term
max(λ + ρ c, 0)² / 2ρ of an augmented Lagrangian, whose price λ and penalty ρ the end a sets. So
the wishes come to the optimum, and the outputs follow them as far as their agreement allows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.extensions.pairs.agreement import Agreement
from oco_core.extensions.pairs.constants import PAIRS
from oco_core.extensions.pairs.model import A, PairGroup
from oco_core.extensions.pairs.notes import NONE, note_layout, note_size
from oco_core.laws.messages import Messages


class PairSlots(NamedTuple):
    """The agents, links and places in the payload of e ends. The arrays have a row for each."""

    group: PairGroup
    side: int
    owner: Array  # the rows of their agents in the controller
    partners: Sequence[str]
    link: Array  # the links to those, or −1 where members change
    offset: Array  # of their notes within the pairs' part of a link's payload
    first: Array  # (e, ·): z at the start, as the file has it


class PairEnds:
    """The state of e ends: their partners' notes, their multipliers and their agreement.

    Arrays have a row for each end. `own` picks the named outputs (e, ·) out of an (n, P).
    """

    def __init__(self, slots: PairSlots, signal_count: int, dt: float) -> None:
        group = slots.group
        e = len(group)
        self.group = group
        self.owner = slots.owner
        self.partners = slots.partners
        self.link = slots.link.copy()
        self.own = slots.owner[:, None], group.outputs[slots.side]
        self.columns = slots.offset[:, None] + np.arange(note_size(group))
        self.agreement = Agreement(group, slots.side, signal_count) if group.conditions else None
        self._dt = dt
        self._is_a = slots.side == A
        self._mine = group.part(slots.side)
        self._theirs = group.part(1 - slots.side)
        self.heard = Messages(note_layout(group), np.zeros(self.columns.shape), np.full(e, -np.inf))
        self.said = Messages(note_layout(group), np.zeros(self.columns.shape), np.full(e, -np.inf))
        self._is_up = np.ones(e, dtype=bool)
        self._is_known = np.zeros(e, dtype=bool)  # The partner has been heard at some time.
        self._wish = slots.first[:, self._mine]
        self._place = self._wish
        self._velocity = np.zeros_like(self._wish)
        self._was_free = False
        self._first = slots.first
        self._travel = np.zeros(e)
        self._price = np.zeros((e, len(group.conditions)))
        self._penalty = np.zeros_like(self._price)
        self._highest_price = np.zeros_like(self._price)
        self._stiffness = np.ones((e, 1))
        self._repeat_after = np.full(e, PAIRS.first_repeat)
        self._proposed_at = np.full(e, -np.inf)
        self._has_news = np.ones(e, dtype=bool)
        self._owes_an_answer = np.zeros(e, dtype=bool)
        # Until `begin`, the partner counts as being at its start, so that steps can be sized.
        self.heard["wish"][:, : self._their_size] = slots.first[:, self._theirs]
        self.heard.time[:] = 0

    @property
    def _their_size(self) -> int:
        return self._theirs.stop - self._theirs.start

    def begin(self, stiffness: Array) -> None:
        """Size the penalties from the curvature (n, P) of the costs, and wait for the partners."""
        own = stiffness[self.own].max(axis=1, keepdims=True)
        self._stiffness = np.where(own > 0, own, PAIRS.least_stiffness)
        self.heard.time[:] = -np.inf

    def set_link(self, link: int, up: bool, partner: str) -> None:
        """Handle the loss of a partner, or its return.

        A partner that is lost has no cost, and stays where it was. Its conditions go on.
        """
        ends = self.link == link
        if up and partner:
            self.link[ends] = -1
            ends = np.array(self.partners) == partner
            self.link[ends] = link
        self._is_up[ends] = up
        self.heard.time[ends] = -np.inf
        self.said.time[ends] = -np.inf
        self.heard["velocity"][ends] = 0
        if self.agreement:
            self.heard["wish"][ends] = self.heard["place"][ends]
            self.heard["is_held"][ends] = 0

    def hear(self, links: Array, stamps: Array, notes: Array) -> None:
        """Receive the pairs' part of some broadcasts, oldest first."""
        for message, end in np.argwhere(links[:, None] == self.link).tolist():
            if self._is_up[end] and stamps[message] > self.heard.time[end]:
                self.heard.replace(end, stamps[message], notes[message, self.columns[end]])
                self._is_known[end] = True
                if self.agreement and not self._is_a:
                    self._owes_an_answer[end] |= self.heard["proposed"][end, 0] != NONE

    def _predicted(self, notes: Messages, t: float, size: int) -> Array:
        age = np.clip(t - notes.time, 0, PAIRS.longest_prediction)[:, None]
        return (notes["wish"] + age * notes["velocity"])[:, :size]

    def _stacked(self, own: Array, theirs: Array) -> Array:
        z = np.empty((*own.shape[:-1], own.shape[-1] + self._their_size))
        z[..., self._mine] = own
        z[..., self._theirs] = theirs
        return z

    def cost(self, t: float, y: Array, signals: Array) -> tuple[Array, Array]:
        """The value (…, e) and the gradient (…, e, ·) that each end descends, at y (…, n, P)."""
        z = self._stacked(y[..., self.own[0], self.own[1]], self._partner(t))
        times = t if y.ndim == 2 else np.full((len(y), 1), t)
        values = self.group.values(times, z, signals)
        is_heard = np.isfinite(self.heard.time)
        value = np.where(is_heard, values.f, 0)
        gradient = np.where(is_heard[:, None], values.df, 0)
        if self._penalty.any():
            charge = np.maximum(self._price + self._penalty * values.g, 0)
            value = value + quotient(charge**2, 2 * self._penalty).sum(axis=-1)
            gradient = gradient + (charge[..., None] * values.dg).sum(axis=-2)
        return value, gradient[..., self._mine]

    def _partner(self, t: float) -> Array:
        return self._predicted(self.heard, t, self._their_size)

    def agree(self, t: float, possible: Array) -> None:
        """Propose or answer anchors. `possible` (B, n, P) has the present and pending outputs."""
        agreement = self.agreement
        assert agreement
        heard = self.heard
        is_heard = np.isfinite(heard.time)
        own = possible[:, self.own[0], self.own[1]]
        self._place = own[0]
        proposed = np.where(is_heard, heard["proposed"][:, 0], NONE)
        if not self._is_a:
            agreement.answer(proposed, heard["proposal"], own)
            return
        agreement.take_answers(heard["agreed"][:, 0], proposed)
        may_propose = is_heard & ~agreement.proposed.exists
        # It waits until it may speak, unless broadcasts for other reasons keep putting that off.
        may_speak = t - self.said.time >= PAIRS.least_interval - 1e-9
        may_propose &= may_speak | (t - self._proposed_at >= PAIRS.first_repeat - 1e-9)
        if not may_propose.any():
            return
        z = self._stacked(self._place, heard["place"][:, : self._their_size])
        has_moved = self._is_notable(z - agreement.agreed.z)
        is_apart = ~agreement.agreed.exists | (heard["agreed"][:, 0] != agreement.agreed.time)
        is_wanted = may_propose & (is_apart | (has_moved & self._is_held_back(t)))
        if is_wanted.any():
            agreement.propose(is_wanted, t, z, own)
            self._proposed_at[is_wanted] = t

    def _is_held_back(self, t: float) -> Array:
        """(e,): whether a wish will soon be beyond its half, or an output is near its edge.

        An output gets there without its wish if a limit moves it.
        """
        assert self.agreement
        anchors = self.agreement.agreed
        heard = self.heard
        size = self._their_size
        own_wish = self._wish + PAIRS.foresight * self._velocity
        their_wish = self._partner(t) + PAIRS.foresight * heard["velocity"][:, :size]
        wishes = self._stacked(own_wish, their_wish)
        places = self._stacked(self._place, heard["place"][:, :size])
        points = np.array([wishes, anchors.z + (places - anchors.z) / PAIRS.nearly_used])
        sides = self.group.part(0), self.group.part(1)
        excess = np.array([anchors.excess(points[..., side], side)[0] for side in sides])
        return np.logical_or.reduce(excess > 0, axis=(0, 1, 3))

    def _is_notable(self, change: Array, allowed: Array | float = 0.0) -> Array:
        return np.abs(change).max(axis=1) > np.maximum(PAIRS.resolution * self._travel, allowed)

    def follow(self, t: float, wish: Array, is_free: bool, signals: Array) -> None:
        """Update the ends from the wishes (n, P) after a tick. A held agent passes its outputs."""
        own = wish[self.own]
        is_smooth = is_free and self._was_free
        velocity = PAIRS.foretold * (own - self._wish) / self._dt * is_smooth
        self._velocity += self._dt / (PAIRS.smoothing + self._dt) * (velocity - self._velocity)
        self._wish = own
        self._was_free = is_free
        z = self._stacked(own, self._partner(t))
        self._travel = np.maximum(self._travel, np.abs(z - self._first).max(axis=1))
        if self.agreement and self._is_a and is_free:
            self._move_the_prices(t, z, signals)
        elif self.agreement and not self._is_a:
            self._price = np.maximum(self.heard["price"], 0)
            self._penalty = np.maximum(self.heard["penalty"], 0)

    def _move_the_prices(self, t: float, z: Array, signals: Array) -> None:
        """Update each condition's multiplier and penalty.

        The penalty grows with the price, so a price that nobody answers grows geometrically.
        """
        values = self.group.values(t, z, signals)
        c = np.where(self._is_known[:, None], values.g, 0)
        slope = np.linalg.norm(values.dg, axis=2)
        violation = np.maximum(PAIRS.doubling_violation * self._travel[:, None] * slope, c)
        penalty = np.maximum(quotient(self._stiffness, slope**2), quotient(self._price, violation))
        is_active = self._price + self._penalty * c > 0
        self._penalty = np.where((is_active | (c > 0)) & (slope > 0), penalty, self._penalty)
        charge = np.maximum(self._price + self._penalty * c, 0)
        # A partner that is held cannot answer, so the price must not wind up.
        part = min(PAIRS.price_speed * self._dt, 0.1) * (self.heard["is_held"] == 0)
        self._price += part * (charge - self._price)
        self._highest_price = np.maximum(self._highest_price, self._price)

    def must_broadcast(self, t: float) -> Array:
        """(e,): whether an end has news, or should repeat what it has said."""
        age = t - self.said.time
        may_speak = self._is_up & (self.link >= 0) & (age >= PAIRS.least_interval - 1e-9)
        self._has_news = np.isinf(age)
        if may_speak.any():
            self._has_news |= self._news(t)
        return may_speak & (self._has_news | (age >= self._repeat_after - 1e-9))

    def _news(self, t: float) -> Array:
        said = self.said
        size = self._wish.shape[1]
        error = self._wish - self._predicted(said, t, size)
        news = self._is_notable(error, PAIRS.lead * np.abs(self._velocity).max(axis=1))
        if not self.agreement:
            return news
        if self._is_a:
            least = PAIRS.resolution * self._highest_price
            allowed = np.maximum(PAIRS.price_change * self._price, least)
            news |= (np.abs(self._price - said["price"]) > allowed).any(axis=1)
            news |= ((self._penalty > 0) & (said["penalty"] == 0)).any(axis=1)
            return news | self.agreement.proposed.exists
        has_moved = self._is_notable(self._place - said["place"][:, :size])
        return news | self._owes_an_answer | (has_moved & self._is_held_back(t))

    def announce(self, t: float, ends: Array) -> None:
        """Make the notes of the marked ends, in `said`."""
        said = self.said
        terms = {"wish": self._wish, "velocity": self._velocity}
        if agreement := self.agreement:
            proposed = agreement.proposed.time if self._is_a else agreement.newest
            terms |= {"place": self._place, "price": self._price, "penalty": self._penalty}
            terms |= {"agreed": agreement.agreed.time[:, None], "proposed": proposed[:, None]}
            terms["is_held"] = np.full((len(ends), 1), not self._was_free)
            terms["proposal"] = agreement.proposed.z
        for name, values in terms.items():
            said[name][ends, : values.shape[1]] = values[ends]
        is_repeat = t - said.time >= self._repeat_after - 1e-9
        longer = np.minimum(self._repeat_after * (1 + is_repeat), PAIRS.longest_repeat)
        wait = np.where(self._has_news, PAIRS.first_repeat, longer)
        self._repeat_after = np.where(ends, wait, self._repeat_after)
        self._owes_an_answer &= ~ends
        said.time[ends] = t
