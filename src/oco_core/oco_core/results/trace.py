"""A run in outline, for plots. Its size depends neither on the run's length nor on the team's."""

from collections import deque
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.results.account import Account
from oco_core.results.records import Events, Sample
from oco_core.scenario.scenario import Scenario

POINTS = 3200
RECENT = 1000  # samples at the end that are all kept
SHOWN_AGENTS = 8
RASTER_SHAPE = 60, 4096  # rows of agents, and bins of time


class Outline(NamedTuple):
    """Series over the times t. `y` and `mu` are those of the shown agents."""

    t: Array
    cost: Array
    constraint_integral: Array
    y: Array
    mu: Array
    mu_range: Array
    proof: Array
    sampled_integral: Array


class Trace:
    """Keeps every k-th sample, doubling k when it is full, and counts broadcasts in bins."""

    def __init__(self, scenario: Scenario) -> None:
        N = scenario.problem.N
        self.shown = np.unique(np.linspace(0, N - 1, SHOWN_AGENTS).round().astype(int))
        self._points: list[tuple[Array | float, ...]] = []
        self.recent: deque[tuple[float, Array]] = deque(maxlen=RECENT)
        self.account: Account | None = None  # at the outline's times, once the run has ended
        self._stride = 1
        self._seen = 0
        self.raster = np.zeros((min(N, RASTER_SHAPE[0]), RASTER_SHAPE[1]), dtype=np.int32)
        self._raster_row = np.arange(N) * len(self.raster) // N
        self.bin_width = 1 / scenario.ticks.rate

    def add_sample(self, sample: Sample) -> None:
        """Note a sample, if its turn has come."""
        self.recent.append((sample.t, sample.y[self.shown]))
        if self._seen % self._stride == 0:
            self._points.append(self._point(sample))
            if len(self._points) > POINTS:
                self._points = self._points[::2]
                self._stride = 2 * self._stride
        self._seen += 1

    def _point(self, sample: Sample) -> tuple[Array | float, ...]:
        extremes = np.array([np.fmin.reduce(sample.mu), np.fmax.reduce(sample.mu)])
        y = sample.y[self.shown]
        mu = sample.mu[self.shown]
        totals = sample.cost, sample.constraint_integral
        return sample.t, *totals, y, mu, extremes, sample.proof, sample.sampled_integral

    def add_events(self, events: Events) -> None:
        """Count broadcasts."""
        while (column := int(events.t / self.bin_width + 1e-6)) >= self.raster.shape[1]:
            merged = self.raster[:, ::2] + self.raster[:, 1::2]
            self.raster = np.hstack([merged, 0 * merged])
            self.bin_width = 2 * self.bin_width
        rows = self._raster_row[events.agents]
        self.raster[:, column] += np.bincount(rows, minlength=len(self.raster))

    def outline(self, last: Sample) -> Outline:
        """The series, up to the run's last sample."""
        points = [point for point in self._points if point[0] < last.t] + [self._point(last)]
        return Outline(*map(np.array, zip(*points, strict=True)))
