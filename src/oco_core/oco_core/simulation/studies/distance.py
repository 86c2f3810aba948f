"""A run's distance from the true optimum of each instant."""

import math

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.model.survey import batches
from oco_core.optimum.moving import solve_instants
from oco_core.results.findings import Findings
from oco_core.results.records import Sample
from oco_core.scenario.scenario import Scenario

MOST_INSTANTS = 400
FEWEST_INSTANTS = 16
WORK = 2e5  # entries of the problem at all instants together; a larger team gets fewer instants


class Distance:
    """Keeps the samples nearest to some instants, which are spread evenly over the run."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        count = int(np.clip(WORK / scenario.problem.size, FEWEST_INSTANTS, MOST_INSTANTS))
        ticks = scenario.ticks
        half_a_sample = 0.5 / min(ticks.rate, ticks.telemetry_rate)
        self._due = spread(count) * scenario.horizon - half_a_sample
        self.t: list[float] = []
        self._y: list[Array] = []

    def add(self, sample: Sample) -> None:
        """Keep a sample once for each instant that it stands for."""
        while len(self.t) < len(self._due) and self._due[len(self.t)] <= sample.t:
            self.t.append(sample.t)
            self._y.append(sample.y)

    def optima(self, findings: Findings) -> Array | None:
        """The optimum (B, N, P) at each kept instant, or None if it is not known throughout."""
        is_convex = not any(agent.switches_off for agent in self._scenario.agents)
        if not (self.t and is_convex and findings.moving and findings.moving.cost is not None):
            return None
        hindsight = findings.hindsight
        t, rows = np.unique(self.t if hindsight.varies else self.t[:1], return_inverse=True)
        parts = batches(len(t), 10 * hindsight.problem.size)
        solutions = [solve_instants(hindsight, t[part]) for part in parts]
        if not all(one.feasible.all() for one in solutions):
            return None
        return np.concatenate([one.y for one in solutions])[rows]

    def root_mean_square(self, optima: Array | None) -> float | None:
        """Over the instants and the outputs. An agent counts only where it has an optimum."""
        if optima is None:
            return None
        squares = ((np.array(self._y) - optima) ** 2).sum(axis=2)
        counts = np.isfinite(squares) @ [len(agent.outputs) for agent in self._scenario.agents]
        return math.sqrt(np.nansum(squares) / counts.sum()) if counts.any() else None
