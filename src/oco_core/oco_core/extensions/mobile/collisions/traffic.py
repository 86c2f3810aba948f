"""What robots know of the robots around them, from those robots' beacons.

A robot that falls silent stays an obstacle where it was last seen. Its disc grows for 1.5 s, or for
3 s if the team is spread out beyond ¾ of `team.sight`, and for longer while a third robot still
hears it. That is enough because a robot stands still while it has lost contact with most robots.
Contact is lost after 1 s of silence, or 2.5 s out of sight. Of two equal groups, the one with the
first name in the alphabet goes on. So if one of two robots is killed, the other may stand until it
returns. The log and the summary say so.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.margins import STOPPING_TIME
from oco_core.extensions.mobile import margins

BEACON_PERIOD = 0.1  # s between two beacons for the robots in sight
TEAM_BEACON_PERIOD = 0.5  # s between two for the whole team
SMOOTHING = 0.3  # s over which another robot's velocity is estimated
RETIREMENT = 60.0  # s of silence after which a robot no longer counts towards a majority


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
    velocity: Array  # (m, K, 2): as its last beacons show it. Only detours go by this.
    claim: Array  # (m, K, 2)
    outranks: Array  # Its claim goes before the listener's.


class Traffic:
    """The last known position of each other robot, and whether it is still heard.

    Arrays have a row for each of m listeners, and a column for each of the K known `names`.

    The listeners are the first m names.
    """

    def __init__(self, names: Sequence[str], sight: float, on_the_floor: Sequence[str]) -> None:
        m = len(names)
        self.names: list[str] = []
        self.sight = sight
        self.received = np.zeros(m, dtype=np.int64)
        self._seen_at = np.zeros((m, 0))
        self._vouched_at = np.zeros((m, 0))  # when a third robot last said that it hears this one
        self._centre = np.zeros((m, 0, 2))
        self._velocity = np.zeros((m, 0, 2))
        self._claim = np.zeros((m, 0, 2))
        self._radius = np.zeros((m, 0))
        self._speed = np.zeros((m, 0))
        self._lag = np.zeros((m, 0))
        self._is_settled = np.zeros((m, 0), dtype=bool)
        self._is_parked = np.zeros((m, 0), dtype=bool)
        self._my_timeout = np.zeros((m, 0))  # s of silence after which contact with it is lost
        self._its_timeout = np.zeros((m, 0))  # the longest that it may have for any robot
        self._hears_me = np.zeros((m, 0), dtype=bool)
        self._votes = np.zeros((m, 0), dtype=bool)
        self.meet(names)
        self.meet([name for name in on_the_floor if name not in names])
        self._is_expected = np.isin(self.names, on_the_floor) & ~np.eye(
            m, len(self.names), dtype=bool
        )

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
        """Store the beacons that arrive (m, K), unless later ones have come already."""
        fresh = arrives & (beacons.t > self._seen_at)
        distance = np.linalg.norm(beacons.centre - own_centre[:, None], axis=2)
        self._follow_the_velocities(fresh, beacons)
        np.copyto(self._seen_at, beacons.t, where=fresh)
        np.copyto(self._centre, beacons.centre, where=fresh[..., None])
        np.copyto(self._claim, beacons.claim, where=fresh[..., None])
        np.copyto(self._radius, beacons.radius, where=fresh)
        np.copyto(self._speed, beacons.max_speed, where=fresh)
        np.copyto(self._lag, beacons.lag, where=fresh)
        np.copyto(self._is_settled, beacons.is_settled, where=fresh)
        np.copyto(self._is_parked, beacons.is_parked, where=fresh)
        np.copyto(self._hears_me, beacons.hears.T[: len(fresh)], where=fresh)
        np.copyto(self._votes, ~self._is_parked, where=fresh)
        np.copyto(self._my_timeout, _timeout(distance < self.sight), where=fresh)
        sees_all = self._farthest(own_centre) < margins.SURELY_IN_SIGHT * self.sight
        np.copyto(self._its_timeout, _timeout(sees_all), where=fresh)
        is_vouched = fresh.astype(float) @ beacons.hears > 0
        np.copyto(self._vouched_at, np.maximum(self._vouched_at, beacons.t), where=is_vouched)

    def _follow_the_velocities(self, fresh: Array, beacons: Beacons) -> None:
        seconds = np.where(fresh, beacons.t - self._seen_at, 0)[..., None]
        is_known = np.isfinite(seconds)
        seconds = np.where(is_known, seconds, 0)
        surprise = beacons.centre - self._centre - seconds * self._velocity
        self._velocity += (fresh[..., None] & is_known) * surprise / (SMOOTHING + seconds)

    def _farthest(self, own_centre: Array) -> Array:
        """(m, K): no robot that votes is farther than this from each known one."""
        own = own_centre[:, None]
        centres = np.where(self._votes[..., None], self._centre, own)
        lowest = np.minimum(centres.min(axis=1, keepdims=True), own)
        highest = np.maximum(centres.max(axis=1, keepdims=True), own)
        return np.linalg.norm(np.maximum(self._centre - lowest, highest - self._centre), axis=2)

    def hears(self, t: float) -> Array:
        """(m, K): whether each listener has heard each robot recently."""
        return t - self._seen_at <= self._my_timeout

    def unlocated(self) -> Array:
        """(m, K): the robots that are on the floor, at a place that a listener has not heard of."""
        return self._is_expected & np.isinf(self._seen_at[:, : self._is_expected.shape[1]])

    def is_cut_off(self, t: float) -> Array:
        """(m,): whether a robot must stand still, as the others will think it does."""
        goes_on = self._has_majority(t, counts_itself=True)
        self._votes &= ~(goes_on[:, None] & (t - self._seen_at > RETIREMENT))
        return ~goes_on | self.unlocated().any(axis=1)

    def admits(self, t: float) -> bool:
        """Whether the side that goes on hears the listeners, without counting their own votes."""
        return not self._votes.any() or bool(self._has_majority(t, counts_itself=False).all())

    def _has_majority(self, t: float, counts_itself: bool) -> Array:
        """(m,): whether a robot is in contact with most robots, or with half and the first name."""
        in_contact = self._votes & self.hears(t) & self._hears_me
        missing = self._votes & ~in_contact
        lead = counts_itself + in_contact.sum(axis=1) - missing.sum(axis=1)
        first_here = np.where(in_contact, self._rank, np.inf).min(axis=1)
        if counts_itself:
            first_here = np.minimum(first_here, self._rank[: len(lead)])
        first_missing = np.where(missing, self._rank, np.inf).min(axis=1)
        return (lead > 0) | ((lead == 0) & (first_here < first_missing))

    def discs(self, t: float) -> Discs:
        """The discs that cover the other robots at the time t.

        A silent robot counts as stopped, unless a third one still hears it.
        """
        is_there = np.isfinite(self._seen_at)
        seen_at = np.where(is_there, self._seen_at, t)
        age = np.maximum(t - seen_at, 0)
        unheard_life = np.maximum(self._vouched_at - margins.NEAR_SILENCE - seen_at, 0)
        moves_for = self._its_timeout + STOPPING_TIME + unheard_life
        moves_for = np.where(self._is_parked, 0, np.minimum(age, moves_for))
        spread = self._speed * (moves_for + self._lag)
        is_fixed = self._is_parked | (age > self._my_timeout)
        return Discs(
            centre=self._centre,
            radius=self._radius,
            spread=spread,
            is_settled=self._is_settled | is_fixed,
            is_there=is_there,
            is_fixed=is_fixed,
            velocity=np.where((self._is_settled | is_fixed)[..., None], 0, self._velocity),
            claim=np.where(is_fixed[..., None], 0, self._claim),
            outranks=self._rank < self._rank[: len(age), None],
        )


def _timeout(is_in_sight: Array) -> Array:
    return np.where(is_in_sight, margins.NEAR_SILENCE, margins.FAR_SILENCE)
