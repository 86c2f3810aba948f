"""What a controller is given on each tick."""

from collections.abc import Sequence
from typing import NamedTuple

from oco_core.model.arrays import Array
from oco_core.model.chassis import Motion


class Mode(NamedTuple):
    """How an agent takes part in a tick. Its lifecycle sets that."""

    is_member: bool = True  # Its cost and its use count.
    holds_output: bool = False  # A device is told to stop, and any other machine to stand.
    holds_price: bool = False
    is_leaving: bool = False  # It gives away the shares that its machine no longer needs.


class Reading(NamedTuple):
    """A value of a budget's meter, and when it came. It is NaN if the meter has fallen silent."""

    signal: int
    t: float
    value: float


class PoseError(NamedTuple):
    """How far a mobile robot's true outputs may be from the predicted ones."""

    noise: float  # m, in any direction
    to_measured: Array  # (p,): a robot that obeys late may still be where it was last measured


class Observation(NamedTuple):
    """The time, the machines' states x (n, ·) and the signals."""

    t: float
    x: Array
    signals: Array
    reach: Array | float = 1.0  # the part of the last input that speed limits let through
    motion: Motion | None = None  # of the mobile robots
    mode: Mode = Mode()
    is_measured: bool = True  # If not, x is the last state that was known.
    readings: Sequence[Reading] = ()  # those since the last tick
    coming: Sequence[Reading] = ()  # the values to which meters' signals will rise, and when
    doubt: Array | None = None  # (n, P): the outputs may be this far from C x, or between the two
    overdraws: bool = False  # A device does not follow its orders, so it counts with what it draws.
    pose_error: PoseError | None = None  # of a mobile robot whose position is estimated
