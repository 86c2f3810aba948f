"""Who is in the team, as one agent learns it from its neighbours' messages.

A neighbour is trusted once it echoes this agent's own heartbeat. A recording cannot do that,
and neither can a link that works one way only. For as long as its last heartbeat had that echo, its
broadcasts keep it trusted too. News (who is ready, the start time, a pause, a failure) passes from
neighbour to neighbour, so no process is special once the run is under way.
"""

import math
import secrets
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from oco_msgs.msg import Echo, Heartbeat

from oco_core.membership.pulse import LONGEST_GAP, SILENCE
from oco_core.model.errors import OcoError, listing
from oco_core.scenario.scenario import Scenario
from oco_ros.clock import Offset, RunClock
from oco_ros.topics import OPEN_HISTORY
from oco_ros.wire import Message, Strangers, finite, origin_defect

START_PERIOD = 0.15  # s between heartbeats while the team gathers
PROBE_PERIOD = 0.04  # s between those to an overdue neighbour: many tries, so loss is not death
RETRY_PERIOD = 1.0  # s between those for a neighbour that is lost, or has not yet got some news
DISCOVERY = 12.0  # s in which DDS finds a team that is under way, even on a busy computer
GREETING = 5.0  # s for which a new neighbour that was not yet heard gets them as often
NOTABLE_OFFSET = 0.05
TWIN = "another agent has this name; stop it, or give this team another namespace"


class Pause(NamedTuple):
    """The latest request to pause or resume. The one with the higher version counts."""

    version: int
    paused: bool


@dataclass(eq=False)
class Peer:
    """A neighbour. The times `heard` and `trusted` are on the monotonic clock."""

    name: str
    instance: int = 0
    echo: Any = None
    heard: float = -math.inf
    trusted: float = -math.inf
    echoes_us: bool = False  # in its last heartbeat
    last_broadcast: float = -math.inf  # in the run's time
    pause: Pause | None = None  # as it last told
    in_run: bool = False
    offset: Offset = field(default_factory=Offset)
    offset_reported: bool = False
    is_pinned: bool = False  # The link is to this instance, and to no other of the same name.
    is_leaving: bool = False
    met: float = field(default_factory=time.monotonic)

    def is_other(self, message: Message) -> bool:
        """Whether a message on its topics is from another process, which has its own link."""
        return self.is_pinned and message.instance != self.instance


