"""An agent's best response to a price, for laws such as ADMM that ask for it."""

from collections.abc import Callable

import numpy as np

from oco_core.arrays import Array, apply, quotient
from oco_core.control.steps.levels import LevelSearch
from oco_core.laws.interface import Response
from oco_core.model.problem import Problem

MOST_TRIALS = 1000  # for one response, which is then the best point so far


class Responder:
    """Computes the agents' best responses to a price.

    Each agent searches by itself, from its last response. All are evaluated together.

    `taken` gives the outputs that the machines take for a response, as one may take less, and an
    output may be off. The constraints are those of what is taken. A search assumes that this
    changes them by as much as it did for the last response, which is exact at rest.
    """

    def __init__(self, problem: Problem, least_mu: Array, taken: Callable[[Array], Array]) -> None:
        self._problem = problem
        self._taken = taken
        self._change = np.zeros((problem.N, problem.q))
        self._least_mu = least_mu
        self._chart = problem.sets.chart()
        self._last = np.zeros_like(self._chart.D[:, 0])

    def respond(
        self, t: float, signals: Array, portion: Array, price: Array, penalty: Array
    ) -> Response:
        """The least of f + μᵀg − (μ − price)² / (2 penalty), at the μ that makes it greatest."""
        searches = [LevelSearch(self._chart, row, start) for row, start in enumerate(self._last)]
        with np.errstate(all="ignore"):  # A search backs off from where a function is not finite.
            for _ in range(MOST_TRIALS):
                if all(search.is_done for search in searches):
                    break
                y = self._outputs(np.array([search.trial for search in searches]))
                values = self._problem.evaluate(t, y, signals)
                g = values.g + self._change - portion
                mu = np.maximum(price + penalty * g, self._least_mu)
                charges = mu * g - quotient((mu - price) ** 2, 2 * penalty)
                totals = values.f + charges.sum(axis=1)
                slopes = apply(self._chart.D.swapaxes(1, 2), values.lagrangian_gradient(mu))
                for search, total, slope in zip(searches, totals, slopes, strict=True):
                    if not search.is_done:
                        search.take(total, slope)
            self._last = np.array([search.best for search in searches])
            y = self._outputs(self._last)
            g = self._problem.evaluate(t, self._taken(y), signals).g
            self._change = g - self._problem.evaluate(t, y, signals).g
            return Response(y, g - portion)

    def _outputs(self, z: Array) -> Array:
        return self._problem.sets.project(self._chart.centre + apply(self._chart.D, z))
