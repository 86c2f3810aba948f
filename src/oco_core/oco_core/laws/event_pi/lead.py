"""Predicts the *lead*: how much further an agent's multiplier will move after a broadcast."""

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW


class LeadPredictor:
    """lead = slope × min(`smoothing` / stiffness, `fade`) + (price − its mean) + (price − μ)

    The slope is what the agent's own constraint does to μ. The rest is where its flows take it.
    """

    def __init__(self, mu: Array) -> None:
        self.g = np.zeros_like(mu)  # the moving average of the constraints
        self._price = mu
        self._mean_price = mu

    def follow(self, elapsed: float, g: Array, price: Array) -> None:
        """Update the averages from the constraints and the price at a beat."""
        weight = elapsed / (LAW.smoothing + elapsed)
        self.g = self.g + weight * (g - self.g)
        self._price = price
        self._mean_price = self._mean_price + weight * (price - self._mean_price)

    def begin_at(self, marked: Array, price: Array) -> None:
        """Let the marked rows (n, 1) start from a price, with no trend."""
        self._mean_price = np.where(marked, price, self._mean_price)

    def lead(self, mu: Array, slope: Array, stiffness: Array) -> Array:
        """Return the lead (n, q).

        A prediction changes the agent's own flows, so it looks less far if they are stiff.
        """
        seconds = LAW.smoothing / np.maximum(stiffness, LAW.smoothing / LAW.fade)
        return slope * seconds + (self._price - self._mean_price) + (self._price - mu)
