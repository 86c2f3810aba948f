"""Who is in the team, as one agent learns it from its neighbours' heartbeats.

A neighbour is trusted once it echoes this agent's own heartbeat. A recording cannot do that,
and neither can a link that works one way only. News (who is ready, the start time, a pause, a
failure) passes from neighbour to neighbour, so no process is special once the run is under way.
"""

import math
import secrets
import time
from dataclasses import dataclass, field
from typing import Any

from oco_msgs.msg import Echo, Heartbeat

from oco_agent.clock import Offset, RunClock
from oco_core.errors import OcoError, listing
from oco_core.scenario.model import Scenario
from oco_ros.wire import Message, Strangers, finite, origin_defect

START_PERIOD = 0.15  # s between heartbeats while the team gathers
PROBE_PERIOD = 0.04  # s between those to an overdue neighbour: many tries, so loss is not death
DISCOVERY = 12.0  # s in which DDS finds a team that is under way, even on a busy computer
NOTABLE_OFFSET = 0.05


@dataclass
class Peer:
    """A neighbour. The times `heard` and `trusted` are on the monotonic clock."""

    name: str
    instance: int = 0
    echo: Any = None
    heard: float = -math.inf
    trusted: float = -math.inf
    in_run: bool = False
    offset: Offset = field(default_factory=Offset)
    offset_reported: bool = False


