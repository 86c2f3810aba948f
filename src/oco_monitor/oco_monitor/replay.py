"""A recorded run through the monitor's own collector, with no ROS."""

import math
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Protocol

from oco_core.results.progress import Progress
from oco_core.scenario.scenario import Scenario
from oco_monitor.collector import Collector
from oco_monitor.open_team.roll import Roll
from oco_ros.topics import (
    BODY,
    CHANGES,
    DEFINITION,
    MEMBERS,
    MULTIPLIER,
    NEWCOMERS,
    PROOF_TICKS,
    STATE,
    Topic,
    join,
)
from oco_ros.wire import Message

JITTER = 0.5  # s by which the times of messages on different topics may be out of order


class SteadyClock:
    """Turns the times of recording into times that never go back."""

    def __init__(self) -> None:
        self._now = -math.inf
        self._offset = 0.0

    def read(self, recorded: float) -> float:
        """The time of the next message. After a step back, the clock goes on from where it was."""
        if recorded + self._offset < self._now - JITTER:
            self._offset = self._now - recorded
        self._now = max(self._now, recorded + self._offset)
        return self._now


class Record(Protocol):
    """A bag, or a journal."""

    path: Path
    damage: dict[str, None]

    def messages(self, types: Collection[str]) -> Iterator[tuple[str, float, Message]]:
        """The topic, the time of recording and the content of each message of some types."""


def collect(
    record: Record, namespace: str, team: Scenario, folder: Path, report: Callable[[str], None]
) -> Collector:
    """A collector that has had all of a team's messages."""
    roll = _call_the_roll(record, namespace, team, report) if team.team["open"] else None
    collector = Collector(roll.scenario if roll else team, folder, report)
    duration = team.ticks.duration
    clock = SteadyClock()
    with Progress("reading the record") as progress:
        messages = _agents_messages(
            record, namespace, [STATE, MULTIPLIER, BODY, PROOF_TICKS, CHANGES, DEFINITION]
        )
        for count, (agent, topic, now, message) in enumerate(messages):
            collector.now = clock.read(now)
            if roll:
                placed = roll.translate(message)
            else:
                placed = (team.index[agent], message) if agent in team.index else None
            if placed:
                collector.add(topic, *placed)
            if count % (50 * len(team.names)) == 0:
                collector.drain()
                progress(duration and max(collector.newest, 0) / duration)
    if roll:
        collector.ignored.counts.update(roll.ignored.counts)
        collector.unheard = roll.unheard()
    collector.record_the_rest()
    return collector


def _agents_messages(
    record: Record, namespace: str, topics: list[Topic]
) -> Iterator[tuple[str, Topic, float, Message]]:
    """The messages on some topics of the agents in a namespace, each with its agent's name."""
    by_type = {topic.type: topic for topic in topics}
    for name, now, message in record.messages(by_type):
        topic = by_type[message.__msgtype__]
        parent, _, agent = name.removesuffix(f"/{topic.name}").rpartition("/")
        if topic is CHANGES:
            if name == CHANGES.of(namespace):
                yield message.agent, topic, now, message
        elif join(parent) == join(namespace) and name.endswith(f"/{topic.name}"):
            yield agent, topic, now, message


def _call_the_roll(
    record: Record, namespace: str, team: Scenario, report: Callable[[str], None]
) -> Roll:
    roll = Roll(team, report)
    for name, _, message in record.messages([NEWCOMERS.type]):
        if name == NEWCOMERS.of(namespace):
            roll.add_card(message)
    for *_, state in _agents_messages(record, namespace, [STATE]):
        roll.add_state(state)
    for name, _, message in record.messages([MEMBERS.type]):
        if name == MEMBERS.of(namespace):
            roll.add_notice(message)
    roll.close()
    return roll
