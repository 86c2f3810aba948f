"""The network between simulated processes. It delays, loses, doubles and reorders, as DDS would.

Broadcasts, heartbeats and beacons may be lost. Notices and the emergency stop are repeated until
they arrive, for as long as their sender lives. Nothing passes between two processes until they have
discovered each other, and then each gets what the other has latched.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from random import Random
from typing import NamedTuple

import numpy as np

from oco_core.model.faults import NetworkModel
from oco_core.simulation.computer import Computer, Packet, Received, SimulatedProcess
from oco_core.simulation.extension import WorldExtension
from oco_core.simulation.link_draws import BroadcastDraws, Draws, Transmission
from oco_core.team.emergency_stop import Halt
from oco_core.team.messages import Announcement, Heartbeat, Multiplier

REPAIR = 0.2  # s that DDS takes to send a lost reliable message again


class InFlight(NamedTuple):
    """A message on its way. `number` keeps the order of those that arrive together."""

    arrival: float
    number: int
    sender: SimulatedProcess
    receiver: SimulatedProcess
    packet: Packet


class Posted(NamedTuple):
    """A message of the present step, whose delay is yet to be drawn."""

    sender: SimulatedProcess
    receiver: SimulatedProcess
    packet: Packet

    @property
    def rows(self) -> tuple[int, int]:
        """Those of its two ends."""
        return self.sender.computer.number, self.receiver.computer.number


class Encounter(NamedTuple):
    """Two processes that will have found each other at some time."""

    at: float
    one: SimulatedProcess
    other: SimulatedProcess


class SimulatedNetwork:
    """Carries messages between the simulated processes.

    `origin` is the world's time at which the run starts, from which the cuts count.
    """

    def __init__(
        self, model: NetworkModel, random: Random, extensions: Sequence[WorldExtension]
    ) -> None:
        self._extensions = extensions
        self.model = model
        self.origin = np.inf
        self._random = random
        self._broadcast_draws = BroadcastDraws(model)
        self._undrawn: dict[Draws, list[Posted]] = defaultdict(list)
        self._numbers = count()
        self._known: dict[SimulatedProcess, list[SimulatedProcess]] = {}  # those that it has found
        self._encounters: list[Encounter] = []
        self._flying: list[InFlight] = []
        self._held: list[tuple[SimulatedProcess, SimulatedProcess, type]] = []  # until a cut heals

    def attach(self, process: SimulatedProcess, now: float) -> None:
        """Let a new process begin to look for the others."""
        self._known = {
            one: [other for other in found if other.is_alive]
            for one, found in self._known.items()
            if one.is_alive
        }
        self._encounters += [self._encounter(now, process, other) for other in self._known]
        self._known[process] = []

    def _encounter(self, now: float, one: SimulatedProcess, other: SimulatedProcess) -> Encounter:
        return Encounter(now + self._random.uniform(*self.model.discovery), one, other)

    def is_cut(self, one: Computer, other: Computer, now: float) -> bool:
        """Whether nothing passes between two computers."""
        if now < one.isolated_until or now < other.isolated_until:
            return True
        if self.model.range < np.inf and _distance(one, other) > self.model.range:
            return True
        t = now - self.origin + 1e-9
        cuts = self.model.cuts
        return any(
            cut.start <= t < cut.end and cut.separates(one.number, other.number) for cut in cuts
        )

    def subscribe(self, process: SimulatedProcess, names: frozenset[str], now: float) -> None:
        """Let a process follow the topics of some agents."""
        added = names - process.listens_to
        process.listens_to = names
        for other in self._known[process]:
            if other.is_alive and other.computer.name in added and Multiplier in other.last_sent:
                self._post(other, process, other.last_sent[Multiplier], now)

    def send(self, sender: SimulatedProcess, now: float) -> None:
        """Put out all that a process has to send."""
        for packet in sender.outbox:
            draws = self._draws_for(packet, sender)
            for receiver in self._known[sender]:
                if not (receiver.is_alive and self._listens(receiver, sender, packet)):
                    continue
                if not draws:
                    self._post(sender, receiver, packet, now)
                elif not self.is_cut(sender.computer, receiver.computer, now):
                    self._undrawn[draws].append(Posted(sender, receiver, packet))
        sender.outbox = []

    def _draws_for(self, packet: Packet, sender: SimulatedProcess) -> Draws | None:
        """The random numbers for a message that the fast simulator has too."""
        if not (self.model.loss or self.model.delay[1]):
            return None
        if isinstance(packet, Multiplier):
            return self._broadcast_draws
        found = (extension.draws_for(packet, sender.computer) for extension in self._extensions)
        return next(filter(None, found), None)

    def _draw_the_delays(self, now: float) -> None:
        """Send off the step's messages. They are drawn for together, as in the fast simulator."""
        for draws, posted in self._undrawn.items():
            posted.sort(key=lambda one: one.rows)
            delays = draws.delays_of([Transmission(*one.rows, one.packet) for one in posted])
            for one, delay in zip(posted, delays.tolist(), strict=True):
                if delay < math.inf:
                    self._send_off(one, now, delay)
        self._undrawn.clear()

    def _send_off(self, posted: Posted, now: float, delay: float) -> None:
        """Put a message on its way. If it is doubled, the copy has a delay of its own."""
        delays = [delay]
        if self.model.doubling and self._random.random() < self.model.doubling:
            delays.append(self._random.uniform(*self.model.delay))
        for one in delays:
            heapq.heappush(self._flying, InFlight(now + one, next(self._numbers), *posted))

    def _post(
        self, sender: SimulatedProcess, receiver: SimulatedProcess, packet: Packet, now: float
    ) -> None:
        model = self.model
        random = self._random
        is_reliable = self._is_reliable(packet)
        if self.is_cut(sender.computer, receiver.computer, now):
            if is_reliable and (held := (sender, receiver, type(packet))) not in self._held:
                self._held.append(held)
            return
        while model.loss and random.random() < model.loss:
            if not (is_reliable and sender.is_alive) or model.loss == 1:
                return
            now += REPAIR
        self._send_off(Posted(sender, receiver, packet), now, random.uniform(*model.delay))

    def deliver(self, now: float) -> None:
        """Hand over what has arrived by now."""
        self._draw_the_delays(now)
        if self._encounters:
            self._discover(now)
        held = self._held
        self._held = []
        for sender, receiver, kind in held:
            if sender.is_alive and receiver.is_alive:
                self._post(sender, receiver, sender.last_sent[kind], now)
        while self._flying and self._flying[0].arrival <= now + 1e-9:
            arrival, _, sender, receiver, packet = heapq.heappop(self._flying)
            if receiver.is_alive:
                receiver.inbox.append(Received(packet, sender.computer.name, arrival))

    def _discover(self, now: float) -> None:
        """Discovery begins anew for as long as one of the two is cut off or stalled."""
        waiting = []
        for encounter in self._encounters:
            at, one, other = encounter
            if not (one.is_alive and other.is_alive):
                continue
            is_stalled = now < max(one.computer.stalled_until, other.computer.stalled_until)
            if is_stalled or self.is_cut(one.computer, other.computer, now):
                waiting.append(self._encounter(now, one, other))
            elif now < at:
                waiting.append(encounter)
            else:
                self._introduce(one, other, now)
                self._introduce(other, one, now)
        self._encounters = waiting

    def _introduce(self, sender: SimulatedProcess, receiver: SimulatedProcess, now: float) -> None:
        self._known[sender].append(receiver)
        for packet in sender.last_sent.values():
            is_latched = isinstance(packet, Multiplier) or self._is_reliable(packet)
            if is_latched and self._listens(receiver, sender, packet):
                self._post(sender, receiver, packet, now)

    def _is_reliable(self, packet: Packet) -> bool:
        """Whether a message is for everybody, is repeated until it arrives, and is latched."""
        return isinstance(packet, Announcement | Halt) or any(
            isinstance(packet, extension.reliable_messages) for extension in self._extensions
        )

    def _listens(
        self, receiver: SimulatedProcess, sender: SimulatedProcess, packet: Packet
    ) -> bool:
        if isinstance(packet, Multiplier | Heartbeat):
            return sender.computer.name in receiver.listens_to
        return self._is_reliable(packet) or any(
            extension.is_heard_by(packet, receiver.computer) for extension in self._extensions
        )


def _distance(one: Computer, other: Computer) -> float:
    """Between two outputs. An agent that has no position is within reach of all."""
    if not all(each.scenario.agents[each.row].moves_in_plane for each in (one, other)):
        return 0.0
    return math.dist(one.machine.output[:2], other.machine.output[:2])
