"""An agent's links: its own multiplier topic, and the topics of its neighbours."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from oco_msgs.msg import Heartbeat, Multiplier
from rclpy.node import Node

from oco_agent.node.roster import Peer, Roster
from oco_core.control.controller import Controller
from oco_core.control.law import Broadcast
from oco_core.model.arrays import Array
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.terms import Layout
from oco_ros.topics import HEARTBEAT, MULTIPLIER
from oco_ros.wire import Message, Strangers, multiplier_defect, origin_defect

MOST_WAITING = 10_000
SLOW_TICK = 0.05  # s beyond which broadcasts are read between ticks too, as signs of life


class Arrival(NamedTuple):
    """A neighbour's broadcast that waits for its tick."""

    stamp: float
    link: int
    payload: Array


@dataclass
class Line:
    """One link on ROS. In a fixed team, this agent's terms are at known `columns`."""

    peer: Peer
    multipliers: Any = None  # the subscription
    heartbeats: Any = None
    size: int = 0
    columns: Array | None = None
    joined: int = 0  # the instance at the far end; 0 while the link is down
    was_lost: bool = False
    # A latched broadcast may come before its sender is trusted: the last of each instance.
    early: dict[int, Message] = field(default_factory=dict)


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
        self.lines: dict[int, Line] = {}
        self.publisher = publisher(node, MULTIPLIER, depth=roster.history)
        self._node = node
        self._namespace = namespace
        self._roster = roster
        self._controller = controller
        self._strangers = strangers
        self._log = node.get_logger()
        self._inbox = Inbox(node)
        self._heartbeats = Inbox(node)
        self._heartbeats.subscribe(Heartbeat, HEARTBEAT.name, roster.hear_own_topic, qos(HEARTBEAT))
        # The ticks from one reading of the neighbours' broadcasts to the next.
        self.stride = max(int(controller.law.patience * roster.scenario.ticks.rate + 1e-6), 1)
        self._waiting: list[Arrival] = []
        self._layout = Layout(controller)
        self._is_addressed = roster.scenario.members_change
        if not self._is_addressed:
            self._connect_the_graph()

    def _connect_the_graph(self) -> None:
        scenario = self._roster.scenario
        row = self._roster.row
        for link, neighbour in enumerate(scenario.graph.neighbours(row)):
            theirs = scenario.graph.neighbours(neighbour)
            self._controller.law.set_link(link, up=False)
            self.connect(link, Peer(scenario.names[neighbour]))
            self.lines[link].size = self._layout.size(len(theirs))
            self.lines[link].columns = self._layout.columns(len(theirs), theirs.index(row))

    def connect(self, link: int, peer: Peer) -> None:
        """Listen to a neighbour."""
        self._roster.peers.append(peer)
        topic = MULTIPLIER.of(self._namespace, peer.name)
        multipliers = self._inbox.subscribe(
            Multiplier, topic, partial(self._hear, link), qos(MULTIPLIER, 50)
        )
        topic = HEARTBEAT.of(self._namespace, peer.name)
        hear = partial(self._roster.hear, peer)
        heartbeats = self._heartbeats.subscribe(Heartbeat, topic, hear, qos(HEARTBEAT))
        self.lines[link] = Line(peer, multipliers, heartbeats)

    def disconnect(self, link: int) -> None:
        """Forget a neighbour that is gone."""
        line = self.lines.pop(link)
        self._roster.peers.remove(line.peer)
        self._inbox.unsubscribe(line.multipliers)
        self._heartbeats.unsubscribe(line.heartbeats)
        self._waiting = [one for one in self._waiting if one.link != link]

    def listen(self) -> None:
        """Pass the heartbeats that have come to the roster."""
        self._heartbeats.poll()
        if self._controller.dt > SLOW_TICK:
            self._inbox.poll()

    def unconnected(self) -> list[str]:
        """The neighbours that DDS has not yet connected both ways."""
        return [
            line.peer.name
            for line in self.lines.values()
            if not (self._roster.trusts(line.peer) and self._is_matched(line.multipliers))
        ]

    def _is_matched(self, subscription: Any) -> bool:
        """Humble's subscriptions do not count their publishers, so there the graph must do."""
        if hasattr(subscription, "get_publisher_count"):
            return bool(subscription.get_publisher_count())
        return bool(self._node.count_publishers(subscription.topic_name))

    def publish(self, broadcast: Broadcast) -> None:
        """Send this agent's broadcast."""
        mu = broadcast.mu[0].tolist()
        if self._is_addressed:
            instances = {link: line.joined for link, line in self.lines.items() if line.joined}
            terms = self._layout.pack_addressed(broadcast, instances)
        else:
            terms = self._layout.pack(broadcast)
        identity = self._roster.identity()
        self.publisher.publish(Multiplier(**identity, t=broadcast.t, mu=mu, terms=terms))
        self._roster.note_broadcast()

    def deliver(self, t: float, tick: int = 1) -> None:
        """Pass on what was sent before t. A neighbour may be ahead, when this agent runs late."""
        if (tick - 1) % self.stride == 0:
            self._inbox.poll()
        due = [one for one in self._waiting if one.stamp < t]
        if due:
            self._waiting = [one for one in self._waiting if one.stamp >= t]
            stamps, links, payloads = zip(*sorted(due, key=lambda one: one.stamp), strict=True)
            self._controller.hear(np.array(links), np.array(stamps), np.array(payloads))

    def _hear(self, link: int, message: Message, age: float = 0.0) -> None:
        line = self.lines[link]
        if line.peer.is_other(message):
            return
        if self._strangers.ignore(f"{line.peer.name}/multiplier", self._defect(line, message)):
            return
        if not line.joined:
            if len(line.early) < 16 or message.instance == line.peer.instance:
                line.early[message.instance] = message
            return
        self._roster.hear_broadcast(line.peer, message.t, age)
        numbers = message.mu + message.terms
        columns = line.columns
        if self._is_addressed:
            columns = self._layout.addressed_columns(numbers, self._roster.instance)
        if columns is not None and len(self._waiting) < MOST_WAITING:
            self._waiting.append(Arrival(message.t, link, np.array(numbers)[columns]))

    def _defect(self, line: Line, message: Message) -> str | None:
        scenario = self._roster.scenario
        defect = origin_defect(message, scenario, line.peer.name)
        if defect := defect or multiplier_defect(message, scenario):
            return defect
        if line.size not in (0, len(message.mu) + len(message.terms)):
            return "a multiplier of the wrong size"
        if self._roster.run not in (0, message.run):
            return "another run"
        if line.joined not in (0, message.instance):
            return "a second agent of that name"
        return None

    def update(self) -> None:
        """Follow the roster."""
        for link, line in self.lines.items():
            peer = line.peer
            instance = peer.instance if peer.in_run and self._roster.trusts(peer) else 0
            if instance == line.joined:
                continue
            line.joined = instance
            self._controller.set_link(link, up=bool(instance))
            self._waiting = [one for one in self._waiting if one.link != link]
            if instance and line.was_lost:
                self._log.info(f"{peer.name} is back")
            elif not (instance or peer.is_leaving or self._roster.is_ending):
                self._log.warning(f"lost {peer.name}; going on without that edge")
            line.was_lost = not instance
            early = line.early
            line.early = {}
            if instance:
                for message in early.values():
                    self._hear(link, message)

    def lost(self) -> list[str]:
        """The neighbours whose edges are down."""
        return [line.peer.name for line in self.lines.values() if not line.joined]
