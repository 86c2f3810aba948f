"""The monitor node. It only listens: no agent depends on it."""

import json
import math
import os
import time
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from oco_msgs.msg import Change, Metrics
from oco_msgs.msg import Scenario as ScenarioMessage
from rclpy.node import Node

from oco_core.cli.conclude import conclude
from oco_core.cli.interrupt import Interrupt
from oco_core.results.folder import JOURNAL, RESULTS, choose_folder
from oco_core.results.progress import Progress
from oco_core.scenario.load import embedded_scenario
from oco_core.scenario.scenario import Scenario
from oco_monitor.collector import Collector
from oco_monitor.history import final_log, gaps_in_the_record, log_so_far
from oco_monitor.node.live_budgets import LiveBudgets
from oco_monitor.node.live_figures import LiveFigures
from oco_monitor.node.live_guarantee import LiveGuarantee
from oco_monitor.node.notices import follow_notices
from oco_monitor.node.plots import Plots
from oco_monitor.node.scene import Scene
from oco_monitor.node.verdict_topic import VerdictTopic
from oco_monitor.open_team.monitor import OpenMonitor
from oco_ros.lifetime import end_within
from oco_ros.loop import Inbox, Services
from oco_ros.nodes import (
    message_class,
    publish_scenario,
    publisher,
    qos,
    ros_context,
    scenario_from_parameters,
    scenario_message,
)
from oco_ros.parameters import parameters
from oco_ros.topics import (
    CHANGES,
    LAST_WORDS,
    MARKERS,
    METRICS,
    MULTIPLIER,
    QUEUE,
    SCENARIO,
    STATE,
    Topic,
    agents_topics,
)
from oco_ros.wire import Message

PARAMETERS = {
    "scenario": "",
    "overrides": "[]",
    "out": "",
    "figures": "",
    "run": 0,
    "last_line": True,
}
PERIOD = 0.1
CHECKPOINT_PERIOD = 2.0
URGENT_END = 3.0  # s after SIGTERM by which the monitor of real robots has ended, done or not


def run_monitor(interrupt: Interrupt) -> int:
    """Follow one run to its end, and write its results."""
    with ros_context():
        node = Node("monitor")
        settings = parameters(node, PARAMETERS)
        services = Services([node])
        if settings["scenario"]:
            scenario = scenario_from_parameters(settings["scenario"], settings["overrides"])
            if scenario.private:  # Its markers and results may show only what a bag would.
                scenario = embedded_scenario(scenario.published_text, scenario.name, scenario.name)
            publish_scenario(node, node.get_namespace(), scenario_message(scenario))
        elif announced := _await_scenario(node, services, interrupt):
            scenario = announced
        else:
            return 0
        folder = _folder(settings["out"], scenario)
        awaited = bool(settings["scenario"])
        monitor: Monitor | OpenMonitor
        if scenario.team["open"]:
            monitor = OpenMonitor(node, scenario, folder)
        else:
            monitor = Monitor(node, scenario, folder, settings["run"], awaited)
        has_robots = any(map(scenario.is_real, scenario.names))
        os.nice(10)  # on a busy computer, the agents' ticks come first
        with Progress("running") as progress:
            while not monitor.is_over(interrupt):
                if interrupt.is_urgent and has_robots:
                    end_within(URGENT_END)
                time.sleep(PERIOD)
                monitor.update(progress)
                services.serve()
        if interrupt.is_urgent and has_robots:
            end_within(URGENT_END)
        return monitor.finish(settings["figures"], settings["last_line"])


def _await_scenario(node: Node, services: Services, interrupt: Interrupt) -> Scenario | None:
    """With no file, take the scenario that a team or a bag has latched."""
    inbox = Inbox(node)
    heard = []
    topic = SCENARIO.of(node.get_namespace())
    inbox.subscribe(ScenarioMessage, topic, lambda message, _: heard.append(message), qos(SCENARIO))
    node.get_logger().info(f"waiting for a scenario on {topic}")
    while not (heard or interrupt.requested):
        time.sleep(0.01)
        inbox.poll()
        services.serve()
    return embedded_scenario(heard[0].json, heard[0].name, topic) if heard else None


