"""A robot's beacons on ROS. Each square of the floor has a topic, so that only the near hear."""

from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from oco_msgs import msg

from oco_agent.extensions import ExtensionTopics, TopicHost
from oco_core.arrays import Array
from oco_core.extensions.mobile.collisions.cells import cell_of
from oco_core.extensions.mobile.messages import Beacon
from oco_core.scenario.names import is_name
from oco_core.team.agent import Agent
from oco_core.team.exchange import Arrival
from oco_core.team.messages import ExtensionMessage
from oco_ros.conversions import fields_of, sender_of
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.topics import BEACONS, HEARTBEAT, POSITIONS
from oco_ros.wire import Message

SQUARES = 9  # on whose topics each robot sends and listens, at the least
Cell = tuple[int, int]


class BeaconTopics(ExtensionTopics):
    """It has publishers for the squares around it too, so that they are matched when it enters."""

    needs_punctual_ticks = True

    def __init__(self, host: TopicHost) -> None:
        node, namespace, scenario, deliver, _ = host
        self._node = node
        self._namespace = namespace
        self._scenario = scenario
        self._deliver = deliver
        self._inbox = Inbox(node)
        self._publishers: dict[Cell, Any] = {}
        self._subscriptions: dict[Cell, Any] = {}
        self._cell: Cell | None = None
        self._found = {node.get_namespace().rpartition("/")[2]}
        self._to_the_team = publisher(node, POSITIONS, POSITIONS.of(namespace))
        self._inbox.subscribe(
            msg.Beacon, POSITIONS.of(namespace), partial(self._hear, True), qos(POSITIONS)
        )

    def undiscovered(self) -> tuple[str, ...]:
        """The robots, of the file or on the squares around, whose squares DDS has not all found.

        On a lossy network that can take seconds longer than finding their other topics. Until
        then their positions may not arrive, and a robot that was never heard is not avoided.
        """
        scenario = self._scenario
        pairs = zip(scenario.names, scenario.radii, strict=True)
        names = [name for name, radius in pairs if radius]
        for own in self._publishers.values():
            ends = self._node.get_publishers_info_by_topic(own.topic_name)
            names += filter(is_name, (end.node_namespace.rpartition("/")[2] for end in ends))
        self._found.update(filter(self._is_found, set(names) - self._found))
        return tuple(sorted(set(names) - self._found))

    def _is_found(self, name: str) -> bool:
        node = self._node
        prefix = BEACONS.of(self._namespace).removesuffix("CELL")
        for end in node.get_publishers_info_by_topic(HEARTBEAT.of(self._namespace, name)):
            with suppress(RuntimeError):  # DDS may not yet know whose publisher that is.
                sides = (
                    node.get_publisher_names_and_types_by_node(end.node_name, end.node_namespace),
                    node.get_subscriber_names_and_types_by_node(end.node_name, end.node_namespace),
                )
                counts = [sum(topic.startswith(prefix) for topic, _ in side) for side in sides]
                return min(counts) >= SQUARES
        return False

    def prepare(self, agent: Agent) -> None:
        if agent.drive.motion:
            self.move_to(agent.drive.motion.pose[0, :2])

    def move_to(self, centre: Array) -> None:
        """Take part in the squares around a place. One that is two squares off is kept for now."""
        x, y = cell_of(centre, self._scenario.team["sight"]).tolist()
        if (x, y) == self._cell:
            return
        self._cell = x, y
        around = set(product(range(x - 1, x + 2), range(y - 1, y + 2)))
        kept = set(product(range(x - 2, x + 3), range(y - 2, y + 3)))
        for cell in around - self._publishers.keys():
            name = f"x{cell[0]}_y{cell[1]}".replace("-", "m")
            topic = BEACONS.of(self._namespace).removesuffix("CELL") + name
            self._publishers[cell] = publisher(self._node, BEACONS, topic)
            self._subscriptions[cell] = self._inbox.subscribe(
                msg.Beacon, topic, partial(self._hear, False), qos(BEACONS)
            )
        for cell in self._publishers.keys() - kept:
            self._node.destroy_publisher(self._publishers.pop(cell))
            self._inbox.unsubscribe(self._subscriptions.pop(cell))

    def poll(self) -> None:
        """Deliver the beacons that have come."""
        self._inbox.poll()

    def _hear(self, is_for_the_team: bool, message: Message, age: float) -> None:
        self._deliver(Arrival(_from_beacon(message, is_for_the_team), age=age))

    def publish(self, message: ExtensionMessage) -> None:
        """Send a beacon to the whole team, or on the topic of the square that it is from."""
        if not isinstance(beacon := message, Beacon):
            return
        if beacon.is_for_the_team:
            self._to_the_team.publish(_to_beacon(beacon))
            return
        self.move_to(np.array([beacon.x, beacon.y]))
        assert self._cell
        self._publishers[self._cell].publish(_to_beacon(beacon))


def _from_beacon(message: Message, is_for_the_team: bool) -> Beacon:
    """A beacon that has arrived. Its topic tells whom it is for."""
    return Beacon(
        sender=sender_of(message),
        t=message.t,
        x=message.x,
        y=message.y,
        radius=message.radius,
        max_speed=message.max_speed,
        lag=message.lag,
        is_settled=message.is_settled,
        is_parked=message.is_parked,
        claim=message.claim.tolist(),
        hears=message.hears,
        is_for_the_team=is_for_the_team,
    )


def _to_beacon(own: Beacon) -> Message:
    """A beacon to publish."""
    fields = fields_of(own)
    del fields["is_for_the_team"]
    return msg.Beacon(**fields)
