"""Sends an agent's broadcasts, and checks and queues those of its neighbours."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.control.payload import WireLayout
from oco_core.laws.interface import Broadcast
from oco_core.team.context import Context
from oco_core.team.defects import multiplier_defect, origin_defect
from oco_core.team.liveness import Peer, PeerLiveness
from oco_core.team.messages import Multiplier

MOST_WAITING = 10_000
MOST_EARLY = 16  # processes of one name whose last broadcast is kept until one of them is trusted


class Waiting(NamedTuple):
    """A neighbour's broadcast that waits for its tick."""

    stamp: float
    link: int
    payload: Array


@dataclass
class Channel:
    """The state of the link to one neighbour.

    In a closed team, `columns` says which numbers of the neighbour's message are for this agent.
    """

    peer: Peer
    size: int = 0
    columns: Array | None = None
    joined: int = 0  # the instance at the far end; 0 while the link is down
    was_lost: bool = False
    # A latched broadcast may come before its sender is trusted: the last of each instance.
    early: dict[int, Multiplier] = field(default_factory=dict)


class Channels:
    """Passes the law what trusted neighbours broadcast, and drops the edges to lost ones."""

    def __init__(self, context: Context, liveness: PeerLiveness, controller: Controller) -> None:
        self.by_link: dict[int, Channel] = {}
        self._context = context
        self._liveness = liveness
        self._controller = controller
        self._is_equality = controller.budgets.is_equality.tolist()
        self._waiting: list[Waiting] = []
        self._layout = WireLayout(controller.law, controller.payload)
        for link, edge in enumerate(context.setup.edges):
            controller.law.set_link(link, up=False)
            self.connect(link, Peer(edge.neighbour, met=context.clock.steady))
            self.by_link[link].size = self._layout.size(edge.links)
            self.by_link[link].columns = self._layout.columns(edge.links, edge.position)

    def connect(self, link: int, peer: Peer) -> None:
        """Listen to a neighbour."""
        self._liveness.peers.append(peer)
        self.by_link[link] = Channel(peer)

    def disconnect(self, link: int) -> None:
        """Forget a neighbour that is gone."""
        self._liveness.peers.remove(self.by_link.pop(link).peer)
        self._waiting = [one for one in self._waiting if one.link != link]

    def untrusted(self) -> list[str]:
        """The neighbours that are not yet known to hear this agent."""
        peers = (channel.peer for channel in self.by_link.values())
        return [peer.name for peer in peers if not self._liveness.trusts(peer)]

    def lost(self) -> list[str]:
        """The neighbours whose edges are down."""
        return [channel.peer.name for channel in self.by_link.values() if not channel.joined]

    def send(self, broadcast: Broadcast) -> None:
        """Send this agent's broadcast."""
        if self._context.team.members_change:
            instances = {link: one.joined for link, one in self.by_link.items() if one.joined}
            terms = self._layout.pack_addressed(broadcast, instances)
        else:
            terms = self._layout.pack(broadcast)
        message = Multiplier(self._context.sender, broadcast.t, broadcast.mu[0].tolist(), terms)
        self._context.actions.messages.append(message)
        self._liveness.note_broadcast()

    def deliver(self, t: float) -> None:
        """Pass the controller the broadcasts that were sent before t.

        Later ones stay queued. They exist if this agent runs late, and a neighbour is ahead of it.
        """
        if not self._waiting:
            return
        due = [one for one in self._waiting if one.stamp < t]
        if due:
            self._waiting = [one for one in self._waiting if one.stamp >= t]
            stamps, links, payloads = zip(*sorted(due, key=lambda one: one.stamp), strict=True)
            self._controller.hear(np.array(links), np.array(stamps), np.array(payloads))

    def hear(self, source: str, message: Multiplier, age: float) -> None:
        """Check a broadcast from the topic of the agent `source`, and queue it for its tick."""
        for link, channel in self.by_link.items():
            if channel.peer.is_sender(source, message.sender.instance):
                self._hear_on(link, message, age)

    def _hear_on(self, link: int, message: Multiplier, age: float) -> None:
        channel = self.by_link[link]
        peer = channel.peer
        instance = message.sender.instance
        if self._context.ignored.ignore(f"{peer.name}/multiplier", self._defect(channel, message)):
            return
        if not channel.joined:
            if len(channel.early) < MOST_EARLY or instance == peer.instance:
                channel.early[instance] = message
            return
        self._liveness.hear_broadcast(peer, message.t, age)
        numbers = [*message.mu, *message.terms]
        columns = channel.columns
        if columns is None:
            columns = self._layout.addressed_columns(numbers, self._context.instance)
        if columns is not None and len(self._waiting) < MOST_WAITING:
            self._waiting.append(Waiting(message.t, link, np.array(numbers)[columns]))

    def _defect(self, channel: Channel, message: Multiplier) -> str | None:
        context = self._context
        sender = message.sender
        defect = origin_defect(
            sender.agent, sender.scenario, channel.peer.name, context.team.digest
        )
        defect = defect or multiplier_defect(
            message.t, message.mu, message.terms, self._is_equality
        )
        if defect:
            return defect
        if not 0 <= message.t <= self._latest_time():
            return "a time outside the run"
        if channel.size not in (0, len(message.mu) + len(message.terms)):
            return "a multiplier of the wrong size"
        if context.run not in (0, sender.run):
            return "another run"
        if channel.joined not in (0, sender.instance):
            return "a second agent of that name"
        return None

    def _latest_time(self) -> float:
        """The latest time that a valid broadcast can carry.

        Agents go on past the run's duration while one of them gets the shares to stop.
        """
        duration = self._context.team.ticks.duration or 1e9
        return max(duration, self._context.clock.elapsed + self._context.timeouts.peer)

    def update(self) -> None:
        """Bring the links up and down, as their neighbours come and go."""
        for link, channel in self.by_link.items():
            peer = channel.peer
            instance = peer.instance if self._liveness.is_in_the_run(peer) else 0
            if instance != channel.joined:
                self._switch(link, instance)

    def _switch(self, link: int, instance: int) -> None:
        context = self._context
        channel = self.by_link[link]
        peer = channel.peer
        channel.joined = instance
        self._controller.set_link(link, up=bool(instance), neighbour=peer.name)
        self._waiting = [one for one in self._waiting if one.link != link]
        if instance and channel.was_lost:
            context.inform(f"{peer.name} is back")
        elif not (instance or peer.is_leaving or context.is_ending):
            context.warn(f"lost {peer.name}; going on without that edge")
        channel.was_lost = not instance
        early = channel.early
        channel.early = {}
        for message in early.values() if instance else ():
            self._hear_on(link, message, age=0.0)
