"""Seeded Gaussian noise on what agents measure and hear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem


class NoiseLevels(NamedTuple):
    """Standard deviations, each in the units of what it disturbs."""

    outputs: float = 0.0
    gradients: float = 0.0
    links: float = 0.0


class Noise:
    """Each kind has its own stream, so a change of one level leaves the others' draws alone."""

    def __init__(self, levels: NoiseLevels, seed: int, names: Sequence[str]) -> None:
        self.levels = levels
        streams = np.random.SeedSequence([seed, *names[0].encode()]).spawn(len(levels))
        self._outputs, self._gradients, self._links = map(np.random.default_rng, streams)

    def measured(self, problem: Problem, y: Array) -> Array:
        """Outputs (n, P) as their agents measure them. Each knows that it is within its set."""
        return problem.sets.project(self._outputs.normal(y, self.levels.outputs))

    def on_gradient(self, gradient: Array) -> Array:
        """The Lagrangian's gradient (n, P), as the agents find it."""
        return self._gradients.normal(gradient, self.levels.gradients)

    def on_links(self, payload: Array, columns: Array) -> Array:
        """Messages as they are heard, with noise in some columns."""
        heard = payload.copy()
        heard[:, columns] = self._links.normal(payload[:, columns], self.levels.links)
        return heard
