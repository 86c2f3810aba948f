"""Keeps the budgets that must hold at every instant."""

import numpy as np

from oco_core.control.allotment import Allotment
from oco_core.control.escrow import Escrow
from oco_core.control.links import Links
from oco_core.control.restraint import Restraint
from oco_core.model.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem
from oco_core.model.timeline import Timeline

SMOOTHING = 0.3  # s over which gifts follow the law, so that its jitter does not move shares about


class Keeper:
    """On each tick an agent lowers its next output to the share that it means to keep. It then
    gives away what it owes, as far as that is no longer in use.

    Arrays here have a column for each of the a budgets that are kept always. A budget's room is its
    limit less its margin and the floors.
    """

    def __init__(
        self,
        problem: Problem,
        budgets: Budgets,
        allotment: Allotment,
        links: Links,
        timeline: Timeline,
        dt: float,
    ) -> None:
        self.columns = np.flatnonzero(budgets.is_always)
        self.escrow = Escrow(allotment.share[:, self.columns], links, allotment.team_size)
        self._restraint = Restraint(problem, allotment, self.columns)
        self._budgets = budgets
        self._links = links
        self._dt = dt
        self._floor = allotment.floor[:, self.columns]
        self._reserved = (allotment.floors + budgets.margin)[self.columns]
        self._known_ahead = {k: one for k, one in enumerate(timeline.series) if len(one.times) > 1}
        self._room = np.zeros(len(self.columns))
        self._owed = np.zeros((len(links), len(self.columns)))
        self._aim = np.zeros_like(self._owed)  # the share that each link should have given, net
        self._next_use = self._floor

    @property
    def allowance(self) -> Array:
        """(n, a): what each agent may use now."""
        return self._floor + self.escrow.share * self._room

    def frozen_transfers(self) -> Array:
        """(n, a): the shares that went, net, to neighbours that are now lost."""
        net = self.escrow.gave - self.escrow.received
        return self._links.total(np.where(self._links.up, 0, net))

    def restrain(
        self, t: float, target: Array, signals: Array, limit: Array, transfers: Array
    ) -> Array:
        """The outputs for the next tick. The law wants `transfers` (L, q) of budget given, net."""
        then = t + self._dt
        if self._known_ahead:
            signals = signals.copy()
            for index, series in self._known_ahead.items():
                signals[index] = series.at(then)
        next_limit = self._budgets.limit(then, signals) if self._budgets.varies else limit
        room = np.maximum(np.minimum(limit, next_limit)[self.columns] - self._reserved, 0)
        self._room = room

        self.escrow.update()
        net = self.escrow.gave - self.escrow.received
        is_open = self._links.up & (room > 0)
        wanted = transfers[:, self.columns] / np.where(room > 0, room, np.inf)
        self._aim += self._dt / (SMOOTHING + self._dt) * (wanted - self._aim)
        self._aim = np.where(is_open, self._aim, net)
        self._owed = np.maximum(self._aim - net, 0)
        still_to_go = self._links.total(self._aim - net)
        kept = np.maximum(self.escrow.share - np.maximum(still_to_go, 0), 0)
        target, self._next_use = self._restraint.nearest(
            then, target, signals, self._floor + kept * room
        )
        return target

    def give(self, uses: list[Array]) -> None:
        """Give what is owed. `uses` (n, q) are those now, and any that may yet come."""
        room = self._room
        most = self._next_use
        for use in uses:
            most = np.maximum(most, use[:, self.columns])
        self.escrow.give(self._owed, (most - self._floor) / np.where(room > 0, room, np.inf))
