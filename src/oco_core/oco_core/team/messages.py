"""What agents say to each other. The files of `oco_msgs` say what each field means."""

from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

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
    ready: bytes  # one bit an agent, the `NoteSummary` of the newest note, and any attachment
    pause_version: int
    paused: bool
    abort: str


class Multiplier(NamedTuple):
    """One broadcast. `control/payload.py` has the layout."""

    sender: Sender
    t: float
    mu: Sequence[float]
    terms: Sequence[float]


class Announcement(NamedTuple):
    """A notice with the team that it is for. On ROS, this is the message `Member`."""

    notice: Notice
    scenario: int
    run: int
    floors: Sequence[float] = ()


TeamMessage = Heartbeat | Multiplier | Announcement
ExtensionMessage = tuple[Any, ...] | Enum  # of a type that an extension defines, and alone reads
