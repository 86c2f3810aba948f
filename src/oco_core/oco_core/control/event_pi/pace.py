"""How fast the flows answer to a disagreement: κ grows with the pace, and ρ with its square."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.model.arrays import Array

PACE = 0.85  # to be divided by the strength of an agent's links, which is 2/3 on a ring
WIDE_PACE = 1.9  # the same on a wide graph, which mixes slowly
FASTEST = 3.0  # the most that a graph can ask for
BEAT_MEMORY = 0.5  # s over which the length of a beat is averaged
DELAY_BUDGET = 0.13  # s: the most that pace × (delay + beat) may be. It diverges near 0.2


class Pace:
    """Higher on a graph that mixes slowly. Lower when messages come late."""

    def __init__(self, agents: int, settings: Mapping[str, Any], beat: float) -> None:
        self.settings = settings
        self._beat = beat
        self._beat_at = -beat
        self._delay = np.full(agents, float(settings["delay"]))

    def measure(self, agents: Array, ages: Array) -> None:
        """Take the ages at which some agents got a message. A rise counts sooner than a fall."""
        ages = np.minimum(np.maximum(ages, 0), 1)
        change = ages - self._delay[agents]
        self._delay[agents] += np.where(change > 0, 0.5, 0.1) * change

    def note_beat(self, t: float) -> None:
        """Take the time of a beat. Beats are further apart on a computer that skips ticks."""
        elapsed = min(t - self._beat_at, 1)
        self._beat_at = t
        self._beat += min(elapsed / BEAT_MEMORY, 0.5) * (elapsed - self._beat)

    def full(self, strength: Array, is_wide: Array) -> Array:
        """The pace (n, q) that each agent asks for."""
        settings = self.settings
        for_graph = np.where(is_wide, WIDE_PACE, PACE) / np.maximum(strength, 1e-9)
        wanted = settings["gain"] * settings["accuracy"] ** (1 / 3) * np.minimum(for_graph, FASTEST)
        delay = np.maximum(self._delay, settings["delay"]) + self._beat
        return np.minimum(wanted, DELAY_BUDGET / delay[:, None])
