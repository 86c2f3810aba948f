"""`event_pi`: proportional-integral flows between multipliers, with event-triggered broadcasts."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.laws.event_pi.account import Accounts, Flow, Statement
from oco_core.laws.event_pi.arrears import Arrears
from oco_core.laws.event_pi.blend import Blend
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.inertia import Inertia
from oco_core.laws.event_pi.lead import LeadPredictor
from oco_core.laws.event_pi.losses import Losses
from oco_core.laws.event_pi.pace import GraphWidth, Pace
from oco_core.laws.event_pi.prediction import Prediction
from oco_core.laws.event_pi.trigger import Activity, Periodic, Trigger
from oco_core.laws.gains import Steps
from oco_core.laws.interface import Broadcast, Law
from oco_core.laws.messages import Messages


class EventPI(Law):
    """The default law, in which each multiplier integrates its constraint less its flows:

    Iᵢ μ̇ᵢ = Π[μᵢ, gᵢ − Σⱼ (κᵢⱼ (μ̂ᵢ − μ̂ⱼ) + zᵢⱼ)]        żᵢⱼ = ρᵢⱼ (μ̂ᵢ − μ̂ⱼ)
    """

    terms = (
        *("mu", "lead", "pace", "inertia", "degree"),
        *("dearest", "hops", "unrest", "typical", "landmark", "width"),
    )
    link_terms = ("paid", "standing", "epoch")
    self_tuning = True
    keeps = ("on_average", "always", "exactly")

    def start(self) -> None:
        n, q = self.mu.shape
        L = len(self.links)
        self.t = 0.0
        self.inertia = Inertia(self.steps.dual, self.links)
        self.accounts = Accounts(L, q)
        self.arrears = Arrears(self.mu)
        self._blend = Blend(self.links, q)
        self._losses = Losses(self.links, q)
        self._activity = Activity(self.mu)
        self._lead_predictor = LeadPredictor(self.mu)
        self._prediction = Prediction.of_zeros(n, q)
        self._trigger = Trigger(n, self.settings["accuracy"])
        if "period" in self.settings:
            self._trigger = Periodic(self.names, self.settings["period"], self.dt)
        self.patience = max(self._trigger.beat, self.dt)
        self._pace = Pace(n, self.settings, self.patience)
        self._graph = GraphWidth(self.names, np.bincount(self.links.owner, minlength=n))

        self._capacity = np.zeros((L, q))  # of each neighbour
        self._stiffness = np.zeros((L, q))  # pace × conductance
        self._has_news = np.zeros(L, dtype=bool)
        self._g = np.zeros((n, q))
        self._outflow = np.zeros((n, q))
        self._dearest = np.zeros((n, q))  # the highest typical price that each has ever heard of
        self._moved_for = 0.0  # s for which μ has moved in this beat
        self._is_held = False
        self._is_retuned = False
        self._is_after_beat = False
        self._count_links()
        self._find_the_typical_price()

    def _count_links(self) -> None:
        self._degree = self.links.total(np.where(self.links.up, self.links.weight, 0))

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        super().hear(links, stamps, payload)
        self._has_news[links] = True
        self._pace.measure(self.links.owner.take(links), self.t - stamps)

    def set_link(self, link: int, up: bool) -> None:
        super().set_link(link, up)
        self._count_links()
        self.said["epoch"][link] = self.t if up else -1
        self._has_news[link] = True
        self._losses.forget(link)
        self._trigger.hurry(self.links.owner[link])

    def join(self, t: float, agents: Array) -> None:
        super().join(t, agents)
        marked = agents[:, None]
        self.t = t
        self._activity.mean = np.where(marked, self.mu, self._activity.mean)
        self._lead_predictor.begin_at(marked, self.mu)

    def advance(self, t: float, dt: float, g: Array) -> None:
        if self._is_after_beat:
            self._is_after_beat = False
            self._plan_beat(max(self.t, t - max(dt, self.dt)))  # After a stall, it begins anew.
        self.t = t
        self._g = g
        if self._is_held != (dt == 0):
            self._is_held = dt == 0
            self._trigger.hurry(slice(None))
        if dt:
            rise = dt * self.inertia.inverse * (g - self._outflow)
            self.mu = np.maximum(self.mu + rise, self.least_mu)
            self._moved_for += dt

    def _plan_beat(self, t: float) -> None:
        """Update the flows for the beat that began at t. They stay fixed for its other ticks."""
        self.accounts.book(t, self._moved_for)
        self.arrears.note_beat(self._moved_for)
        self._moved_for = 0.0
        if self._is_retuned:
            self._is_retuned = False
            self.arrears.plan(self.inertia.value * np.maximum(np.abs(self.mu), self._typical))
        if np.count_nonzero(self._has_news):
            self._take_news()
        self.accounts.plan(self._pace.beat)
        self._outflow = self.links.total(self.accounts.rate) - self.arrears.repayment
        self._blend.plan(t + (self.patience + self.dt) / 2)

    def _take_news(self) -> None:
        """Work out anew the links that have a new message. Both ends get the same gains."""
        links = self._has_news.nonzero()[0]
        self._has_news[:] = False
        said = self.said.on(links)
        heard = self.heard.on(links)
        my_capacity = said["inertia"] / (1 + said["degree"])
        capacity = heard["inertia"] / (1 + heard["degree"])
        harmonic_mean = 2 * my_capacity * quotient(capacity, my_capacity + capacity)
        conductance = self.links.weight.take(links, axis=0) * harmonic_mean
        full_pace = np.minimum(said["pace"], heard["pace"])
        pace = full_pace * np.maximum(said["unrest"], heard["unrest"])
        stiffness = pace * conductance

        mine = _statement(said)
        theirs = _statement(heard)
        self._look_for_losses(links, heard.time, mine, theirs)
        rho = LAW.rho * pace * stiffness
        self._losses.rho[links] = rho
        flow = Flow.between(mine, theirs, LAW.kappa * stiffness, rho)
        is_up = self.links.up.take(links, axis=0)
        epoch = np.where(is_up, np.maximum(mine.epoch, theirs.epoch), -1)
        self.accounts.revise(links, flow, epoch, is_agreed=mine.epoch == theirs.epoch)
        weight = conductance * np.minimum(full_pace, 1)
        own_weight = 2 * self.inertia.value / (1 + self._degree)
        self._blend.revise(links, weight, theirs.prediction, own_weight)
        agents = self.links.owner.take(links)
        self._graph.hear(agents, heard)
        np.maximum.at(self._dearest, agents, heard["dearest"])
        self._stiffness[links] = stiffness
        self._capacity[links] = capacity
        self.inertia.hear(self._capacity, self._degree)

    def _look_for_losses(
        self, links: Array, stamps: Array, mine: Statement, theirs: Statement
    ) -> None:
        """Broadcast again if a neighbour's z shows that a message was lost, and slow the flows."""
        their_time = theirs.prediction.time
        transit = self._pace.transit.take(self.links.owner.take(links))[:, None]
        is_comparable = (their_time > mine.prediction.time + transit) & (mine.epoch == theirs.epoch)
        flow = Flow(*(field.take(links, axis=0) for field in self.accounts.flow))
        difference = is_comparable * (
            flow.standing(np.maximum(their_time, flow.since)) + theirs.standing
        )
        activity = self._activity.level + self._activity.negligible
        self._trigger.hurry(self._losses.review(links, stamps, difference, activity))
        self._pace.outage = self._losses.outage

    def retune(self, steps: Steps) -> None:
        super().retune(steps)
        self.inertia.retune(self.t, steps.dual)
        self._is_retuned = True
        self._find_the_typical_price()

    def _find_the_typical_price(self) -> None:
        """Set the typical price. An agent with no cost or no use takes its neighbours' mean."""
        own = self.steps.price
        self._typical = own
        if np.count_nonzero(own > 0) < own.size:
            self._typical = np.where(own > 0, own, self.links.mean(self.heard["typical"]))
        self._dearest = np.maximum(self._dearest, own)

    def adjust(self, key: str, value: float) -> None:
        """Change `accuracy` or `gain` during a run. The beat stays as it was."""
        self.settings = {**self.settings, key: value}
        self._pace.settings = self.settings
        self._trigger.accuracy = self.settings["accuracy"]
        self._trigger.hurry(slice(None))

    def price(self) -> Array:
        return self._blend.price(self.mu)

    def transfers(self) -> Array:
        """The net gift on each link, −z: an agent that pays z uses that much over its portion."""
        return -self.accounts.flow.standing(self.t)

    def resume_transfer(self, link: int, transfer: Array) -> None:
        self.said["standing"][link] = -transfer

    def price_scale(self) -> Array:
        """The size of the price, capped so that one which nobody can answer stops growing."""
        return np.minimum(np.maximum(np.abs(self.mu), self._typical), self._dearest)

    def triggered(self, t: float) -> Array:
        if not self._trigger.is_on_beat(t):
            return self._trigger.nobody
        self._is_after_beat = True
        self._pace.note_beat(t)
        price = self.price()
        predicted = self._prediction.at(t)
        self._lead_predictor.follow(self._moved_for, self._g, price)
        self._activity.follow(self._moved_for, self.mu, predicted)
        self._activity.judge_rest(self.mu, price, self._typical, self._graph.width)
        return self._trigger.fires(t, self._activity, self.inertia.is_stale)

    def announce(self, t: float, senders: Array) -> Broadcast:
        broadcast = super().announce(t, senders)
        self._has_news[broadcast.links] = True
        return broadcast

    def message(self, t: float, senders: Array) -> Mapping[str, Array]:
        self._adopt_inertia(senders)
        standing = self.accounts.flow.standing(t)
        pace = self._pace.wanted(self._graph.width) * (not self._is_held)
        lead = self._lead(standing) * (not self._is_held)
        self._prediction.renew(senders, self.mu, lead, t)
        self._trigger.note(t, senders, self._pace.caution(pace), self._longest_silence())
        for_each_budget = np.ones_like(self.mu)
        return {
            "mu": self.mu,
            "lead": lead,
            "pace": pace[:, None] * for_each_budget,
            "inertia": self.inertia.value,
            "degree": self._degree * for_each_budget,
            "dearest": self._dearest,
            "typical": self._typical,
            "hops": self._graph.hops[:, None] * for_each_budget,
            "unrest": self._activity.unrest,
            "landmark": self._graph.landmark[:, None] * for_each_budget,
            "width": self._graph.width[:, None] * for_each_budget,
            "paid": self.accounts.flow.paid(t),
            "standing": standing,
            "epoch": self.accounts.epoch,
        }

    def _longest_silence(self) -> Array:
        """(n,): `repeat`, or less for a multiplier that moves on a link that loses messages."""
        unrest = self._activity.unrest.max(axis=1, initial=LAW.slowest)
        return LAW.repeat * np.where(self._losses.outage > LAW.beat, LAW.slowest / unrest, 1)

    def _adopt_inertia(self, senders: Array) -> None:
        """Let the senders change their inertia, which they do only as they broadcast it.

        The part that an agent borrows comes at its neighbours' price. So a multiplier that ran
        ahead while its inertia was low is pulled back, and does not set off flows that are far too
        large.
        """
        stock = self.inertia.value * self.mu
        borrowed = self.inertia.adopt(senders)
        if np.count_nonzero(borrowed):
            offers = self.links.total(self._capacity * (self.heard["mu"] - self.links.own(self.mu)))
            self.mu = self.mu + borrowed * quotient(offers, self.links.total(self._capacity))
        self.arrears.note_inertia(self.inertia.value)
        self.arrears.add(stock - self.inertia.value * self.mu)

    def _lead(self, standing: Array) -> Array:
        """How much further μ is predicted to go. Of its flows, only the standing ones will last."""
        inverse = self.inertia.inverse
        inflow = self._lead_predictor.g + self.arrears.repayment
        slope = inverse * (inflow - self.links.total(standing))
        stiffness = inverse * self.links.total(self._stiffness)
        lead = self._lead_predictor.lead(self.mu, slope, stiffness)
        return np.maximum(lead, self.least_mu - self.mu)

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> Iterator[dict[str, float]]:
        for factor, gain in product((0.6, 1, 1.7, 3), (0.7, 1, 1.4)):
            yield {"accuracy": factor * settings["accuracy"], "gain": gain}


def _statement(said: Messages) -> Statement:
    """What one end of some links has said about them."""
    time = np.maximum(said.time[:, None], 0)
    prediction = Prediction(said["mu"] + said["lead"], said["lead"], time)
    return Statement(prediction, said["paid"], said["standing"], said["epoch"])
