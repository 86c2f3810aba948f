"""A robot's beacons on ROS. Each square of the floor has a topic, so that only the near hear."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from oco_msgs.msg import Beacon
from rclpy.node import Node

from oco_agent.node.roster import Roster
from oco_core.control.avoidance.avoider import Avoider
from oco_core.control.avoidance.cells import cell_of
from oco_core.control.avoidance.traffic import Beacons
from oco_core.model.arrays import Array
from oco_core.scenario.names import is_name
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.topics import BEACONS, HEARTBEAT
from oco_ros.wire import Message, Strangers, finite

MOST_KNOWN = 2000  # robots that one robot keeps track of
SQUARES = 9  # on whose topics each robot sends and listens, at the least
Cell = tuple[int, int]


class BeaconRadio:
    """It has publishers for the squares around it too, so that they are matched when it enters."""

    def __init__(
        self, node: Node, namespace: str, roster: Roster, avoider: Avoider, strangers: Strangers
    ) -> None:
        self._node = node
        self._namespace = namespace
        self._roster = roster
        self._avoider = avoider
        self._strangers = strangers
        self._inbox = Inbox(node)
        self._publishers: dict[Cell, Any] = {}
        self._subscriptions: dict[Cell, Any] = {}
        self._cell: Cell | None = None
        self._found = {avoider.traffic.names[0]}
        self._columns = {name: column for column, name in enumerate(avoider.traffic.names)}

    def undiscovered(self) -> list[str]:
        """The robots, of the file or on the squares around, whose squares DDS has not all found.

        On a lossy network that can take seconds longer than finding their other topics. Until
        then their positions may not arrive, and a robot that was never heard is not avoided.
        """
        scenario = self._roster.scenario
        pairs = zip(scenario.names, scenario.radii, strict=True)
        names = [name for name, radius in pairs if radius]
        for own in self._publishers.values():
            ends = self._node.get_publishers_info_by_topic(own.topic_name)
            names += filter(is_name, (end.node_namespace.rpartition("/")[2] for end in ends))
        self._found.update(filter(self._is_found, set(names) - self._found))
        return sorted(set(names) - self._found)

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

    def move_to(self, centre: Array) -> None:
        """Take part in the squares around a place. One that is two squares off is kept for now."""
        x, y = cell_of(centre, self._avoider.traffic.sight).tolist()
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
                Beacon, topic, self._hear, qos(BEACONS)
            )
        for cell in self._publishers.keys() - kept:
            self._node.destroy_publisher(self._publishers.pop(cell))
            self._inbox.unsubscribe(self._subscriptions.pop(cell))

    def listen(self) -> None:
        """Pass the beacons that have come to the traffic."""
        self._inbox.poll()

    def _hear(self, message: Message, age: float) -> None:
        traffic = self._avoider.traffic
        is_own = message.agent == traffic.names[0]
        if is_own or self._strangers.ignore("near", self._defect(message)):
            return
        if message.agent not in self._columns:
            self._columns[message.agent] = len(traffic.names)
            traffic.meet([message.agent])
        arrives = np.arange(len(traffic.names)) == self._columns[message.agent]
        hears = np.outer(arrives, np.isin(traffic.names, message.hears))
        beacons = Beacons(
            t=min(message.t, self._roster.clock.elapsed()),
            centre=np.array([[message.x, message.y]]),
            radius=np.array([message.radius]),
            max_speed=np.array([message.max_speed]),
            lag=np.array([message.lag]),
            is_settled=np.array([message.is_settled]),
            is_parked=np.array([message.is_parked]),
            claim=np.array([message.claim]),
            hears=hears,
        )
        traffic.hear(arrives[None], beacons, self._avoider.centre)

    def _defect(self, message: Message) -> str | None:
        sizes = message.radius, message.max_speed, message.lag
        if message.scenario != self._roster.scenario.digest or message.run != self._roster.run:
            return "another scenario or run"
        is_finite = finite(message.t, message.x, message.y, message.claim, sizes)
        if not (is_finite and min(sizes) >= 0 and is_name(message.agent)):
            return "a beacon that is not valid"
        if message.agent not in self._columns and len(self._columns) >= MOST_KNOWN:
            return "too many robots"
        return None

    def send_if_due(self, t: float, age: float) -> None:
        """Send a beacon once a period, with the time at which its pose was measured."""
        if self._avoider.is_time_for_beacons(t):
            self.send(t - age)

    def send(self, t: float, is_parked: bool = False) -> None:
        """Say where the robot was at the time t."""
        avoider = self._avoider
        self.move_to(avoider.centre[0])
        own = avoider.beacons(t, np.array([is_parked]))
        x, y = own.centre[0].tolist()
        message = Beacon(
            **self._roster.identity(),
            t=t,
            x=x,
            y=y,
            radius=own.radius.item(),
            max_speed=own.max_speed.item(),
            lag=own.lag.item(),
            is_settled=own.is_settled.item(),
            is_parked=is_parked,
            claim=own.claim[0],
            hears=[avoider.traffic.names[column] for column in np.flatnonzero(own.hears[0])],
        )
        assert self._cell
        self._publishers[self._cell].publish(message)
        avoider.sent += 1
