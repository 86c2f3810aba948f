"""The price that an output sees: a weighted mean of its own and its neighbours' multipliers."""

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.prediction import Prediction
from oco_core.laws.links import Links


class Blend:
    """(bᵢ μᵢ + Σⱼ bᵢⱼ μ̂ⱼ) / (bᵢ + Σⱼ bᵢⱼ), a mean of μ and the neighbours' predictions.

    bᵢⱼ is an edge's conductance × min(pace, 1), and bᵢ is the most that such a weight can be: twice
    the agent's capacity. The predictions are read one `fade` ahead,
    since the flows would bring their news only later.
    """

    def __init__(self, links: Links, q: int) -> None:
        self._links = links
        self._weight = np.zeros((len(links), q))
        self._theirs = Prediction.of_zeros(len(links), q)
        self._own_part = np.ones((links.agents, q))
        self._part = np.zeros_like(self._weight)
        self._neighbours = np.zeros((links.agents, q))

    def revise(self, links: Array, weight: Array, theirs: Prediction, own_weight: Array) -> None:
        """Set the weights b and the neighbours' predictions on some links."""
        self._weight[links] = weight
        for kept, new in zip(self._theirs, theirs, strict=True):
            kept[links] = new
        theirs_in_all = self._links.total(self._weight)
        per_weight = quotient(1, own_weight + theirs_in_all)
        self._own_part = 1 - theirs_in_all * per_weight
        self._part = self._weight * self._links.own(per_weight)

    def plan(self, t: float) -> None:
        """Use the neighbours' predictions as of the time t, until the next call."""
        self._neighbours = self._links.total(self._part * self._theirs.at(t + LAW.fade))

    def price(self, mu: Array) -> Array:
        """The price (n, q)."""
        return self._own_part * mu + self._neighbours