class Roster:
    """One agent's view of its team."""

    def __init__(
        self, scenario: Scenario, row: int, clock: RunClock, log: Any, strangers: Strangers
    ) -> None:
        self.scenario, self.row, self.clock = scenario, row, clock
        self._log, self._strangers = log, strangers
        self.peers = [Peer(scenario.names[other]) for other in scenario.graph.neighbours(row)]
        self.instance, self.run = 1 + secrets.randbits(62), 0
        self.pause = 0, False  # the version of the request, and whether it was to pause
        self.abort = ""
        self.sent = 0
        self._timeout = scenario.team["peer_timeout"]
        self._period = min(1.0, 0.4 * self._timeout)
        self._ready = 0  # one bit an agent
        self._born, self._last_sent, self._twin_heard = time.monotonic(), -math.inf, -math.inf
        self._answer = False
        self._told: tuple[object, ...] = ()

    @property
    def uptime(self) -> float:
        """Seconds since this agent started."""
        return time.monotonic() - self._born

    @property
    def has_twin(self) -> bool:
        """Whether another process has this agent's name, and the better claim to it."""
        return time.monotonic() - self._twin_heard < self._timeout

    def trusts(self, peer: Peer) -> bool:
        """Whether a neighbour is alive and hears this agent."""
        return time.monotonic() - peer.trusted < self._timeout

    def missing(self) -> list[str]:
        """The agents that are not known to be ready."""
        return [name for row, name in enumerate(self.scenario.names) if not self._ready >> row & 1]

    def request_pause(self, paused: bool) -> None:
        """Pause or resume the whole team."""
        self.pause = self.pause[0] + 1, paused

    def hear_own_topic(self, message: Message, age: float) -> None:
        """Look out for a second agent of this name. The one that came later gives way."""
        if message.instance != self.instance:
            self._strangers.ignore(f"{message.agent[:64]}/heartbeat", "a second agent of this name")
            if message.scenario == self.scenario.digest and message.uptime + age > self.uptime:
                self._twin_heard = -math.inf if message.leaving else time.monotonic()

    def hear(self, peer: Peer, message: Message, age: float) -> None:
        """Take a neighbour's heartbeat, which arrived `age` seconds ago."""
        if self._strangers.ignore(f"{peer.name}/heartbeat", self._defect(peer, message)):
            return
        age = min(age, 0.0 if self.clock.simulated else 0.2)  # the wall clock may have stepped
        if message.instance != peer.instance:
            peer.instance, peer.offset, peer.trusted = message.instance, Offset(), -math.inf
        received = self.clock.now() - age
        peer.heard = time.monotonic() - age
        peer.echo = Echo(instance=peer.instance, sent=message.clock, received=received)
        echo = next((echo for echo in message.echoes if echo.instance == self.instance), None)
        self._answer |= message.urgent or not echo
        if echo:
            peer.trusted = peer.heard
            if not self.clock.simulated:
                peer.offset.add(message.clock - received, echo.received - echo.sent)
                self._report_offset(peer)
            self._take_news(peer, message)
        if message.leaving:
            peer.heard = peer.trusted = -math.inf

    def _defect(self, peer: Peer, message: Message) -> str | None:
        if defect := origin_defect(message, self.scenario, peer.name):
            return defect
        if not finite(message.clock, message.start, [(e.sent, e.received) for e in message.echoes]):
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
        self._ready |= int.from_bytes(bytes(message.ready), "little") & ~(
            -1 << len(self.scenario.names)
        )
        self.pause = max(self.pause, (message.pause_version, message.paused))
        if message.run and not self.run and not self.has_twin and self.clock.ready:
            self.run, self.clock.start = message.run, message.start - peer.offset.seconds
        peer.in_run = bool(self.run) and message.run == self.run
        if peer.in_run:
            self.clock.follow(message.clock - message.start)
            self.abort = self.abort or message.abort[:500]

    def gather(self, awaited: str, run: int) -> None:
        """Before the run: once nobody awaits anything, the first agent sets the start time."""
        self._ready |= (not awaited and not self.has_twin) << self.row
        missing, team = self.missing(), self.scenario.team
        first = self._ready & -self._ready == 1 << self.row and not self.has_twin
        going_on = team["on_missing"] == "continue"
        patience = max(team["start_timeout"], going_on * DISCOVERY)  # lest it start a second run
        waited = self.uptime - patience
        if first and (not missing or (waited > 0 and going_on)):
            lead = 0.4 + 0.05 * self.scenario.graph.hops.max()  # for the news to reach everyone
            self.run, self.clock.start = run or 1 + secrets.randbits(62), self.clock.now() + lead
            if missing:
                self._log.warning(f"going on without {listing(missing)}")
        elif waited > going_on * patience:
            raise OcoError(self._why_no_start(missing) + f". Here: {awaited}" * bool(awaited))

    def _why_no_start(self, missing: list[str]) -> str:
        if self.has_twin:
            return "another agent has this name; stop it, or give this team another namespace"
        return (
            f"gave up waiting for {listing(missing) or 'the start'} after {self.uptime:.0f} s; "
            "start every agent with the same scenario and ROS_DOMAIN_ID, raise "
            "team.start_timeout, or set team.on_missing: continue"
        )

    def heartbeat(self, leaving: bool = False) -> Message | None:
        """The heartbeat to send now, if one is due: on news, on request, or once a period."""
        now = time.monotonic()
        news = self.run, self._ready, self.pause, self.abort, [p.instance for p in self.peers]
        overdue = any(1.2 * self._period < now - p.trusted < self._timeout for p in self.peers)
        period = START_PERIOD if self.clock.elapsed() < 0 <= 30 - self.uptime else self._period
        waited = now - self._last_sent >= (PROBE_PERIOD if self._answer or overdue else period)
        if not (leaving or waited or news != self._told):
            return None
        self._last_sent, self._told, self._answer = now, news, False
        self.sent += 1
        return Heartbeat(
            **self.identity(),
            clock=self.clock.now(),
            start=self.clock.start or 0.0,
            uptime=self.uptime,
            echoes=[peer.echo for peer in self.peers if now - peer.heard < self._timeout],
            urgent=overdue,
            leaving=leaving,
            ready=self._ready.to_bytes((len(self.scenario.names) + 7) // 8, "little"),
            pause_version=self.pause[0],
            paused=self.pause[1],
            abort=self.abort,
        )

    def identity(self) -> dict[str, Any]:
        """The fields that every message of this agent starts with."""
        name, digest = self.scenario.names[self.row], self.scenario.digest
        return {"agent": name, "scenario": digest, "run": self.run, "instance": self.instance}
