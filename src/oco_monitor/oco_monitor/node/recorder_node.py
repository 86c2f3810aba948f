"""The recorder node: a team's topics into a bag."""

import time
from functools import partial
from pathlib import Path

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from oco_core.cli.interrupt import Interrupt
from oco_core.model.errors import InputError, OcoError
from oco_core.scenario.scenario import Scenario
from oco_monitor.bags.writer import BagWriter
from oco_monitor.open_team.followers import Followers
from oco_ros.loop import Inbox
from oco_ros.nodes import message_class, qos, ros_context, scenario_from_parameters
from oco_ros.parameters import parameters
from oco_ros.topics import (
    LAST_WORDS,
    MEMBERS,
    NEWCOMERS,
    OWN_RECORDER,
    QUEUE,
    STATE,
    Topic,
    recorded_topics,
)

PERIOD = 0.1
SAVE_PERIOD = 2.0


def record(interrupt: Interrupt) -> int:
    """Record until told to stop."""
    with ros_context():
        node = Node(OWN_RECORDER, start_parameter_services=False)
        settings = parameters(node, {"scenario": "", "overrides": "[]", "bag": "bag"})
        scenario = scenario_from_parameters(settings["scenario"], settings["overrides"])
        if (folder := Path(settings["bag"])).exists():
            raise InputError("this exists already; choose another folder (`bag`)", file=str(folder))
        try:
            _Recording(node, scenario, folder).run(interrupt)
        except OSError as error:
            raise OcoError(f"{folder} is cut short: {error.strerror}") from None
    return 0


class _Recording:
    def __init__(self, node: Node, scenario: Scenario, folder: Path) -> None:
        topics = recorded_topics(node.get_namespace(), scenario)
        self._bag = BagWriter(folder, topics)
        self._inbox = Inbox(node)
        self._batch: list[tuple[int, str, bytes]] = []
        self._last_stamps: dict[str, int] = {}
        self._node = node
        self._founders = scenario.index
        self._followers = Followers(node, self._take, raw=True)
        self._states = [name for name in topics if topics[name] is STATE]
        for name, topic in topics.items():
            take = partial(self._take, name, topic)
            subscribe = (
                self._inbox.subscribe if topic is NEWCOMERS else self._inbox.subscribe_once_found
            )
            subscribe(message_class(topic), name, take, qos(topic, QUEUE), raw=True)

    def _take(self, name: str, topic: Topic, data: bytes, age: float) -> None:
        self._bag.add_topic(name, topic)
        # Messages that came in one burst keep their order.
        stamp = max(time.time_ns() - int(1e9 * age), self._last_stamps.get(name, 0) + 1)
        self._last_stamps[name] = stamp
        self._batch.append((stamp, name, data))
        if topic is NEWCOMERS or topic is MEMBERS:
            message = deserialize_message(data, message_class(topic))
            if topic is NEWCOMERS and message.agent not in self._founders:
                self._followers.follow(message.agent)
            elif topic is MEMBERS and message.stage == message.GONE:
                self._followers.note_end(message.agent)

    def _write(self) -> None:
        self._inbox.poll()
        self._followers.poll()
        for message in sorted(self._batch, key=lambda message: message[0]):
            self._bag.write(*message)
        self._batch.clear()
        self._last_stamps.clear()

    def run(self, interrupt: Interrupt) -> None:
        saved = time.monotonic()
        while not interrupt.requested:
            time.sleep(PERIOD)
            self._write()
            if time.monotonic() > saved + SAVE_PERIOD:
                saved = time.monotonic()
                self._bag.save()
        deadline = time.monotonic() + LAST_WORDS
        while time.monotonic() < deadline and any(map(self._node.count_publishers, self._states)):
            time.sleep(PERIOD)
        self._write()
        self._bag.close()
