"""What a controller is given on each tick, and what it works out from that."""

from collections.abc import Sequence
from typing import NamedTuple

from oco_core.arrays import Array
from oco_core.model.kinematics import Motion
from oco_core.model.problem import Values


class Mode(NamedTuple):
    """Which parts of the controller are active in a tick. The agent's lifecycle sets that."""

    is_member: bool = True  # Its cost and its use count.
    holds_output: bool = False  # Its machine is to stop, or to stay where it is.
    holds_price: bool = False
    is_leaving: bool = False  # It gives away the shares that its machine no longer needs.


class Reading(NamedTuple):
    """A measurement for an estimated signal, and when it came. NaN stands for silence."""

    signal: int
    t: float
    value: float


class PoseError(NamedTuple):
    """How far a machine's true outputs may be from the predicted ones."""

    noise: float  # m, in any direction
    to_measured: Array  # (p,): one that obeys late may still be where it was last measured


class Observation(NamedTuple):
    """The controller's inputs in one tick: the time, the states x (n, ·) and the signals."""

    t: float
    x: Array
    signals: Array
    reach: Array | float = 1.0  # the part of the last input that speed limits let through
    motion: Motion | None = None  # of those machines that have a pose
    mode: Mode = Mode()
    is_measured: bool = True  # If not, x is the last state that was known.
    readings: Sequence[Reading] = ()  # those since the last tick
    coming: Sequence[Reading] = ()  # the values to which estimated signals will rise, and when
    doubt: Array | None = None  # (n, P): the outputs may be this far from C x, or between the two
    ignores_commands: bool = False  # If so, the machine counts with what it does.
    pose_error: PoseError | None = None  # of a machine whose position is estimated


class Move(NamedTuple):
    """Where the outputs y should go next, before any filter."""

    y: Array
    values: Values  # at y
    target: Array  # for the next tick
    wish: Array  # where the outputs would go if nothing held them back
    law_use: Array  # the uses that the law sees
    # (n, 1+q): f and g at y, less those at the nearest point of the set. None if every y is inside.
    rise_outside: Array | None = None


class Iterate(NamedTuple):
    """Some outputs y, with their values and the Lagrangian's gradient at a price."""

    t: float
    signals: Array
    y: Array
    values: Values
    price: Array
    gradient: Array
