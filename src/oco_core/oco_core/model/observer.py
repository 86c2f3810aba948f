"""Estimates the states of plants of which only the outputs are measured."""

from collections.abc import Callable, Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.model import tracking
from oco_core.model.plant import Plant, products


class Observer:
    """x̂ ← x̂ + L (y − C x̂). Between measurements, its caller carries the state on by the model.

    The state that it gives out is x̂, shifted so that its output is the measured one.
    """

    def __init__(self, plants: Sequence[Plant], dt: float) -> None:
        self._plants = plants
        self._dt = dt
        self._C, self._lift = products(plants, lambda one: (one.C, np.linalg.pinv(one.C)))
        self._by_ticks: dict[int, list[Callable[[Array], Array]]] = {}
        self._shift: Array | None = None

    def start(self, y: Array) -> Array:
        """The first estimate, which is the smallest state that gives y."""
        self._shift = None
        return self._lift(y)

    def correct(self, carried: Array, y: Array, ticks: int = 1) -> Array:
        """The estimate from y, and from the last one as it has been carried on for some ticks."""
        carry, gain = self._gains(ticks)
        estimate = carried if self._shift is None else carried - carry(self._shift)
        estimate = estimate + gain(y - self._C(estimate))
        self._shift = self._lift(y - self._C(estimate))
        return estimate + self._shift

    def _gains(self, ticks: int) -> list[Callable[[Array], Array]]:
        """Ad and L for a measurement that comes so many ticks after the last."""

        def matrices(plant: Plant) -> tuple[Array, Array]:
            period = ticks * self._dt
            L = np.zeros_like(plant.C.T)
            if plant.is_observed and ticks:
                L = tracking.observer_gain(plant.scaled(tracking.OBSERVER_BANDWIDTH), period)
            return plant.hold(period)[0], L

        if ticks not in self._by_ticks:
            self._by_ticks[ticks] = products(self._plants, matrices)
        return self._by_ticks[ticks]