def _folder(out: str, scenario: Scenario) -> Path:
    """The result folder. What a monitor left there when it was killed is moved aside."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        folder = Path(out)
        if out and _was_cut_off(folder):
            candidates = (folder / f"before-restart-{number}" for number in count(1))
            aside = next(path for path in candidates if not path.exists())
            aside.mkdir()
            for file in list(folder.iterdir()):
                if file.name in (*RESULTS, JOURNAL):
                    file.rename(aside / file.name)
    return choose_folder(out, scenario.name, taken=(*RESULTS, JOURNAL))


def _was_cut_off(folder: Path) -> bool:
    summary = folder / "summary.json"
    if not summary.exists():
        return (folder / JOURNAL).exists()
    return not json.loads(summary.read_text(encoding="utf-8"))["ended"]


class Monitor:
    """Feeds a collector from the team's topics, and publishes the figures so far.

    It is `awaited` if agents may be waiting for its subscriptions. A bag's player waits for none.
    """

    def __init__(
        self, node: Node, scenario: Scenario, folder: Path, run: int, awaited: bool
    ) -> None:
        self._node = node
        self._scenario = scenario
        self._inbox = Inbox(node)
        collector = Collector(scenario, folder, node.get_logger().warning, run)
        self._collector = collector
        self._tracker = collector.tracker
        self._verdict = VerdictTopic(node, self._tracker, folder)
        follow_notices(self._tracker, node, self._inbox)
        self._figures = LiveFigures(collector.writer)
        self._metrics = publisher(node, METRICS)
        self._guarantee = LiveGuarantee(node, collector.writer) if scenario.tallies_proof else None
        self._budgets = LiveBudgets(node, collector.writer.budgets)
        self._plots = Plots(
            node, lambda: zip(scenario.agents, collector.writer.last.y, strict=True)
        )
        self._markers = publisher(node, MARKERS)
        self._scene = Scene(scenario)
        self._states = [node.resolve_topic_name(f"{name}/{STATE.name}") for name in scenario.names]
        for row, name in enumerate(scenario.names):
            topics = agents_topics(
                node.get_namespace(), name, scenario.radii[row] > 0, scenario.tallies_proof
            )
            for full_name, topic in topics.items():
                waits = awaited and topic is MULTIPLIER
                subscribe = self._inbox.subscribe_once_found if waits else self._inbox.subscribe
                take = partial(self._take, topic, row)
                subscribe(message_class(topic), full_name, take, qos(topic, QUEUE))
        self._inbox.subscribe(Change, CHANGES.name, self._take_change, qos(CHANGES, QUEUE))
        self._advanced = time.monotonic()
        self._next_checkpoint = 0.0
        self._give_up = math.inf

    def _take(self, topic: Topic, row: int, message: Message, age: float) -> None:
        self._collector.add(topic, row, message)

    def _take_change(self, change: Message, age: float) -> None:
        if change.agent in self._scenario.index:
            self._collector.add_change(self._scenario.index[change.agent], change)

    def update(self, progress: Progress) -> None:
        """Read what has come, and publish and show the figures."""
        collector = self._collector
        before = self._collector.newest
        collector.now = time.monotonic()
        self._inbox.poll()
        if collector.newest == before:
            return
        self._advanced = time.monotonic()
        collector.drain()
        log = log_so_far(collector)
        present = len(self._tracker.expected(collector.now))
        metrics = Metrics(**self._figures.update(log.absences), agents_present=present)
        self._metrics.publish(metrics)
        if self._guarantee:
            self._guarantee.publish(metrics.regret, self._figures.comparator, log)
        silent = self._tracker.members.silent()
        self._plots.publish(self._budgets.publish(collector.writer.last, silent))
        if metrics.t and self._markers.get_subscription_count():
            self._markers.publish(self._scene.markers(collector.writer.last))
        duration = self._scenario.ticks.duration
        progress(
            duration and metrics.t / duration,
            f"t {metrics.t:6.1f} s  regret {metrics.regret:8.4g}  fit {metrics.fit:8.4g}  "
            f"{metrics.message_rate:5.1f} broadcasts/s".replace("nan", "  ?"),
        )
        if self._advanced >= self._next_checkpoint:
            self._next_checkpoint = self._advanced + CHECKPOINT_PERIOD
            collector.writer.checkpoint(log)

    def is_over(self, interrupt: Interrupt) -> bool:
        """Whether every agent has ended or is gone. A paused clock or bag is only waited for."""
        collector = self._collector
        now = time.monotonic()
        if collector.newest < 0:
            return bool(interrupt.requested)
        if interrupt.requested:
            self._give_up = min(self._give_up, now + LAST_WORDS)
        ended = [member.has_ended for member in collector.members]
        quiet = now - self._advanced
        if now >= self._give_up or (all(ended) and quiet > 2 * PERIOD):
            return True
        if quiet < self._scenario.team["peer_timeout"]:
            return False
        last_words = any(
            member.has_ended and collector.newest - member.t < 1 for member in collector.members
        )
        joins = self._scenario.schedule.joins
        is_awaited = (joins > collector.newest) & (
            joins < (self._scenario.ticks.duration or math.inf)
        )
        return (last_words and not is_awaited.any()) or not any(
            map(self._node.count_publishers, self._states)
        )

    def finish(self, figures: str, last_line: bool) -> int:
        """Write the results, and return the exit status."""
        self._figures.close()
        collector = self._collector
        if collector.newest < 0:
            return 0
        collector.record_the_rest()
        log = final_log(collector)
        log.notes += gaps_in_the_record(collector)
        return conclude(collector.writer, log, figures, last_line, self._verdict.publish)
