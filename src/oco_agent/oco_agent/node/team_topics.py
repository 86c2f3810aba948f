"""The topics on which an agent talks to its team."""

from collections.abc import Callable
from typing import Any, NamedTuple

from oco_msgs import msg
from rclpy.node import Node

from oco_core.team.defects import IgnoredMessages
from oco_core.team.exchange import Arrival
from oco_core.team.messages import Announcement, Heartbeat, Multiplier
from oco_ros import conversions
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.notice_message import to_message
from oco_ros.notices import notice_defect, to_notice
from oco_ros.topics import HEARTBEAT, MEMBERS, MULTIPLIER, QUEUE
from oco_ros.wire import Message

BROADCASTS_KEPT = 50  # from one neighbour, until they are read


class Subscriptions(NamedTuple):
    """Those to one neighbour."""

    multipliers: Any
    heartbeats: Any


class TeamTopics:
    """What is polled goes to `deliver`. `history` is the number of broadcasts to latch."""

    def __init__(
        self,
        node: Node,
        namespace: str,
        name: str,
        history: int,
        deliver: Callable[[Arrival], None],
    ) -> None:
        self.broadcasts = Inbox(node)
        self.news = Inbox(node)  # heartbeats and notices, which need not be read on every tick
        self.multipliers = publisher(node, MULTIPLIER, depth=history)
        self._node = node
        self._namespace = namespace
        self._deliver = deliver
        self._heartbeats = publisher(node, HEARTBEAT)
        self._neighbours: dict[str, Subscriptions] = {}
        self._notices: Any = None
        self._members: Any = None
        self._subscribe_to_heartbeats(name, HEARTBEAT.name)

    def follow_the_members(self, ignored: IgnoredMessages) -> None:
        """Hear the team's notices. Called again, it hears the latched ones again."""

        def hear(message: Message, age: float) -> None:
            if not ignored.ignore(MEMBERS.name, notice_defect(message)):
                notice = to_notice(message)
                self._deliver(Arrival(Announcement(notice, message.scenario, message.run)))

        topic = MEMBERS.of(self._namespace)
        self._notices = self._notices or publisher(self._node, MEMBERS, topic)
        if self._members:
            self.news.unsubscribe(self._members)
        self._members = self.news.subscribe(msg.Member, topic, hear, qos(MEMBERS, QUEUE))

    def listen_to(self, names: frozenset[str]) -> None:
        """Follow these neighbours, and no others."""
        for name in self._neighbours.keys() - names:
            multipliers, heartbeats = self._neighbours.pop(name)
            self.broadcasts.unsubscribe(multipliers)
            self.news.unsubscribe(heartbeats)
        for name in sorted(names - self._neighbours.keys()):
            self._neighbours[name] = Subscriptions(
                self._subscribe_to_broadcasts(name),
                self._subscribe_to_heartbeats(name, HEARTBEAT.of(self._namespace, name)),
            )

    def _subscribe_to_broadcasts(self, name: str) -> Any:
        def hear(message: Message, age: float) -> None:
            self._deliver(Arrival(conversions.from_multiplier(message), name, age))

        topic = MULTIPLIER.of(self._namespace, name)
        return self.broadcasts.subscribe(
            msg.Multiplier, topic, hear, qos(MULTIPLIER, BROADCASTS_KEPT)
        )

    def _subscribe_to_heartbeats(self, name: str, topic: str) -> Any:
        def hear(message: Message, age: float) -> None:
            self._deliver(Arrival(conversions.from_heartbeat(message), name, age))

        return self.news.subscribe(msg.Heartbeat, topic, hear, qos(HEARTBEAT))

    def unmatched(self) -> tuple[str, ...]:
        """The neighbours whose broadcasts DDS has not yet connected."""
        pairs = self._neighbours.items()
        return tuple(name for name, own in pairs if not self._is_matched(own.multipliers))

    def _is_matched(self, subscription: Any) -> bool:
        """Humble's subscriptions do not count their publishers, so there the graph must do."""
        if hasattr(subscription, "get_publisher_count"):
            return bool(subscription.get_publisher_count())
        return bool(self._node.count_publishers(subscription.topic_name))

    def publish(self, message: Multiplier | Heartbeat | Announcement) -> None:
        """Send one of the agent's messages."""
        if isinstance(message, Multiplier):
            self.multipliers.publish(conversions.to_multiplier(message))
        elif isinstance(message, Heartbeat):
            self._heartbeats.publish(conversions.to_heartbeat(message))
        else:
            notice, scenario, run, floors = message
            self._notices.publish(to_message(notice, scenario=scenario, run=run, floors=floors))
