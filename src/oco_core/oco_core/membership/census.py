"""Finding the shares that nobody holds any more. docs/teams.md gives the reasoning."""

import secrets

import numpy as np

from oco_core.membership.directory import Directory
from oco_core.membership.notice import Notice, Stage
from oco_core.model.arrays import Array

ROUNDING = 1e-9
PATIENCE = 10.0  # s after which a member that has not answered counts as lost


def members(directory: Directory) -> list[Notice] | None:
    """The notices of all who may hold a share. It is None while they do not fit together."""
    entries = [
        entry
        for entry in directory.remaining()
        if entry.notice.stage != Stage.STARTING
        or not entry.notice.version
        or directory.is_linked(entry)
    ]
    running = {notice.instance for notice in directory.running()}
    for entry in entries:
        instance = entry.notice.instance
        is_mutual = all(directory.lists(other, instance) for other in entry.links)
        if not (is_mutual and {instance, *entry.links} <= running):
            return None
    return [entry.notice for entry in entries]


def unheld(notices: list[Notice]) -> Array:
    """(q,): what is missing from 1. What has crossed a link that still stands sums to 0."""
    missing = 1 - np.sum([notice.own_share for notice in notices], axis=0)
    return np.where(np.abs(missing) > ROUNDING, missing, 0)


class Census:
    """The eldest agent asks everybody for a new notice, and compares it with the one before.

    If none differs, they all held at the moment of asking, and their sum is the true one.
    """

    def __init__(self, directory: Directory, is_named: Array, is_always: Array) -> None:
        self.asks = 0
        self._directory = directory
        self._is_named = is_named
        self._is_always = is_always
        self._holdings: dict[int, object] = {}
        self._asked_at = 0.0

    def count(self, now: float) -> Array | None:
        """Take the census one step further, and at its end return the shares (q,) to add."""
        notices = members(self._directory)
        missing = self._missing(notices) if notices else None
        if not notices or missing is None:
            self.asks = 0
            return None
        holdings: dict[int, object] = {one.instance: (one.own_share, one.links) for one in notices}
        if not self.asks or holdings != self._holdings:
            self.asks = 1 + secrets.randbits(62)
            self._holdings = holdings
            self._asked_at = now
        silent = [notice.instance for notice in notices if notice.answers != self.asks]
        if not silent:
            self.asks = 0
            return missing
        if now > self._asked_at + PATIENCE:
            for instance in silent:
                self._directory.suspect(instance, now)
        return None

    def _missing(self, notices: list[Notice]) -> Array | None:
        missing = np.where(self._is_named, unheld(notices), 0)
        missing = np.where(self._is_always, np.maximum(missing, 0), missing)
        return missing if missing.any() else None
