"""What every law for the multipliers has: state, links to neighbours, and a trigger."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.gains import steps
from oco_core.scenario.model import Scenario


class Broadcast(NamedTuple):
    """What some agents send at time t, with their multipliers.

    `links` are the senders' links, each with a row of `payload` for the neighbour at its far end.
    A row has the terms that all neighbours get, μ first, and then those for that link alone.
    """

    t: float
    agents: Array
    mu: Array
    links: Array
    payload: Array


class Law(ABC):
    """The multipliers μ (n, q) of the agents in `rows`: the whole team, or one node's agent."""

    terms, link_terms = 1, 0  # vectors of q numbers in a row of a payload
    patience = 0.0  # s for which a neighbour's broadcast may lie unread, at no cost

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        graph = scenario.graph
        self.links = slice(graph.first_link[rows.start], graph.first_link[rows.stop])
        self.n, self.q = rows.stop - rows.start, scenario.problem.q
        self.epsilon = steps(scenario).dual
        self.mu = np.zeros((self.n, self.q))
        self.receiver = graph.receiver[self.links] - rows.start
        self.up = np.ones((len(self.receiver), 1))
        self.heard = np.zeros((len(self.receiver), (self.terms + self.link_terms) * self.q))
        self.heard_at = np.full(len(self.receiver), -np.inf)
        self._bins = self.receiver[:, None] * self.q + np.arange(self.q)
        self._news = False  # whether a message or a link has changed since the law last looked

    def total(self, per_link: Array, links: Array | None = None) -> Array:
        """The sum (n, q) over each agent's links, or over those in `links`."""
        bins = self._bins if links is None else self._bins.take(links, axis=0)
        return np.bincount(bins.ravel(), per_link.ravel(), self.mu.size).reshape(self.n, self.q)

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Take broadcasts from before the next tick, oldest first. Overtaken ones are ignored."""
        fresh = stamps > self.heard_at[links]
        if np.count_nonzero(fresh) < len(links):
            links, stamps, payload = links[fresh], stamps[fresh], payload[fresh]
        self.heard_at[links], self.heard[links], self._news = stamps, payload, True

    def set_link(self, link: int, up: bool) -> None:
        """Drop the edge to a lost neighbour, or restore it."""
        self.up[link], self.heard[link], self.heard_at[link] = up, 0, -np.inf
        self._news = True

    def join(self, t: float) -> None:
        """Enter a run that is under way, with the mean of the neighbours' multipliers."""
        known = np.isfinite(self.heard_at)[:, None] * np.ones(self.q)
        self.mu = self.total(self.heard[:, : self.q]) / np.maximum(self.total(known), 1)

    def price(self) -> Array:
        """The multipliers that the outputs answer to."""
        return self.mu

    @abstractmethod
    def advance(self, t: float, dt: float, g: Array) -> None:
        """Move μ over the dt that ends at t, in which the constraints were g. dt = 0 holds μ."""

    @abstractmethod
    def triggered(self, t: float) -> Array:
        """Which agents must broadcast now."""

    def announce(self, t: float, senders: Array) -> Broadcast:
        """The broadcast of the agents for which `senders` is true."""
        agents, links = senders.nonzero()[0], senders[self.receiver].nonzero()[0]
        payload, self._news = self._payload(t, agents, links), True
        return Broadcast(t, agents, self.mu.take(agents, axis=0), links, payload)

    def _payload(self, t: float, agents: Array, links: Array) -> Array:
        return self.mu.take(self.receiver[links], axis=0)
