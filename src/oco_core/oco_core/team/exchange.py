"""What a host gives an agent in one step, and what it gets back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from oco_core.control.drives.interface import Command, Measurement
from oco_core.team.messages import ExtensionMessage, TeamMessage
from oco_core.team.reports import Diagnosis, Report
from oco_core.team.run_note import RunNote, TotalsNote


class ClockTimes(NamedTuple):
    """The host's two clock readings, in seconds. They differ only if the run follows /clock."""

    steady: float  # It starts at the wall clock's reading, and never steps.
    clock: float | None  # None until /clock has been heard


class SignalValue(NamedTuple):
    """A value from a signal's topic."""

    signal: int
    value: float


class PauseRequest(NamedTuple):
    """Somebody asks this agent to pause or to resume the whole team."""

    paused: bool


class EmergencyState(NamedTuple):
    """The emergency stop has come into force, or has been released."""

    is_in_force: bool


class LeaveRequest(NamedTuple):
    """The process is to end, as on Ctrl-C."""


class HostFailure(NamedTuple):
    """The host cannot go on with this agent."""

    reason: str


class HostStatus(NamedTuple):
    """What only the host can see of the agent's connections."""

    trouble: str = ""  # what keeps the machine from being driven, with the cure
    undiscovered: tuple[str, ...] = ()  # the agents whose positions cannot arrive yet
    unmatched: tuple[str, ...] = ()  # the neighbours whose broadcasts cannot arrive yet
    absent_listener: str = ""  # a monitor or a recorder that would miss the start
    lacks_watchdog: bool = False  # The machine is held, since nothing would stop it after a crash.


Input = (
    TeamMessage
    | Measurement
    | SignalValue
    | ExtensionMessage
    | PauseRequest
    | EmergencyState
    | LeaveRequest
    | HostFailure
    | HostStatus
)


class Arrival(NamedTuple):
    """Something that arrived `age` seconds ago. `source` is the agent on whose topic it came."""

    content: Input
    source: str = ""
    age: float = 0.0


class LogLine(NamedTuple):
    """A line for the user."""

    text: str
    is_warning: bool


@dataclass(slots=True)
class Actions:
    """What the host is to do. The command comes first, since it may be a stop."""

    command: Command | None = None
    messages: list[TeamMessage | ExtensionMessage] = field(default_factory=list)
    report: Report | None = None
    diagnosis: Diagnosis | None = None
    log: list[LogLine] = field(default_factory=list)
    listens_to: frozenset[str] | None = None  # whose topics to follow from now on, if that changes
    note: RunNote | None = None  # to keep on the agent's own disk, before any message is sent
    totals: TotalsNote | None = None  # to keep there too
