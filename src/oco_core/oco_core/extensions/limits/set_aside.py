"""The price that a device pays where a floor is set aside for its fallback."""

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.model.problem import Values


class SetAside:
    """Makes a use below the floor free of charge, for a device with a fallback.

    Such a device takes max(use, floor) of a budget, since its fallback is always reserved.

    Its Lagrangian therefore has a kink at the floor. A device has one output, which is the first.
    """

    def __init__(self, allotment: LimitAllotment, is_always: Array) -> None:
        has_floor = allotment.falls_back[:, None] & is_always
        self._floor = np.where(has_floor, allotment.least_allowance, -np.inf)

    def price_paid(self, values: Values, price: Array) -> Array:
        """(n, q): the price of each use that is above its floor, and 0 for any other."""
        return price * (values.g > self._floor)

    def stopped_at_the_kink(self, y: Array, target: Array, values: Values, price: Array) -> Array:
        """A step from y to a target, cut short at a floor beyond which the Lagrangian rises."""
        move = target - y
        change = values.dg[:, :, 0] * move[:, :1]
        will_pay = values.g + change > self._floor
        crosses = will_pay != (values.g > self._floor)
        if not np.count_nonzero(crosses):
            return target
        rises_beyond = values.lagrangian_gradient(price * will_pay)[:, :1] * move[:, :1] > 0
        way = np.where(crosses, self._floor - values.g, 0)
        part = np.where(crosses & rises_beyond, quotient(np.abs(way), np.abs(change)), 1)
        return y + part.min(axis=1, keepdims=True) * move
