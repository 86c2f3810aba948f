"""What robots know of the robots around them, from those robots' beacons."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array

BEACON_PERIOD = 0.1
SILENCE = 1.0  # s without a beacon after which contact with a robot is lost
STANDSTILL = 1.5  # s after its last beacon by which a silent robot has been told to stop
RETIREMENT = 10.0  # s of silence after which a robot no longer counts towards a majority
NEAR = 0.75  # of the sight: a robot that was last heard farther off has just gone out of range


class Beacons(NamedTuple):
    """What K robots say at the time t."""

    t: float
    centre: Array  # (K, 2)
    radius: Array
    max_speed: Array
    lag: Array
    is_settled: Array  # It has no way left to go.
    is_parked: Array  # Its agent has ended, and has stopped it.
    claim: Array  # (K, 2): the way that it asks the others to clear, or 0
    hears: Array  # (K, K): whom it has heard of late


class Discs(NamedTuple):
    """What each of m robots must keep clear of (m, K). Those that are not `there` do not count."""

    centre: Array  # (m, K, 2)
    radius: Array
    spread: Array  # how far from `centre` it may be by the time that it has come to rest
    is_settled: Array
    is_there: Array
    is_fixed: Array  # It cannot step aside.
    claim: Array  # (m, K, 2)
    outranks: Array  # Its claim goes before the listener's.


class Traffic:
    """Arrays have a row for each of m listeners, and a column for each of the K known `names`.

    The listeners are the first m names.
    """

    def __init__(self, names: Sequence[str], sight: float) -> None:
        m = len(names)
        self.names: list[str] = []
        self.sight = sight
        self.received = np.zeros(m, dtype=np.int64)
        self._seen_at = np.zeros((m, 0))
        self._vouched_at = np.zeros((m, 0))  # when a third robot last said that it hears this one
        self._centre = np.zeros((m, 0, 2))
        self._claim = np.zeros((m, 0, 2))
        self._radius = np.zeros((m, 0))
        self._speed = np.zeros((m, 0))
        self._lag = np.zeros((m, 0))
        self._is_settled = np.zeros((m, 0), dtype=bool)
        self._is_parked = np.zeros((m, 0), dtype=bool)
        self._is_near = np.zeros((m, 0), dtype=bool)
        self._hears_me = np.zeros((m, 0), dtype=bool)
        self._votes = np.zeros((m, 0), dtype=bool)
        self.meet(names)

    def meet(self, names: Sequence[str]) -> None:
        """Add a column for each of some names."""
        self.names += names
        self._rank = np.argsort(np.argsort(self.names))
        for key, table in list(vars(self).items()):
            if isinstance(table, np.ndarray) and table.ndim > 1:
                fill = -np.inf if key.endswith("_at") else 0
                new = np.full((len(table), len(names), *table.shape[2:]), fill, dtype=table.dtype)
                setattr(self, key, np.concatenate([table, new], axis=1))

    def hear(self, arrives: Array, beacons: Beacons, own_centre: Array) -> None:
        """Take the beacons that arrive (m, K), unless later ones have come already."""
        self.received += arrives.sum(axis=1)
        fresh = arrives & (beacons.t > self._seen_at)
        distance = np.linalg.norm(beacons.centre - own_centre[:, None], axis=2)
        np.copyto(self._seen_at, beacons.t, where=fresh)
        np.copyto(self._centre, beacons.centre, where=fresh[..., None])
        np.copyto(self._claim, beacons.claim, where=fresh[..., None])
        np.copyto(self._radius, beacons.radius, where=fresh)
        np.copyto(self._speed, beacons.max_speed, where=fresh)
        np.copyto(self._lag, beacons.lag, where=fresh)
        np.copyto(self._is_settled, beacons.is_settled, where=fresh)
        np.copyto(self._is_parked, beacons.is_parked, where=fresh)
        np.copyto(self._is_near, distance < NEAR * self.sight, where=fresh)
        np.copyto(self._hears_me, beacons.hears.T[: len(fresh)], where=fresh)
        np.copyto(self._votes, self._is_near & ~self._is_parked, where=fresh)
        is_vouched = fresh.astype(float) @ beacons.hears > 0
        np.copyto(self._vouched_at, np.maximum(self._vouched_at, beacons.t), where=is_vouched)

    def hears(self, t: float) -> Array:
        """(m, K): whom each has heard of late."""
        return t - self._seen_at <= SILENCE

    def is_cut_off(self, t: float) -> Array:
        """(m,): whether a robot must stand still, as the others around it will think it does.

        Only the side that has most of them goes on. In a tie, that is the side of the first name.
        """
        m = len(self._votes)
        in_contact = self._votes & self.hears(t) & self._hears_me
        missing = self._votes & ~in_contact
        lead = 1 + in_contact.sum(axis=1) - missing.sum(axis=1)
        first_here = np.minimum(
            np.where(in_contact, self._rank, np.inf).min(axis=1), self._rank[:m]
        )
        first_missing = np.where(missing, self._rank, np.inf).min(axis=1)
        goes_on = (lead > 0) | ((lead == 0) & (first_here < first_missing))
        self._votes &= ~(goes_on[:, None] & (t - self._seen_at > RETIREMENT))
        return ~goes_on

    def discs(self, t: float, own_centre: Array) -> Discs:
        """The others at the time t. A silent one has stopped, unless a third one still hears it."""
        is_there = self._is_near | self.hears(t)
        age = np.where(is_there, np.maximum(t - self._seen_at, 0), 0)
        is_in_sight = np.linalg.norm(self._centre - own_centre[:, None], axis=2) < NEAR * self.sight
        unheard_life = np.where(is_there & is_in_sight, self._vouched_at - SILENCE, -np.inf)
        moves_for = STANDSTILL + np.maximum(unheard_life - np.where(is_there, self._seen_at, 0), 0)
        moves_for = np.where(self._is_parked, 0, np.minimum(age, moves_for))
        spread = self._speed * (moves_for + self._lag)
        is_fixed = self._is_parked | (age > SILENCE)
        return Discs(
            centre=self._centre,
            radius=self._radius,
            spread=spread,
            is_settled=self._is_settled | is_fixed,
            is_there=is_there,
            is_fixed=is_fixed,
            claim=np.where(is_fixed[..., None], 0, self._claim),
            outranks=self._rank < self._rank[: len(age), None],
        )
