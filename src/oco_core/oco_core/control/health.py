"""Stops a controller whose numbers have gone wrong."""

import math
from collections.abc import Sequence

import numpy as np

from oco_core.model.arrays import Array, square_sum
from oco_core.model.errors import OcoError
from oco_core.model.values import Values

RUNAWAY = 1e9  # a multiplier this many times its typical size has diverged
THOROUGH = 64  # ticks between two checks for values that are large but finite


class Health:
    """Raises at the first value that is not finite, and soon after one runs away."""

    def __init__(self, names: Sequence[str], typical_price: Array) -> None:
        self._names = names
        self._typical_price = typical_price
        self._ticks = 0

    def allow(self, typical_price: Array) -> None:
        """Take prices (n, q) that are typical by now."""
        self._typical_price = np.maximum(self._typical_price, typical_price)

    def check(self, t: float, x: Array, u: Array, mu: Array, values: Values) -> None:
        """Check one tick."""
        self._ticks += 1
        if self._ticks % THOROUGH and math.isfinite(square_sum(u) + square_sum(values.at_hand)):
            return
        highest = self._typical_price.max(axis=1, keepdims=True)
        largest_mu = np.where(highest > 0, RUNAWAY * highest, np.inf)
        for healthy, what in (
            (np.abs(x) < 1e100, "its state diverged; check its plant"),
            (np.abs(mu) < largest_mu, "its multiplier diverged; lower the gains or delay"),
            (np.isfinite(values.at_hand), "its cost or a constraint is not finite; check both"),
            (np.isfinite(u), "its input is not finite; check its plant and gains"),
        ):
            if not healthy.all():
                name = self._names[np.argwhere(~healthy)[0, 0]]
                raise OcoError(f"{name} at t = {t:g} s: {what}")
