"""An agent's links: its own multiplier topic, and those of its neighbours."""

from functools import partial
from typing import NamedTuple

import numpy as np
from oco_msgs.msg import Multiplier
from rclpy.node import Node

from oco_agent.node.roster import Roster
from oco_core.control.controller import Controller
from oco_core.control.law import Broadcast
from oco_core.model.arrays import Array
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.terms import Layout
from oco_ros.topics import MULTIPLIER
from oco_ros.wire import Message, Strangers, multiplier_defect, origin_defect

MOST_WAITING = 10_000


class Arrival(NamedTuple):
    """A neighbour's broadcast that waits for its tick."""

    stamp: float
    link: int
    payload: Array


class Links:
    """Passes the law what trusted neighbours broadcast, and drops the edges to lost ones."""

    def __init__(
        self,
        node: Node,
        namespace: str,
        roster: Roster,
        controller: Controller,
        strangers: Strangers,
    ) -> None:
        self._roster = roster
        law = controller.law
        self._controller = controller
        self._strangers = strangers
        self._log = node.get_logger()
        self._inbox = Inbox(node)
        self._stride = max(int(law.patience * roster.scenario.ticks.rate + 1e-6), 1)
        self._waiting: list[Arrival] = []
        self.publisher = publisher(node, MULTIPLIER)
        self._joined = [0] * len(roster.peers)  # the instance at the far end; 0 while it is down
        self._was_lost = [False] * len(roster.peers)
        # A latched broadcast may come before its sender is trusted: the last of each instance.
        self._early: list[dict[int, Message]] = [{} for _ in roster.peers]
        self._readers = []
        self._layout = Layout(controller)
        self._sizes: list[int] = []
        self._columns: list[Array] = []
        graph = roster.scenario.graph
        for neighbour in graph.neighbours(roster.row):
            theirs = graph.neighbours(neighbour)
            self._sizes.append(self._layout.size(len(theirs)))
            self._columns.append(self._layout.columns(len(theirs), theirs.index(roster.row)))
        for link, peer in enumerate(roster.peers):
            law.set_link(link, up=False)
            topic = MULTIPLIER.of(namespace, peer.name)
            hear = partial(self._hear, link)
            self._readers.append(
                self._inbox.subscribe(Multiplier, topic, hear, qos(MULTIPLIER, 50))
            )

    def unconnected(self) -> list[str]:
        """The neighbours that DDS has not yet connected both ways."""
        return [
            peer.name
            for peer, reader in zip(self._roster.peers, self._readers, strict=True)
            if not (self._roster.trusts(peer) and reader.get_publisher_count())
        ]

    def publish(self, broadcast: Broadcast) -> None:
        """Send this agent's broadcast."""
        mu = broadcast.mu[0].tolist()
        terms = self._layout.pack(broadcast)
        identity = self._roster.identity()
        self.publisher.publish(Multiplier(**identity, t=broadcast.t, mu=mu, terms=terms))

    def deliver(self, t: float, tick: int = 1) -> None:
        """Pass on what was sent before t. A neighbour may be ahead, when this agent runs late."""
        if (tick - 1) % self._stride == 0:
            self._inbox.poll()
        due = [one for one in self._waiting if one.stamp < t]
        if due:
            self._waiting = [one for one in self._waiting if one.stamp >= t]
            stamps, links, payloads = zip(*sorted(due, key=lambda one: one.stamp), strict=True)
            self._controller.hear(np.array(links), np.array(stamps), np.array(payloads))

    def _hear(self, link: int, message: Message, age: float = 0.0) -> None:
        roster = self._roster
        peer = self._roster.peers[link]
        defect = origin_defect(message, roster.scenario, peer.name)
        defect = defect or multiplier_defect(message, roster.scenario)
        if not defect and len(message.mu) + len(message.terms) != self._sizes[link]:
            defect = "a multiplier of the wrong size"
        if not defect and roster.run not in (0, message.run):
            defect = "another run"
        if not defect and self._joined[link] not in (0, message.instance):
            defect = "a second agent of that name"
        if self._strangers.ignore(f"{peer.name}/multiplier", defect):
            return
        if self._joined[link]:
            payload = np.array(message.mu + message.terms)[self._columns[link]]
            if len(self._waiting) < MOST_WAITING:
                self._waiting.append(Arrival(message.t, link, payload))
        elif len(self._early[link]) < 16 or message.instance == peer.instance:
            self._early[link][message.instance] = message

    def update(self) -> None:
        """Follow the roster."""
        for link, peer in enumerate(self._roster.peers):
            instance = peer.instance if peer.in_run and self._roster.trusts(peer) else 0
            if instance == self._joined[link]:
                continue
            self._joined[link] = instance
            self._controller.set_link(link, up=bool(instance))
            self._waiting = [one for one in self._waiting if one.link != link]
            if instance and self._was_lost[link]:
                self._log.info(f"{peer.name} is back")
            elif not instance and not self._ending():
                self._log.warning(f"lost {peer.name}; going on without that edge")
            self._was_lost[link] = not instance
            early = self._early[link]
            self._early[link] = {}
            if instance:
                for message in early.values():
                    self._hear(link, message)

    def _ending(self) -> bool:
        duration = self._roster.scenario.ticks.duration
        return bool(
            self._roster.abort or (duration and self._roster.clock.elapsed() > duration - 1)
        )

    def lost(self) -> list[str]:
        """The neighbours whose edges are down."""
        joined = zip(self._roster.peers, self._joined, strict=True)
        return [peer.name for peer, instance in joined if not instance]
