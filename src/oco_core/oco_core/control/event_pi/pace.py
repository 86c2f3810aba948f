"""How fast the flows answer to a disagreement: κ grows with the pace, and ρ with its square."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.model.arrays import Array

PACE = 0.85  # to be divided by the strength of an agent's links, which is 2/3 on a ring
WIDE_PACE = 1.9  # the same on a wide graph, which mixes slowly
FASTEST = 3.0  # the most that a graph can ask for
TICK_MEMORY = 0.5  # s over which the length of a tick is averaged
DELAY_BUDGET = 0.13  # s: the most that pace × (delay + tick) may be. It diverges near 0.2


class Pace:
    """Higher on a graph that mixes slowly. Lower when messages come late."""

    def __init__(self, agents: int, settings: Mapping[str, Any], dt: float, beat: float) -> None:
        self._beat = beat
        self._settings = settings
        self._tick = dt
        self._delay = np.full(agents, float(settings["delay"]))

    def measure(self, agents: Array, ages: Array) -> None:
        """Take the ages at which some agents got a message. A rise counts sooner than a fall."""
        ages = np.minimum(np.maximum(ages, 0), 1)
        change = ages - self._delay[agents]
        self._delay[agents] += np.where(change > 0, 0.5, 0.1) * change

    def note_tick(self, elapsed: float) -> None:
        """Take the time since the last tick, which is longer on a computer that skips ticks."""
        self._tick += min(elapsed / TICK_MEMORY, 0.5) * (min(elapsed, 1) - self._tick)

    def full(self, strength: Array, is_wide: Array) -> Array:
        """The pace (n, q) that each agent asks for."""
        settings = self._settings
        for_width = np.where(is_wide, WIDE_PACE, PACE)
        for_graph = np.minimum(for_width / np.maximum(strength, 1e-9), FASTEST)
        wanted = settings["gain"] * settings["accuracy"] ** (1 / 3) * for_graph
        delay = np.maximum(self._delay[:, None], settings["delay"])
        return np.minimum(wanted, DELAY_BUDGET / (delay + max(self._tick, self._beat)))