class Roster:
    """One agent's view of its team."""

    def __init__(
        self, scenario: Scenario, row: int, clock: RunClock, log: Any, strangers: Strangers
    ) -> None:
        self.scenario = scenario
        self.row = row
        self.clock = clock
        self._log = log
        self._strangers = strangers
        self.peers = list[Peer]()
        self.instance = 1 + secrets.randbits(62)
        self.run = 0
        self.pause = Pause(version=0, paused=False)
        self.abort = ""
        self.sent = 0
        self._timeout = scenario.team["peer_timeout"]
        self._period = SILENCE * self._timeout
        self._ready: set[int] = set()  # the rows of the agents that are known to be ready
        self._born = time.monotonic()
        self._last_sent = -math.inf
        self._last_broadcast = -math.inf
        self._twin_heard = -math.inf
        self._must_answer = False
        self._told: tuple[object, ...] = ()

    @property
    def uptime(self) -> float:
        """Seconds since this agent started."""
        return time.monotonic() - self._born

    @property
    def history(self) -> int:
        """How many states and broadcasts to keep for late listeners, or 0 for the usual."""
        return OPEN_HISTORY if self.scenario.team["open"] else 0

    @property
    def has_twin(self) -> bool:
        """Whether another process has this agent's name, and the better claim to it."""
        return time.monotonic() - self._twin_heard < self._timeout

    @property
    def is_ending(self) -> bool:
        """Whether the whole run is about to end."""
        duration = self.scenario.ticks.duration
        return bool(self.abort or (duration and self.clock.elapsed() > duration - 1))

    def trusts(self, peer: Peer) -> bool:
        """Whether a neighbour is alive and hears this agent."""
        return time.monotonic() - peer.trusted < self._timeout

    def missing(self) -> list[str]:
        """The agents that are not known to be ready."""
        return [name for row, name in enumerate(self.scenario.names) if row not in self._ready]

    def request_pause(self, paused: bool) -> None:
        """Pause or resume the whole team."""
        self.pause = Pause(self.pause.version + 1, paused)

    def hear_own_topic(self, message: Message, age: float) -> None:
        """Look out for a second agent of this name. The one that came later gives way."""
        if message.instance != self.instance:
            self._strangers.ignore(f"{message.agent[:64]}/heartbeat", "a second agent of this name")
            self._must_answer |= time.monotonic() - self._last_sent > START_PERIOD
            if message.scenario == self.scenario.digest and message.uptime + age > self.uptime:
                self._twin_heard = -math.inf if message.leaving else time.monotonic()

    def hear(self, peer: Peer, message: Message, age: float) -> None:
        """Take a neighbour's heartbeat, which arrived `age` seconds ago."""
        if peer.is_other(message):
            return
        if self._strangers.ignore(f"{peer.name}/heartbeat", self._defect(peer, message)):
            return
        age = min(age, 0.0 if self.clock.simulated else 0.2)  # the wall clock may have stepped
        if message.instance != peer.instance:
            peer.instance = message.instance
            peer.offset = Offset()
            peer.last_broadcast = -math.inf
            peer.trusted = -math.inf
        received = self.clock.now() - age
        peer.heard = time.monotonic() - age
        peer.echo = Echo(instance=peer.instance, sent=message.clock, received=received)
        echo = next((echo for echo in message.echoes if echo.instance == self.instance), None)
        peer.echoes_us = bool(echo) and not message.leaving
        has_missed_the_start = self.run and not message.run
        if message.urgent or has_missed_the_start or not echo:
            self._must_answer = True
        if echo:
            peer.trusted = peer.heard
            if not self.clock.simulated:
                peer.offset.add(message.clock - received, echo.received - echo.sent)
                self._report_offset(peer)
            self._take_news(peer, message)
        if message.leaving:
            peer.heard = -math.inf
            peer.trusted = -math.inf

    def hear_broadcast(self, peer: Peer, t: float, age: float) -> None:
        """Take a neighbour's broadcast of the time t as a sign of life, unless it is an old one."""
        if t > peer.last_broadcast and peer.echoes_us and self.trusts(peer):
            peer.last_broadcast = t
            arrival = time.monotonic() - min(age, 0.0 if self.clock.simulated else 0.2)
            peer.heard = max(peer.heard, arrival)
            peer.trusted = max(peer.trusted, arrival)
            self.clock.follow(t)

    def note_broadcast(self) -> None:
        """Take note that this agent has just shown that it lives."""
        self._last_broadcast = time.monotonic()

    def _defect(self, peer: Peer, message: Message) -> str | None:
        if defect := origin_defect(message, self.scenario, peer.name):
            return defect
        echoed = [(echo.sent, echo.received) for echo in message.echoes]
        if not finite(message.clock, message.start, echoed):
            return "a time that is not finite"
        if self.run and message.run not in (0, self.run):
            return "another run"
        if message.instance != peer.instance and self.trusts(peer):
            return "a second agent of that name, or one that has just restarted"
        return None

    def _report_offset(self, peer: Peer) -> None:
        if peer.offset_reported or not peer.offset.settled:
            return
        if abs(offset := peer.offset.seconds) > NOTABLE_OFFSET:
            peer.offset_reported = True
            self._log.warning(
                f"the clock of {peer.name} is {offset:+.2f} s off this one. The run allows for "
                "that; to make logs and bags agree too, synchronise the hosts with chrony"
            )

    def _take_news(self, peer: Peer, message: Message) -> None:
        if len(self._ready) < len(self.scenario.names):
            bits = np.unpackbits(np.array(message.ready, dtype=np.uint8), bitorder="little")
            self._ready.update(np.flatnonzero(bits[: len(self.scenario.names)]).tolist())
        peer.pause = Pause(message.pause_version, message.paused)
        self.pause = max(self.pause, peer.pause)
        if message.run and not self.run and not self.has_twin and self.clock.ready:
            self.run = message.run
            self.clock.start = message.start - peer.offset.seconds
        peer.in_run = bool(self.run) and message.run == self.run
        if peer.in_run:
            self.clock.follow(message.clock - message.start)
            self.abort = self.abort or message.abort[:500]

    def gather(self, awaited: str, run: int) -> None:
        """Before the run: once nobody awaits anything, the first agent sets the start time."""
        if not awaited and not self.has_twin:
            self._ready.add(self.row)
        missing = self.missing()
        is_first = min(self._ready, default=None) == self.row and not self.has_twin
        may_go_on = self.scenario.team["on_missing"] == "continue"
        patience = self.scenario.team["start_timeout"]
        if may_go_on:  # A run under way must be found first, or there would be two.
            patience = max(patience, DISCOVERY)
        if is_first and (not missing or (may_go_on and self.uptime > patience)):
            lead = 0.4 + 0.05 * self.scenario.graph.hops.max()  # for the news to reach everyone
            self.run = run or 1 + secrets.randbits(62)
            self.clock.start = self.clock.now() + lead
            if missing:
                self._log.warning(f"going on without {listing(missing)}")
        elif self.uptime > (2 * patience if may_go_on else patience):
            reason = self._why_no_start(missing)
            raise OcoError(f"{reason}. Here: {awaited}" if awaited else reason)

    def await_run(self, awaited: str) -> None:
        """Before the run, for an agent that comes to one that is under way."""
        if self.uptime > self.scenario.team["start_timeout"]:
            reason = TWIN if self.has_twin else "no member has answered; check that the team runs"
            raise OcoError(f"{reason}. Here: {awaited}" if awaited else reason)

    def _why_no_start(self, missing: list[str]) -> str:
        if self.has_twin:
            return TWIN
        return (
            f"gave up waiting for {listing(missing) or 'the start'} after {self.uptime:.0f} s; "
            "start every agent with the same scenario and ROS_DOMAIN_ID, raise "
            "team.start_timeout, or set team.on_missing: continue"
        )

    def heartbeat(self, leaving: bool = False) -> Message | None:
        """The heartbeat to send now, if one is due: on news, on request, or after a silence."""
        now = time.monotonic()
        instances = [peer.instance for peer in self.peers]
        news = self.run, len(self._ready), self.pause, self.abort, instances
        silences = [now - peer.trusted for peer in self.peers]
        overdue = any(1.2 * self._period < silence < self._timeout for silence in silences)
        is_gathering = self.clock.elapsed() < 0 and self.uptime <= 30
        is_gathering |= any(peer.echo is None and now < peer.met + GREETING for peer in self.peers)
        is_behind = any(self.trusts(peer) and peer.pause != self.pause for peer in self.peers)
        if self._must_answer or overdue:
            due = self._last_sent + PROBE_PERIOD
        elif is_gathering:
            due = self._last_sent + START_PERIOD
        elif is_behind or not all(map(self._is_in_touch, self.peers)):
            due = self._last_sent + min(self._period, RETRY_PERIOD)
        else:
            silent_since = max(self._last_sent, self._last_broadcast)
            due = min(silent_since + self._period, self._last_sent + LONGEST_GAP)
        if not (leaving or now >= due or news != self._told):
            return None
        is_news = news != self._told
        self._last_sent = now
        self._told = news
        self._must_answer = False
        self.sent += 1
        return Heartbeat(
            **self.identity(),
            clock=self.clock.now(),
            start=self.clock.start or 0.0,
            uptime=self.uptime,
            echoes=[peer.echo for peer in self.peers if now - peer.heard < self._timeout],
            urgent=overdue or (is_behind and not is_news),
            leaving=leaving,
            ready=self._ready_bits(),
            pause_version=self.pause.version,
            paused=self.pause.paused,
            abort=self.abort,
        )

    def _is_in_touch(self, peer: Peer) -> bool:
        """Whether a broadcast is all that a neighbour needs to hear."""
        return self.trusts(peer) and peer.in_run and peer.echoes_us

    def _ready_bits(self) -> bytes:
        flags = [row in self._ready for row in range(len(self.scenario.names))]
        return np.packbits(flags, bitorder="little").tobytes()

    def identity(self) -> dict[str, Any]:
        """The fields that every message of this agent starts with."""
        name = self.scenario.names[self.row]
        digest = self.scenario.digest
        return {"agent": name, "scenario": digest, "run": self.run, "instance": self.instance}
