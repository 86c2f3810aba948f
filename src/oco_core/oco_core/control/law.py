"""What every law for the multipliers has: state, links to neighbours, and a trigger."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.gains import steps
from oco_core.scenario.model import Scenario


class Broadcast(NamedTuple):
    """What some agents send at time t. A row of `payload` starts with that agent's μ."""

    t: float
    agents: Array
    payload: Array


class Law(ABC):
    """The multipliers μ (n, q) of the agents in `rows`: the whole team, or one node's agent."""

    terms = 1  # vectors of q numbers in a payload

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        graph = scenario.graph
        links = slice(graph.first_link[rows.start], graph.first_link[rows.stop])
        self.n, self.q = rows.stop - rows.start, scenario.problem.q
        self.epsilon = steps(scenario).dual
        self.mu = np.zeros((self.n, self.q))
        self.receiver = graph.receiver[links] - rows.start
        self._weight = graph.weight[links]
        self.weight = self._weight.copy()  # 0 on a link that is down
        self.heard = np.zeros((len(self.weight), self.terms * self.q))
        self.heard_at = np.full(len(self.weight), -np.inf)
        self._first_links = graph.first_link[rows] - links.start

    def total(self, per_link: Array) -> Array:
        """Σⱼ aᵢⱼ (…) for each agent i, from one row a link."""
        if not len(per_link):
            return np.zeros((self.n, per_link.shape[1]))
        return np.add.reduceat(self.weight[:, None] * per_link, self._first_links)

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Take neighbours' broadcasts, oldest first. One that was overtaken is ignored."""
        fresh = stamps > self.heard_at[links]
        if not fresh.all():
            links, stamps, payload = links[fresh], stamps[fresh], payload[fresh]
        self.heard_at[links], self.heard[links] = stamps, payload

    def set_link(self, link: int, up: bool) -> None:
        """Drop the edge to a lost neighbour, or restore it."""
        self.weight[link] = self._weight[link] * up

    def join(self, t: float) -> None:
        """Enter a run that is under way, with the mean of the neighbours' multipliers."""
        known = np.isfinite(self.heard_at)[:, None] * 1.0
        self.mu = self.total(known * self.heard[:, : self.q]) / np.maximum(
            self.total(known), 1e-300
        )

    @abstractmethod
    def advance(self, t: float, dt: float, g: Array) -> None:
        """Move μ over the dt that ends at t, during which the constraints were g."""

    @abstractmethod
    def triggered(self, t: float) -> Array:
        """Which agents must broadcast now."""

    def announce(self, t: float, agents: Array) -> Array:
        """The payloads of the agents that broadcast now."""
        return self.mu[agents]
