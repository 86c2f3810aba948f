"""Detects lost messages from the standing flows, without any acknowledgements."""

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.links import Links


class Losses:
    """Compares the two ends' standing flows z, to find lost broadcasts.

    Both ends of an edge work out the same z, unless one has missed a broadcast.

    A link's *outage* is the average, over `repeat` seconds, of the silence before each message that
    shows such a difference. Other silences count as 0.
    """

    def __init__(self, links: Links, q: int) -> None:
        self.rho = np.zeros((len(links), q))  # ρ of each link's present flow
        self.outage = np.zeros(links.agents)  # s: the longest among each agent's links
        self._links = links
        self._outage = np.zeros(len(links))
        self._heard_at = np.full(len(links), -np.inf)

    def review(self, links: Array, stamps: Array, difference: Array, activity: Array) -> Array:
        """Return the agents that learn of a loss from the last messages on some links.

        `difference` is that between the two ends' z. It counts if it is more than an error of the
        agent's `activity` (n, q) would cause in `smoothing` seconds.
        """
        agents = self._links.owner.take(links)
        before = self._heard_at[links]
        self._heard_at[links] = stamps
        is_new = (stamps > before) & (before > -np.inf)
        tolerated = LAW.smoothing * self.rho.take(links, axis=0) * activity.take(agents, axis=0)
        is_lost = is_new & ((np.abs(difference) > tolerated) & (tolerated > 0)).any(axis=1)
        if np.count_nonzero(is_lost) or np.count_nonzero(self.outage):
            silence = np.subtract(stamps, before, out=np.zeros_like(stamps), where=is_new)
            weight = silence / (LAW.repeat + silence)
            self._outage[links] += weight * (is_lost * silence - self._outage[links])
            self.outage = np.zeros_like(self.outage)
            np.maximum.at(self.outage, self._links.owner, self._outage)
        return agents[is_lost]

    def forget(self, link: int) -> None:
        """Start anew on a link that is dropped or restored."""
        self._outage[link] = 0
        self._heard_at[link] = -np.inf
