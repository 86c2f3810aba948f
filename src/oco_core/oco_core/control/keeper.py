"""Keeps the budgets that must hold at every instant."""

import numpy as np

from oco_core.control.allotment import Allotment
from oco_core.control.escrow import Escrow
from oco_core.control.links import Links
from oco_core.control.presence import Presence
from oco_core.control.restraint import Restraint
from oco_core.model.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem
from oco_core.model.timeline import Timeline

SMOOTHING = 0.3  # s over which gifts follow the law, so that its jitter does not move shares about
NOISE = 1e-3  # the share by which the use of a machine that is off may be above its floor


class Keeper:
    """On each tick an agent lowers its next output to the share that it means to keep. It then
    gives away what it owes, as far as that is no longer in use.

    Arrays have a column for every budget. One that is not kept always has no room here.
    """

    def __init__(
        self,
        problem: Problem,
        budgets: Budgets,
        allotment: Allotment,
        escrow: Escrow,
        links: Links,
        timeline: Timeline,
        dt: float,
    ) -> None:
        self._columns = np.flatnonzero(budgets.is_always)
        self._restraint = Restraint(problem, allotment, self._columns)
        self._budgets = budgets
        self._escrow = escrow
        self._links = links
        self._dt = dt
        self._floor = allotment.floor
        self._reserved = np.where(budgets.is_always, allotment.floors + budgets.margin, np.inf)
        self._known_ahead = {k: one for k, one in enumerate(timeline.series) if len(one.times) > 1}
        self._room = np.zeros(budgets.q)
        # The aim is the share that each link should have given, net.
        self._aim = np.zeros((len(links), budgets.q))
        self._owed = np.zeros_like(self._aim)
        self._next_use = self._floor.copy()
        self.cushion = np.zeros_like(self._floor)  # of its allowance, what an agent leaves unused
        self.reserve: Array | None = None  # (n, q): a use that it keeps a share for, though it owes

    @property
    def allowance(self) -> Array:
        """(n, q): what each agent may use now."""
        return self._floor + self._escrow.share * self._room

    @property
    def share(self) -> Array:
        """(n, q): the shares that the agents hold now."""
        return self._escrow.share

    def is_within(self, use: Array, share: Array | float) -> bool:
        """Whether some uses (n, q) fit some shares, but for a meter's noise."""
        is_over = use > self._floor + (share + NOISE) * self._room + 1e-9 * np.abs(self._floor)
        return not is_over[:, self._columns].any()

    @property
    def rest(self) -> Array:
        """(n, P): the outputs at which the agents use least."""
        return self._restraint.rest.y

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
        self._room = np.maximum(np.minimum(limit, next_limit) - self._reserved, 0)
        allowance = self._floor + self._share_to_keep(transfers) * self._room - self.cushion
        if self.reserve is not None:
            allowance = np.maximum(
                allowance, np.minimum(self.reserve, self.allowance - self.cushion)
            )
        target, next_use = self._restraint.nearest(
            then, target, signals, allowance[:, self._columns]
        )
        self._next_use[:, self._columns] = next_use
        return target

    def _share_to_keep(self, transfers: Array) -> Array:
        escrow = self._escrow
        net = escrow.gave - escrow.received
        is_open = self._links.up & ~escrow.is_closing & (self._room > 0)
        self._aim += self._dt / (SMOOTHING + self._dt) * (self._as_share(transfers) - self._aim)
        self._aim = np.where(is_open, self._aim, net)
        self._owed = np.maximum(self._aim - net, 0)
        still_to_go = self._links.total(self._aim - net)
        return np.maximum(escrow.share - np.maximum(still_to_go, 0), 0)

    def _as_share(self, amount: Array) -> Array:
        return amount / np.where(self._room > 0, self._room, np.inf)

    def give(self, uses: list[Array], presence: Presence | None) -> None:
        """Give what is owed. `uses` (n, q) are those now, and any that may yet come."""
        most = np.maximum.reduce([self._next_use, *uses]) + self.cushion
        if self.reserve is not None:
            most = np.maximum(most, self.reserve)
        if presence:
            most = np.where(presence.is_member[:, None], most, self._floor)
        self._escrow.give(self._owed, self._as_share(most - self._floor))
