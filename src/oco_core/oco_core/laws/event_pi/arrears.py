"""Keeps the integral of a constraint exact when a multiplier's inertia changes."""

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.event_pi.constants import LAW


class Arrears:
    """Keeps the part of Iμ that a change of inertia drops, and pays it back slowly.

    The *stock* Iμ is the integral of the agent's constraint, less its flows. When I changes and μ
    does not, the stock jumps. A price that swings would lose a part of that integral in every
    swing, and fit would grow without end.

    What is dropped during the price's first climb is not kept, and neither are `grace` typical
    stocks, since paying those back would only keep the team from rest. That climb lasts until the
    inertia has not halved for `grace` × `memory` seconds.
    """

    def __init__(self, mu: Array) -> None:
        self.amount = np.zeros_like(mu)
        self.repayment = np.zeros_like(mu)  # what goes back into the stock in a second
        self._planned_for = 0.0  # s for which μ has moved since the repayment was set
        self._age = np.zeros_like(mu)  # s since the inertia last fell to a new low in the start
        self._lowest = np.full_like(mu, np.inf)

    def note_inertia(self, inertia: Array) -> None:
        """Prolong the start while the inertia keeps falling, as it does on the way from far off."""
        is_new_low = (inertia > 0) & (LAW.tolerance * inertia < self._lowest)
        self._lowest = np.where(is_new_low, inertia, self._lowest)
        self._age = np.where(is_new_low & (self._age <= LAW.grace * LAW.memory), 0, self._age)

    def add(self, stock: Array) -> None:
        """Add the stock that a change of inertia has displaced."""
        self.amount = self.amount + stock * (self._age > LAW.grace * LAW.memory)

    def note_beat(self, elapsed: float) -> None:
        """Count the seconds for which the repayment was made."""
        self._planned_for += elapsed
        self._age += elapsed

    def plan(self, typical_stock: Array) -> None:
        """Book the last repayment, and set the next."""
        self.amount = self.amount - self._planned_for * self.repayment
        self._planned_for = 0.0
        due = np.maximum(np.abs(self.amount) - LAW.grace * typical_stock, 0)
        self.repayment = np.copysign(due, self.amount) / (LAW.grace * LAW.memory)
