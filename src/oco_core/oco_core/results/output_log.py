"""Every agent's outputs at a few hundred instants of a run, for the verdict."""

import random

import numpy as np

from oco_core.arrays import Array
from oco_core.results.records import Sample
from oco_core.scenario.scenario import Scenario

POINTS = 512


class OutputLog:
    """Keeps one sample of every k, and doubles k when it is full.

    It picks that sample at random, since a fixed step could match the period of the problem.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.t = 0.0
        self.last = np.full_like(scenario.y0, np.nan)  # (N, P): the latest that each reported
        self._points: list[tuple[float, Array]] = []
        self._random = random.Random(0)
        self._stride = 1
        self._seen = 0  # samples of the current k
        self._chosen = 0

    def add(self, sample: Sample) -> None:
        """Take the next sample."""
        self.t = sample.t
        self.last = np.where(np.isnan(sample.y), self.last, sample.y)
        if self._seen == self._chosen:
            self._points.append((sample.t, self.last))
        self._seen += 1
        if self._seen < self._stride:
            return
        if len(self._points) == POINTS:
            pairs = zip(self._points[::2], self._points[1::2], strict=True)
            self._points = [self._random.choice(pair) for pair in pairs]
            self._stride *= 2
        self._seen = 0
        self._chosen = self._random.randrange(self._stride)

    def since(self, start: float, most: int) -> tuple[Array, Array]:
        """Up to `most` times (B,) from `start` to before the end, and their outputs (B, N, P)."""
        points = [point for point in self._points if start <= point[0] < self.t]
        points = points or [(self.t, self.last)]
        chosen = np.linspace(0, len(points) - 1, min(most, len(points))).round().astype(int)
        return np.array([points[k][0] for k in chosen]), np.array([points[k][1] for k in chosen])
