"""The edges of a simulated team, as they are made, cut and ended."""

from itertools import pairwise

import numpy as np

from oco_core.control.controller import Controller
from oco_core.simulation.network import Network


class Wiring:
    """Does for every agent what a node does for its own links."""

    def __init__(self, controller: Controller, network: Network) -> None:
        self._controller = controller
        self._network = network
        self._owner = controller.law.links.owner
        counts = np.bincount(self._owner, minlength=len(controller.names))
        self._slots = np.split(np.argsort(self._owner, kind="stable"), np.cumsum(counts)[:-1])

    def links(self, agent: int) -> list[int]:
        """An agent's links that lead to a neighbour."""
        return [link for link in self._slots[agent].tolist() if self._network.reverse[link] >= 0]

    def far_link(self, link: int) -> int:
        """The link at the other end of an edge."""
        return int(self._network.reverse[link])

    def neighbour(self, link: int) -> int:
        """The agent at the other end of a link."""
        return int(self._owner[self.far_link(link)])

    def neighbours(self, agent: int) -> list[int]:
        """The agents at the other ends of an agent's links."""
        return [self.neighbour(link) for link in self.links(agent)]

    def has_room(self, agent: int) -> bool:
        """Whether an agent can have another link."""
        return len(self.links(agent)) < len(self._slots[agent])

    def is_up(self, link: int) -> bool:
        """Whether a link's owner counts its neighbour as there."""
        return bool(self._controller.law.links.up[link, 0])

    def set_up(self, link: int, up: bool) -> None:
        """Drop a link, or restore it."""
        if self.is_up(link) != up:
            self._controller.set_link(link, up)

    def connect(self, a: int, b: int) -> None:
        """Make an edge, unless there is one or an end has no room."""
        if b in self.neighbours(a) or not (self.has_room(a) and self.has_room(b)):
            return
        reverse = self._network.reverse
        ends = [int(self._slots[agent][reverse[self._slots[agent]].argmin()]) for agent in (a, b)]
        reverse[ends] = ends[::-1]
        for link in ends:
            self._network.passes[link] = True
            self._controller.law.links.weight[link] = 1
            self.set_up(link, True)

    def remove(self, agent: int, is_lost: bool) -> None:
        """End an agent's edges for good, and chain its neighbours, so that none is cut off."""
        heirs = self.neighbours(agent)
        for own in self.links(agent):
            for link in (self.far_link(own), own):
                self.set_up(link, False)
                self._network.reverse[link] = -1
                self._network.passes[link] = False
                self._network.forget(link)
                if self._controller.shares:
                    self._controller.shares.escrow.close(link, is_lost)
        # The ends of the chain gain only one link, so they go to the agents that have most.
        busiest, *others = sorted(heirs, key=lambda heir: -len(self.links(heir))) or [agent]
        for a, b in pairwise([busiest, *reversed(others)]):
            self.connect(a, b)
