"""The running totals that each agent keeps about itself."""

import numpy as np

from oco_core.model.arrays import Array


class Tally:
    """∫fᵢ dt and ∫gᵢ dt, side by side in `integrals` (n, 1+q), and counts of broadcasts."""

    def __init__(self, n: int, q: int) -> None:
        self.t = 0.0
        self.rates = np.zeros((n, 1 + q), order="F")
        self.integrals = np.zeros_like(self.rates)
        self.messages = np.zeros(n, dtype=np.int64)
        self.min_interval = np.full(n, np.inf)
        self._last_broadcast = np.full(n, -np.inf)

    def advance(self, t: float) -> float:
        """Integrate the rates up to t, and return the time that passed."""
        elapsed = t - self.t
        self.t = t
        self.integrals = self.integrals + elapsed * self.rates
        return elapsed

    def count(self, t: float, agents: Array) -> None:
        """Note a broadcast."""
        self.messages[agents] += 1
        interval = t - self._last_broadcast[agents]
        self.min_interval[agents] = np.minimum(self.min_interval[agents], interval)
        self._last_broadcast[agents] = t
