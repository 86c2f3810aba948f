"""Holds back commands that are too small to be worth sending, or to be confirmed."""

import numpy as np

from oco_core.arrays import Array
from oco_core.control.descent import RETURN_RATE
from oco_core.control.drives.motion_check import MotionCheck
from oco_core.laws.gains import PRIMAL_SPEED

LEAST_ERROR = 2e-4  # m for which a parked robot with exact poses sets off again
NOISY_ERROR = 1.2  # deviations for which one with noisy poses does
PARKS_BELOW = 0.3  # of the speed that would make it set off
HIGHEST_THRESHOLD = 0.6  # of its top speed: a machine always sets off for this much
ZEROS = 1.0  # s for which a parked robot is sent zero, in case its driver loses some
MINOR = 0.6  # of the fastest group's speed: a group below this waits for that one
CLEAR_MOVE = 3.0  # of its resolution: a move that a sensor confirms, despite slip and bias
PATIENCE = 1.0  # s after which a small move to a goal that has settled is made as it is
SETTLED = 0.05  # of the sensor's resolution: what such a goal moves in that time, at the most


class Parking:
    """A robot parks when it is asked for next to no speed, and sets off only for clearly more."""

    def __init__(self, dt: float, falls_silent: bool) -> None:
        self.is_parked = False
        self._dt = dt
        self._falls_silent = falls_silent
        self._zeros = 0

    @property
    def is_silent(self) -> bool:
        """Whether it has been parked for so long that it is sent nothing."""
        return self._falls_silent and self.is_parked and self._zeros * self._dt > ZEROS

    def wake(self) -> None:
        """Begin anew, after somebody else has driven."""
        self._zeros = 0

    def allows(self, speed: float, noise: float, top_speed: float) -> bool:
        """Whether to drive on this tick. After a silence, a zero comes first for the watchdog."""
        error = max(LEAST_ERROR, NOISY_ERROR * noise)
        waking = min(RETURN_RATE * error, HIGHEST_THRESHOLD * top_speed)
        was_silent = self.is_silent
        self.is_parked = speed < waking * (1 if self.is_parked else PARKS_BELOW)
        self._zeros = self._zeros + 1 if self.is_parked else 0
        return not (self.is_parked or was_silent)


class SmallMoves:
    """Collects small moves into larger ones, once some have gone unconfirmed.

    A motor ignores a command within its dead band, and a drone spends one on its steady bias. Such
    commands would add up until a sound machine was stopped. So the machine waits until its goal is
    far enough away for a motion that its sensor can confirm.
    """

    def __init__(self, size: int) -> None:
        self._is_waiting = np.zeros(size, dtype=bool)
        self._is_released = np.zeros(size, dtype=bool)
        self._way_before = np.zeros(size)
        self._looked_at = -np.inf

    def may_move(self, now: float, way: Array, speed: Array, check: MotionCheck) -> Array:
        """(n,): whether to send each coordinate's command, given its `way` to the goal."""
        is_unconfirmed = check.unconfirmed > check.resolution
        least_way = np.maximum(check.unconfirmed, CLEAR_MOVE * check.resolution)
        if not 0 <= now - self._looked_at < PATIENCE:
            has_settled = np.abs(way - self._way_before) < SETTLED * check.resolution
            is_outpaced = way >= least_way
            self._is_released = self._is_waiting & np.where(
                is_outpaced, has_settled.all(), has_settled
            )
            self._way_before = way
            self._looked_at = now
        is_short = way < least_way * np.where(self._is_waiting, 1, PARKS_BELOW)
        # A speed limit that a faster group takes up makes even a long move too slow.
        is_slow = speed < np.minimum(MINOR * speed.max(), PRIMAL_SPEED * least_way)
        self._is_waiting = is_unconfirmed & (is_short | is_slow) & ~self._is_released
        return ~self._is_waiting
