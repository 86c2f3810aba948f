"""The part of each limit against which the law weighs an agent's use."""

import numpy as np

from oco_core.control.allotment import Allotment
from oco_core.model.arrays import Array
from oco_core.model.budgets import Budgets


class Portion:
    """floor + first share × room, where the room is a limit less its margin and the floors.

    The law never aims at a limit that the team cannot meet, so its multipliers do not wind up. It
    aims at the nearest one that can be met. For a budget that is kept always, it goes on with the
    last one that could be, since the shares meanwhile hold each agent at its least use.
    """

    def __init__(self, budgets: Budgets, allotment: Allotment) -> None:
        self._budgets = budgets
        self._allotment = allotment
        self._room = np.zeros(budgets.q)

    def at(self, limit: Array) -> Array:
        """The portions (n, q) of some limits (q,)."""
        allotment = self._allotment
        aim = np.minimum(
            np.maximum(limit - self._budgets.margin, allotment.lowest), allotment.highest
        )
        room = aim - allotment.floors
        self._room = np.where(self._budgets.is_always & (room <= 0), self._room, room)
        return allotment.floor + allotment.share * self._room

    @property
    def room(self) -> Array:
        """(q,): the room of the last call."""
        return self._room
