"""The edges of a simulated team, as they are made, cut and ended."""

from itertools import combinations

import numpy as np

from oco_core.control.controller import Controller
from oco_core.membership.neighbourhood import ENOUGH_LINKS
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
        """End an agent's edges for good, and keep its neighbours connected."""
        heirs = self.neighbours(agent)
        for own in self.links(agent):
            for link in (self.far_link(own), own):
                self.set_up(link, False)
                self._network.reverse[link] = -1
                self._network.passes[link] = False
                self._network.forget(link)
                if self._controller.shares:
                    self._controller.shares.escrow.close(link, is_lost)
        self._repair(heirs)

    def _repair(self, heirs: list[int]) -> None:
        """Link up those who are left with few links, and then any who cannot reach each other."""
        needy = [heir for heir in heirs if len(self.links(heir)) < ENOUGH_LINKS]
        for a, b in combinations(needy, 2):
            if max(len(self.links(a)), len(self.links(b))) < ENOUGH_LINKS:
                self.connect(a, b)
        reached = self._reachable(heirs[:1])
        for heir in heirs:
            if heir not in reached:
                linked = [other for other in heirs if other in reached and self.has_room(other)]
                self.connect(heir, min(linked or reached, key=lambda other: len(self.links(other))))
                reached |= self._reachable([heir])

    def _reachable(self, start: list[int]) -> set[int]:
        reached = set(start)
        waiting = list(start)
        while waiting:
            found = set(self.neighbours(waiting.pop())) - reached
            reached |= found
            waiting += found
        return reached
