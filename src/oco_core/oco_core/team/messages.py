"""What agents say to each other. The files of `oco_msgs` say what each field means."""

from collections.abc import Sequence
from typing import NamedTuple

from oco_core.team.notice import Notice


class Sender(NamedTuple):
    """The fields that every message of an agent starts with."""

    agent: str
    scenario: int
    run: int
    instance: int


class Echo(NamedTuple):
    """The last heartbeat from one neighbour."""

    instance: int
    sent: float
    received: float


class Heartbeat(NamedTuple):
    """A sign of life, with the news that each agent passes on."""

    sender: Sender
    clock: float
    start: float
    uptime: float
    echoes: Sequence[Echo]
    urgent: bool
    leaving: bool
    ready: bytes  # one bit an agent, the `NoteSummary` of the newest note, and a survey's `Account`
    pause_version: int
    paused: bool
    abort: str


class Multiplier(NamedTuple):
    """One broadcast. `terms.py` has the layout."""

    sender: Sender
    t: float
    mu: Sequence[float]
    terms: Sequence[float]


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


class Announcement(NamedTuple):
    """A notice with the team that it is for. On ROS, this is the message `Member`."""

    notice: Notice
    scenario: int
    run: int
    floors: Sequence[float] = ()


class DemandMessage(NamedTuple):
    """An agent's demand, for the whole team. On ROS, this is the message `Demand`."""

    sender: Sender
    t: float
    waits_until: float
    slot: int
    numbers: Sequence[float]


TeamMessage = Heartbeat | Multiplier | Beacon | Announcement | DemandMessage
