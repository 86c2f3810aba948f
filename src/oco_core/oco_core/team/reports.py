"""What an agent says about itself, for the monitor and for people."""

from enum import IntEnum
from typing import NamedTuple

from oco_core.control.tally import ProofTicks
from oco_core.team.messages import Sender


class Status(IntEnum):
    """An agent's status, as in the message `AgentState`."""

    RUNNING = 0
    PAUSED = 1
    STALE = 2
    FINISHED = 3
    STOPPED = 4
    FAILED = 5


class Body(NamedTuple):
    """A robot's pose and its counts of beacons, for the message `Body`."""

    x: float
    y: float
    yaw: float
    positions_sent: int
    positions_heard: int


class Report(NamedTuple):
    """An agent's state for the monitor. `AgentState.msg` documents all but the last two fields."""

    sender: Sender
    status: Status
    detail: str
    sequence: int
    sample: int
    t: float
    since: float
    output: list[float]
    multiplier: list[float]
    signals: list[float]
    cost_integral: float
    constraint_integral: list[float]
    messages: int
    min_interval: float
    heartbeats: int
    missed_ticks: int
    ignored: int
    body: Body | None
    proof: ProofTicks | None


class Diagnosis(NamedTuple):
    """An agent's health, once a second."""

    trouble: str  # what keeps it from driving its machine
    warnings: list[str]  # what is amiss, but does not
    values: dict[str, object]
