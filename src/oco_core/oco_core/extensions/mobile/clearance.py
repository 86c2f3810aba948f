"""How close the robots that have a radius came to each other, and to the obstacles."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.mobile.floor import obstacles_of
from oco_core.results.records import Sample
from oco_core.scenario.scenario import Scenario


class Approach(NamedTuple):
    """The gap between two robots' rims, with its time and their rows."""

    gap: float = np.inf
    at: float = np.nan
    pair: tuple[int, ...] = ()


class Clearance:
    """The smallest gaps between rims at any sample, in metres. They are infinite while unknown."""

    def __init__(self, scenario: Scenario) -> None:
        self.closest = Approach()
        self.to_obstacles = np.inf
        self._rows = np.flatnonzero(scenario.radii)
        self._radii = scenario.radii[self._rows]
        self._obstacles = obstacles_of(scenario)
        self._pairs = np.triu_indices(len(self._rows), 1)

    @property
    def to_robots(self) -> float:
        """The smallest gap between two robots."""
        return self.closest.gap

    def as_numbers(self) -> Array:
        """All that is known, for a sample's `smallest_gaps`."""
        gap, at, pair = self.closest
        return np.array([self.to_obstacles, gap, at, *(pair or (-1, -1))])

    def add(self, sample: Sample) -> None:
        """Update the gaps from the next sample."""
        if len(sample.smallest_gaps):
            self.to_obstacles, gap, at, *rows = sample.smallest_gaps.tolist()
            self.closest = Approach(gap, at, tuple(int(row) for row in rows if row >= 0))
        elif len(sample.bodies):
            self.add_centres(sample.t, sample.bodies[:, :2])

    def add_centres(self, t: float, centres: Array) -> None:
        """Update the gaps from the robots' centres (m, 2) at one instant."""
        one, other = self._pairs
        distances = np.linalg.norm(centres[one] - centres[other], axis=1)
        gaps = distances - self._radii[one] - self._radii[other]
        if (gap := np.fmin.reduce(gaps, initial=np.inf)) < self.closest.gap:
            nearest = np.nanargmin(gaps)
            pair = self._rows[[one[nearest], other[nearest]]]
            self.closest = Approach(gap, t, tuple(pair.tolist()))
        gaps = self._obstacles.distances(centres) - self._radii[:, None]
        self.to_obstacles = np.fmin.reduce(gaps.ravel(), initial=self.to_obstacles)
