"""The topics of the signals that one agent reads."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data

from oco_core.scenario.agents import signal_sources
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import defaults
from oco_core.team.defects import IgnoredMessages
from oco_core.team.exchange import Arrival, SignalValue
from oco_ros.endpoints import best_qos, mismatch
from oco_ros.loop import Inbox
from oco_ros.topics import join
from oco_ros.wire import Message, finite

POSITIONS = ("pose.", "point.")  # the fields that are in the frame of their header
MOST_WARNINGS = 50


def _field(message: Message, path: str) -> float:
    for part in path.split("."):
        message = message[int(part)] if part.isdecimal() else getattr(message, part)
    return float(message)


def signal_type(scenario: Scenario, name: str) -> tuple[type, str]:
    """The message class and the field of a signal from a topic."""
    keys = defaults("signals", name) | scenario.topic_signals[name]
    package, *_, kind = keys["type"].split("/")
    try:
        message = getattr(import_module(f"{package}.msg"), kind)
        with suppress(IndexError):  # a new message's arrays are empty
            _field(message(), keys["field"])
    except (ImportError, AttributeError, TypeError, ValueError):
        problem = f"no installed type {keys['type']} has a number `{keys['field']}`"
        raise scenario.error(f"{problem}; mend `type` or `field`", "signals", name) from None
    return message, keys["field"]


class Unmatched(NamedTuple):
    """A signal's topic, as long as no reliable publisher has been found on it."""

    topic: str
    kind: type
    take: Callable[[Message, float], None]


class SignalTopics:
    """What is polled goes to `deliver`. `ignored` gives the present agent's count."""

    def __init__(
        self,
        node: Node,
        namespace: str,
        scenario: Scenario,
        row: int,
        deliver: Callable[[Arrival], None],
        ignored: Callable[[], IgnoredMessages],
    ) -> None:
        self._node = node
        self._inbox = Inbox(node)
        self._deliver = deliver
        self._ignored = ignored
        self._unmatched: dict[str, Unmatched] = {}
        self._warned: set[str] = set()
        self.last: dict[int, SignalValue] = {}
        for source in signal_sources(scenario, row):
            if not source.is_from_a_topic:
                continue
            topic = scenario.topic_signals[source.name]["topic"]
            frame = scenario.topic_signals[source.name].get("frame")
            kind, field = signal_type(scenario, source.name)
            topic = topic if topic.startswith(("/", "~")) else join(namespace, topic)
            take = partial(self._take, source.column, topic, field, frame)
            reader = self._inbox.subscribe(kind, topic, take, qos_profile_sensor_data)
            self._unmatched[source.name] = Unmatched(reader.topic_name, kind, take)
        self.has_topics = bool(self._unmatched)

    def _take(
        self, column: int, topic: str, field: str, frame: str | None, message: Message, age: float
    ) -> None:
        if self._ignored().ignore(topic, self._wrong_frame(topic, field, frame, message)):
            return
        value = np.nan
        with suppress(IndexError, AttributeError, TypeError, ValueError):
            value = _field(message, field)
        if not self._ignored().ignore(topic, None if finite(value) else "no finite value"):
            self.last[column] = SignalValue(column, value)
            self._deliver(Arrival(self.last[column], age=age))

    def _wrong_frame(self, topic: str, field: str, frame: str | None, message: Message) -> str:
        """Why a position is ignored. With no `frame` to go by, it is only warned of."""
        if not (field.startswith(POSITIONS) and hasattr(message, "header")):
            return ""
        given = message.header.frame_id.lstrip("/")[:100]
        if given in ("", (frame or "map").lstrip("/")):
            return ""
        if frame:
            return (
                f"a position in another frame than '{frame}'; send it in that one, or set `frame`"
            )
        if len(self._warned) < MOST_WARNINGS:
            self._warn(
                f"{topic} is in the frame '{given}', and is taken as the team's; set `frame`"
            )
        return ""

    def poll(self) -> None:
        """Deliver the values that have come."""
        self._inbox.poll()

    def match_publishers(self) -> None:
        """Subscribe reliably, or latched, once a publisher offers it. Warn of what is amiss."""
        for name, (topic, kind, take) in list(self._unmatched.items()):
            if problem := mismatch(self._node, topic, kind, qos_profile_sensor_data, sending=False):
                self._warn(f"the signal {name} keeps its value: {problem}")
                continue
            for end in self._node.get_publishers_info_by_topic(topic):
                # One of another type may have been found just now. The next look reports it.
                fits = end.topic_type.rpartition("/")[2] == kind.__name__
                if fits and end.qos_profile.reliability == ReliabilityPolicy.RELIABLE:
                    self._inbox.subscribe(kind, topic, take, best_qos(end))
                    del self._unmatched[name]
                    break

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._node.get_logger().warning(text)
