"""The signals that one agent reads, as they arrive."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data

from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import defaults
from oco_ros.endpoints import best_qos, mismatch
from oco_ros.loop import Inbox
from oco_ros.topics import join
from oco_ros.wire import Message, Strangers, finite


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


@dataclass
class Deadline:
    """When a signal from a topic goes stale. Before its first message, the first tick counts."""

    name: str
    timeout: float
    fallback: float
    heard_at: float | None = None  # in the run's time


class Signals:
    """Call it for the values at a time. A signal that this agent does not read is NaN."""

    def __init__(
        self, node: Node, namespace: str, scenario: Scenario, row: int, strangers: Strangers
    ) -> None:
        self._node = node
        self._inbox = Inbox(node)
        self._strangers = strangers
        self._values = np.full(len(scenario.signals), np.nan)
        self._series = []
        self._deadlines: dict[int, Deadline] = {}
        self._t = 0.0
        self.fallbacks = ""  # in words, the fallback values that are in force
        self._unheard = dict[str, list[Any]]()
        for k, (name, series) in enumerate(scenario.signals.items()):
            if k not in (*scenario.agents[row].part.functions.signals, *scenario.budgets.signals):
                continue
            self._values[k] = series.values[0]
            if name not in scenario.topic_signals:
                self._series.append((k, series))
                continue
            topic = scenario.topic_signals[name]["topic"]
            kind, field = signal_type(scenario, name)
            topic = topic if topic.startswith(("/", "~")) else join(namespace, topic)
            keys = scenario.topic_signals[name]
            if "timeout" in keys:
                self._deadlines[k] = Deadline(name, keys["timeout"], keys["fallback"])
            take = partial(self._take, k, topic, field)
            reader = self._inbox.subscribe(kind, topic, take, qos_profile_sensor_data)
            self._unheard[name] = [reader.topic_name, kind, take]

    def _take(self, k: int, topic: str, field: str, message: Message, age: float) -> None:
        value = np.nan
        with suppress(IndexError, AttributeError, TypeError, ValueError):
            value = _field(message, field)
        if not self._strangers.ignore(topic, None if finite(value) else "no finite value"):
            self._values[k] = value
            if k in self._deadlines:
                self._deadlines[k].heard_at = self._t - age

    def __call__(self, t: float) -> Array:
        if not len(self._values):
            return self._values
        self._t = t
        self._inbox.poll()
        if self._deadlines:
            self._fall_back(t)
        for k, series in self._series:
            self._values[k] = series.at(t)
        return self._values

    def _fall_back(self, t: float) -> None:
        notices = []
        for k, deadline in self._deadlines.items():
            if deadline.heard_at is None:
                deadline.heard_at = t
            if t - deadline.heard_at > deadline.timeout:
                self._values[k] = deadline.fallback
                notices.append(
                    f"the signal {deadline.name} is silent, so its fallback {deadline.fallback:g} "
                    "is in force"
                )
        self.fallbacks = "; ".join(notices)

    def match_publishers(self) -> Iterator[str]:
        """Subscribe reliably, or latched, once a publisher offers it. Yields what is amiss."""
        for name, (topic, kind, take) in list(self._unheard.items()):
            if problem := mismatch(self._node, topic, kind, qos_profile_sensor_data, sending=False):
                yield f"the signal {name} keeps its value: {problem}"
                continue
            for end in self._node.get_publishers_info_by_topic(topic):
                # One of another type may have been found just now. The next look reports it.
                fits = end.topic_type.rpartition("/")[2] == kind.__name__
                if fits and end.qos_profile.reliability == ReliabilityPolicy.RELIABLE:
                    self._inbox.subscribe(kind, topic, take, best_qos(end))
                    del self._unheard[name]
                    break
