"""The *pace*, which scales the gains of the flows: κ grows with it, and ρ with its square."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.messages import Messages
from oco_core.model.name_hash import name_hash

NARROWEST = 2  # hops: the width of any graph that is not complete is at least this


class GraphWidth:
    """The most hops (n,) from any agent to one `landmark`, as far as each agent has heard.

    The landmark is an agent with the fewest links, as those lie at the rim. Names break a tie.
    """

    def __init__(self, names: Sequence[str], links: Array) -> None:
        self.landmark = 1 / (1 + links + name_hash(names))  # The highest number wins.
        self.hops = np.zeros(len(names))
        self.width = np.full(len(names), float(NARROWEST))

    def hear(self, agents: Array, heard: Messages) -> None:
        """Update the landmark and the width from some agents' neighbours' messages."""
        landmark = heard["landmark"][:, 0]
        width = heard["width"][:, 0]
        is_news = (landmark > self.landmark[agents]) | (width > self.width[agents])
        for link in np.flatnonzero(is_news).tolist():
            agent = agents[link]
            if landmark[link] > self.landmark[agent]:
                self.landmark[agent] = landmark[link]
                self.hops[agent] = heard["hops"][link, 0] + 1
            self.width[agent] = max(self.width[agent], self.hops[agent], width[link])


class Pace:
    """pace = min(gain × √(accuracy × (1 + width)), `delay_budget` / lag)

    A wide graph mixes slowly. The lag has the longest recent delay, or the outage if that is
    longer, and the mean beat.
    """

    def __init__(self, agents: int, settings: Mapping[str, Any], beat: float) -> None:
        self.settings = settings
        self.beat = beat  # It is longer than planned on a computer that skips ticks.
        self.delay = np.full(agents, float(settings["delay"]))
        self.outage = np.zeros(agents)  # s, from `Losses`
        self._planned_beat = beat
        self._beat_at = 0.0

    def measure(self, agents: Array, ages: Array) -> None:
        """Update the delay from the ages at which some agents got a message."""
        np.maximum.at(self.delay, agents, np.minimum(ages, LAW.memory))

    def note_beat(self, t: float) -> None:
        """Update the mean beat, and let the measured delay decay."""
        elapsed = min(t - self._beat_at, LAW.memory)
        self._beat_at = t
        kept = LAW.memory / (LAW.memory + elapsed)
        self.beat = max(kept * self.beat + (1 - kept) * elapsed, self._planned_beat)
        self.delay = np.maximum(kept * self.delay, self.settings["delay"])

    @property
    def transit(self) -> Array:
        """(n,): the seconds from an error until its correction acts, if that is not lost."""
        return self.delay + self.beat + LAW.smoothing / 2

    @property
    def lag(self) -> Array:
        """(n,): the seconds from an error until its correction acts."""
        return np.maximum(self.delay, self.outage) + self.beat + LAW.smoothing / 2

    def wanted(self, width: Array) -> Array:
        """The pace (n,) that each agent asks for."""
        settings = self.settings
        for_the_graph = settings["gain"] * np.sqrt(settings["accuracy"] * (1 + width))
        return np.minimum(for_the_graph, LAW.delay_budget / self.lag)

    def caution(self, pace: Array) -> Array:
        """(n,): the factor by which an error counts more as its correction comes late."""
        return 1 + (pace * self.lag + 2 * self.delay) / LAW.delay_budget
