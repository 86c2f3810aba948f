"""The census, which recovers the shares that no agent holds any more.

When a link ends, each end adds what it had received over it, less what it had given, to its own
share. What has crossed the other links sums to 0. So the agents' own shares sum to 1, less whatever
went with an agent that was freed, or that left before its last gift had arrived.

Each agent publishes its own share and its links on the topic `members`. The member that has run
longest adds what is missing to its own share. It does so only if nobody is lost, and both ends list
every link. It also first asks everybody for their figures again, and goes on only if none has
changed. Figures that were the same before and after the question all held at one instant, so their
sum is the true one.
"""

from random import Random

import numpy as np

from oco_core.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.team.directory import Directory
from oco_core.team.notice import Notice
from oco_core.team.timeouts import Timeouts

ROUNDING = 1e-9


def members(directory: Directory) -> list[Notice] | None:
    """The notices of all who may hold a share, or None while those are inconsistent."""
    entries = list(filter(directory.may_hold_a_share, directory.remaining()))
    running = {notice.instance for notice in directory.running()}
    for entry in entries:
        instance = entry.notice.instance
        is_mutual = all(directory.lists(other, instance) for other in entry.links)
        if not (is_mutual and {instance, *entry.links} <= running):
            return None
    return [entry.notice for entry in entries]


def unheld(notices: list[Notice]) -> Array:
    """(q,): 1 less the sum of the own shares. Gifts over open links cancel in that sum."""
    missing = 1 - np.sum([notice.own_share for notice in notices], axis=0)
    return np.where(np.abs(missing) > ROUNDING, missing, 0)


class Census:
    """Finds missing shares: the eldest agent asks for new notices, and compares them.

    If none differs from the one before, they all held at the moment of asking, and their sum is the
    true one. Under `always`, only a team that `has_debts` can take back what is too much.
    """

    def __init__(
        self,
        directory: Directory,
        budgets: Budgets,
        timeouts: Timeouts,
        random: Random,
        has_debts: bool,
    ) -> None:
        self.asks = 0
        self._directory = directory
        self._is_named = budgets.is_named
        self._only_rises = budgets.is_always & (not has_debts)
        self._patience = timeouts.census
        self._random = random
        self._holdings: dict[int, object] = {}
        self._asked_at = 0.0

    def count(self, now: float) -> Array | None:
        """Advance the census. Once it is complete, return the shares (q,) to add."""
        notices = members(self._directory)
        missing = self._missing(notices) if notices else None
        if not notices or missing is None:
            self.asks = 0
            return None
        holdings: dict[int, object] = {one.instance: (one.own_share, one.links) for one in notices}
        if not self.asks or holdings != self._holdings:
            self.asks = 1 + self._random.getrandbits(62)
            self._holdings = holdings
            self._asked_at = now
        silent = [notice.instance for notice in notices if notice.answers != self.asks]
        if not silent:
            self.asks = 0
            return missing
        if now > self._asked_at + self._patience:
            for instance in silent:
                self._directory.suspect(instance, now)
        return None

    def _missing(self, notices: list[Notice]) -> Array | None:
        missing = np.where(self._is_named, unheld(notices), 0)
        missing = np.where(self._only_rises, np.maximum(missing, 0), missing)
        return missing if missing.any() else None
