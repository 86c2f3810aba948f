"""The messages that the agent of a mobile robot receives, besides its pose."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from oco_core.team.messages import Sender


class Beacon(NamedTuple):
    """Where a robot is. It goes to the robots in sight, unless it is for the whole team."""

    sender: Sender
    t: float
    x: float
    y: float
    radius: float
    max_speed: float
    lag: float
    is_settled: bool
    is_parked: bool
    claim: Sequence[float]
    hears: Sequence[str]
    is_for_the_team: bool = False


class Takeover(NamedTuple):
    """A joystick has commanded the robot, at these speeds along its own x and y."""

    forward: float
    sideways: float
    is_stop: bool = False  # Every part of its twist is zero.


class GoalState(Enum):
    """What has become of the newest goal of a robot that drives itself."""

    ACTIVE = auto()
    SUCCEEDED = auto()
    CANCELED = auto()
    ABORTED = auto()
    REJECTED = auto()
