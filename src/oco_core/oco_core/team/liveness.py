"""Failure detection: which neighbours are alive, and when this agent must send a heartbeat.

A neighbour is trusted once it echoes this agent's own heartbeat. A recording cannot do that, and
neither can a link that works one way only. For as long as its last heartbeat had that echo, its
broadcasts keep it trusted too.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from oco_core.team.clock import Offset
from oco_core.team.context import Context
from oco_core.team.defects import are_finite, origin_defect
from oco_core.team.heartbeat_count import LONGEST_GAP, SILENCE
from oco_core.team.messages import Echo, Heartbeat

NOTABLE_OFFSET = 0.05  # s between two clocks that are worth a warning
OLDEST_ARRIVAL = 0.2  # s. A greater age may come from a step of the wall clock.
OVERDUE = 1.2  # heartbeat periods of silence after which a neighbour is asked for one


class Pause(NamedTuple):
    """The latest request to pause or resume. The one with the higher version counts."""

    version: int = 0
    paused: bool = False


@dataclass(eq=False)
class Peer:
    """A neighbour. The times `met`, `heard` and `trusted` are on the steady clock."""

    name: str
    met: float
    instance: int = 0
    is_pinned: bool = False  # The link is to this instance, and to no other of the same name.
    echo: Echo | None = None
    heard: float = -math.inf
    trusted: float = -math.inf
    echoes_us: bool = False  # in its last heartbeat
    last_broadcast: float = -math.inf  # in the run's time
    pause: Pause | None = None  # as it last told
    run: int = 0
    offset: Offset = field(default_factory=Offset)
    offset_reported: bool = False
    is_leaving: bool = False
    has_left: bool = False  # Its last heartbeat said so.

    def is_sender(self, name: str, instance: int) -> bool:
        """Whether a message from a name and an instance comes from this peer."""
        return name == self.name and not (self.is_pinned and instance != self.instance)


class PeerLiveness:
    """Tracks which `peers` are alive and hear this agent. Its owner adds and removes them."""

    def __init__(self, context: Context) -> None:
        self.peers: list[Peer] = []
        self._context = context
        self._clock = context.clock
        self._timeouts = context.timeouts
        self._period = SILENCE * context.timeouts.peer
        self._last_sent = -math.inf
        self._last_broadcast = -math.inf
        self._twin_heard = -math.inf
        self._must_answer = False

    @property
    def has_twin(self) -> bool:
        """Whether another process has this agent's name, and started earlier."""
        return self._clock.steady - self._twin_heard < self._timeouts.peer

    def trusts(self, peer: Peer) -> bool:
        """Whether a neighbour is alive and hears this agent."""
        return self._clock.steady - peer.trusted < self._timeouts.peer

    def is_in_the_run(self, peer: Peer) -> bool:
        """Whether a neighbour is trusted, and in this agent's run."""
        return peer.run == self._context.run != 0 and self.trusts(peer)

    def hear_own_topic(self, message: Heartbeat, age: float) -> None:
        """Look out for a second agent of this name. The one that came later gives way."""
        context = self._context
        sender = message.sender
        if sender.instance == context.instance:
            return
        context.ignored.ignore(f"{sender.agent[:64]}/heartbeat", "a second agent of this name")
        self._must_answer |= self._clock.steady - self._last_sent > self._timeouts.gather
        if sender.scenario == context.team.digest and message.uptime + age > self._clock.uptime:
            self._twin_heard = -math.inf if message.leaving else self._clock.steady

    def hear(self, peer: Peer, message: Heartbeat, age: float) -> bool:
        """Record a neighbour's heartbeat, and return whether its content can be trusted."""
        context = self._context
        if context.ignored.ignore(f"{peer.name}/heartbeat", self._defect(peer, message)):
            return False
        if message.sender.instance != peer.instance:
            peer.instance = message.sender.instance
            peer.offset = Offset()
            peer.last_broadcast = -math.inf
            peer.trusted = -math.inf
            peer.run = 0
        elif peer.has_left or (peer.echo and self._is_overtaken(peer.echo, message)):
            return False
        age = self._believable(age)
        received = self._clock.reading - age
        peer.heard = self._clock.steady - age
        peer.echo = Echo(peer.instance, message.clock, received)
        peer.has_left = message.leaving
        echo = next((echo for echo in message.echoes if echo.instance == context.instance), None)
        peer.echoes_us = bool(echo) and not message.leaving
        has_missed_the_start = context.run and not message.sender.run
        if message.urgent or has_missed_the_start or not (echo and self.trusts(peer)):
            self._must_answer = True
        if echo:
            peer.trusted = peer.heard
            peer.run = message.sender.run or peer.run
            self._measure_the_offset(peer, message.clock - received, echo)
        if message.leaving:
            peer.heard = -math.inf
            peer.trusted = -math.inf
        return bool(echo)

    def _is_overtaken(self, last: Echo, message: Heartbeat) -> bool:
        """Whether a heartbeat is older than the last. It is never so on /clock, which restarts."""
        return message.clock < last.sent and not self._clock.is_simulated

    def _believable(self, age: float) -> float:
        return min(age, 0.0 if self._clock.is_simulated else OLDEST_ARRIVAL)

    def _defect(self, peer: Peer, message: Heartbeat) -> str | None:
        sender = message.sender
        digest = self._context.team.digest
        if defect := origin_defect(sender.agent, sender.scenario, peer.name, digest):
            return defect
        echoed = (time for echo in message.echoes for time in (echo.sent, echo.received))
        if not are_finite([message.clock, message.start], echoed):
            return "a time that is not finite"
        if sender.instance != peer.instance and self.trusts(peer):
            return "a second agent of that name, or one that has just restarted"
        return None

    def _measure_the_offset(self, peer: Peer, least: float, echo: Echo) -> None:
        if self._clock.is_simulated:
            return
        peer.offset.add(least, echo.received - echo.sent)
        if peer.offset_reported or not peer.offset.settled:
            return
        if abs(offset := peer.offset.seconds) > NOTABLE_OFFSET:
            peer.offset_reported = True
            self._context.warn(
                f"the clock of {peer.name} is {offset:+.2f} s off this one. The run allows for "
                "that; to make logs and bags agree too, synchronise the hosts with chrony"
            )

    def hear_broadcast(self, peer: Peer, t: float, age: float) -> None:
        """Take a neighbour's broadcast of the time t as a sign of life, unless it is an old one."""
        if t > peer.last_broadcast and peer.echoes_us and self.trusts(peer):
            peer.last_broadcast = t
            arrival = self._clock.steady - self._believable(age)
            peer.heard = max(peer.heard, arrival)
            peer.trusted = max(peer.trusted, arrival)
            self._clock.follow(t)

    def note_broadcast(self) -> None:
        """Record that this agent has just broadcast, which is a sign of life."""
        self._last_broadcast = self._clock.steady

    def note_heartbeat(self) -> None:
        """Record that this agent has just sent a heartbeat."""
        self._last_sent = self._clock.steady
        self._must_answer = False

    def echoes(self) -> list[Echo]:
        """The echo of each live neighbour's last heartbeat."""
        oldest = self._clock.steady - self._timeouts.peer
        return [peer.echo for peer in self.peers if peer.echo and peer.heard > oldest]

    def has_overdue_peer(self) -> bool:
        """Whether a neighbour has missed a heartbeat, and is not yet lost."""
        now = self._clock.steady
        least = OVERDUE * self._period
        return any(least < now - peer.trusted < self._timeouts.peer for peer in self.peers)

    def is_heartbeat_due(self, has_untold_news: bool) -> bool:
        """Whether a heartbeat is due, on request or after a silence."""
        timeouts = self._timeouts
        if self._must_answer or self.has_overdue_peer():
            due = self._last_sent + timeouts.probe
        elif self._is_gathering():
            due = self._last_sent + timeouts.gather
        elif has_untold_news or not all(map(self._is_in_touch, self.peers)):
            due = self._last_sent + min(self._period, timeouts.retry)
        else:
            silent_since = max(self._last_sent, self._last_broadcast)
            due = min(silent_since + self._period, self._last_sent + LONGEST_GAP)
        return self._clock.steady >= due - 1e-9

    def _is_gathering(self) -> bool:
        clock = self._clock
        if clock.elapsed < 0 and clock.uptime <= self._timeouts.longest_gathering:
            return True
        newest = clock.steady - self._timeouts.greeting
        return any(peer.echo is None and peer.met > newest for peer in self.peers)

    def _is_in_touch(self, peer: Peer) -> bool:
        """Whether a broadcast is all that a neighbour needs to hear."""
        return peer.echoes_us and self.is_in_the_run(peer)
