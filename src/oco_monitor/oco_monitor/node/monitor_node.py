"""The monitor node. It only listens: no agent depends on it."""

import json
import math
import os
import time
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from oco_msgs.msg import Metrics
from oco_msgs.msg import Scenario as ScenarioMessage
from rclpy.node import Node
from std_msgs.msg import Float64

from oco_core.cli.conclude import conclude
from oco_core.cli.interrupt import Interrupt
from oco_core.results.folder import JOURNAL, RESULTS, choose_folder
from oco_core.results.progress import Progress
from oco_core.scenario.load import embedded_scenario
from oco_core.scenario.scenario import Scenario
from oco_core.team.defects import IgnoredMessages
from oco_core.tracking.regret import RunningRegret
from oco_monitor.node.live_budgets import LiveBudgets
from oco_monitor.node.live_figures import LiveFigures
from oco_monitor.node.live_guarantee import LiveGuarantee
from oco_monitor.node.notices import track_notice
from oco_monitor.node.plots import Plots
from oco_monitor.node.scene import Scene
from oco_monitor.node.verdict_topic import VerdictTopic
from oco_monitor.open_team.cards import read_card
from oco_monitor.open_team.followers import Followers
from oco_monitor.open_team.store import JournalStore
from oco_monitor.store import Store, TableStore
from oco_ros import wire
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
    DYNAMIC_REGRET,
    LAST_WORDS,
    MARKERS,
    MEMBERS,
    METRICS,
    MULTIPLIER,
    NEWCOMERS,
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
    """Feeds a store from the team's topics, and publishes the figures so far.

    It is `awaited` if agents may be waiting for its subscriptions. A bag's player waits for none.
    """

    def __init__(
        self, node: Node, scenario: Scenario, folder: Path, run: int, awaited: bool
    ) -> None:
        self._node = node
        self._scenario = scenario
        self._inbox = Inbox(node)
        self._followers = Followers(node, self._take_from_a_newcomer, raw=False)
        warn = node.get_logger().warning
        self._ignored = IgnoredMessages(warn)
        self._store: Store = (
            JournalStore(scenario, folder, self._ignored, node.get_namespace())
            if scenario.team["open"]
            else TableStore(scenario, folder, warn, run)
        )
        so_far = self._store.so_far
        self._tracker = self._store.tracker
        self._verdict = VerdictTopic(node, self._tracker, folder)
        self._figures = LiveFigures(so_far, self._tracker.members)
        self._metrics = publisher(node, METRICS)
        self._running_regret = RunningRegret(scenario)
        self._dynamic_regret = publisher(node, DYNAMIC_REGRET)
        self._guarantee = LiveGuarantee(node, so_far) if scenario.tallies_proof else None
        self._budgets = LiveBudgets(node, so_far.budgets)
        self._plots = Plots(node, self._tracker.members)
        self._markers = publisher(node, MARKERS)
        self._scene = Scene(self._tracker)
        self._states = [node.resolve_topic_name(f"{name}/{STATE.name}") for name in scenario.names]
        self._subscribe(awaited)
        self._advanced = time.monotonic()
        self._give_up = math.inf

    def _subscribe(self, awaited: bool) -> None:
        """Subscribe to the team's topics, and to those of the agents in its file."""
        scenario = self._scenario
        shared = {MEMBERS: self._take_notice} if scenario.members_change else {}
        shared |= {NEWCOMERS: self._take_card} if scenario.team["open"] else {}
        shared[CHANGES] = self._take_change
        for topic, taker in shared.items():
            self._inbox.subscribe(message_class(topic), topic.name, taker, qos(topic, QUEUE))
        for name, radius in zip(scenario.names, scenario.radii, strict=True):
            topics = agents_topics(
                self._node.get_namespace(), name, radius > 0, scenario.tallies_proof
            )
            for full_name, topic in topics.items():
                waits = awaited and topic is MULTIPLIER
                subscribe = self._inbox.subscribe_once_found if waits else self._inbox.subscribe
                take = partial(self._take, name, topic)
                subscribe(message_class(topic), full_name, take, qos(topic, QUEUE))

    def _take(self, agent: str, topic: Topic, message: Message, age: float) -> None:
        self._store.take(agent, topic, message, time.monotonic())

    def _take_from_a_newcomer(self, name: str, topic: Topic, message: Message, age: float) -> None:
        self._take(name.split("/")[-2], topic, message, age)
        if topic is STATE and message.status >= wire.FINISHED:
            self._followers.note_end(message.agent)

    def _take_change(self, message: Message, age: float) -> None:
        self._take(message.agent, CHANGES, message, age)

    def _take_notice(self, message: Message, age: float) -> None:
        self._take(message.agent, MEMBERS, message, age)
        track_notice(self._tracker, message)

    def _take_card(self, message: Message, age: float) -> None:
        if card := read_card(message, self._scenario, self._ignored):
            self._take(message.agent, NEWCOMERS, message, age)
            self._tracker.members.welcome(card, message.instance, time.monotonic())
            if message.agent not in self._scenario.index:
                self._followers.follow(message.agent)

    def update(self, progress: Progress) -> None:
        """Read what has come, and publish and show the figures."""
        before = self._tracker.newest
        now = time.monotonic()
        self._inbox.poll()
        self._followers.poll()
        if self._tracker.newest != before:
            self._advanced = time.monotonic()
            self._show(self._publish(now), progress)
        self._store.save(now)

    def _publish(self, now: float) -> Message:
        """Publish all live figures, and return the metrics."""
        instants, log = self._store.update(now)
        is_exact = self._store.has_exact_totals
        metrics = Metrics(**self._figures.update(log.absences, is_exact))
        self._metrics.publish(metrics)
        dynamic_regret = self._running_regret.update(instants) if is_exact else math.nan
        self._dynamic_regret.publish(Float64(data=float(dynamic_regret)))
        if self._guarantee:
            self._guarantee.publish(metrics.regret, self._figures.comparator, log)
        silent = self._tracker.members.silent()
        integral = np.array(metrics.constraint_integral)
        self._plots.publish(self._budgets.publish(self._store.so_far.last, integral, silent))
        if metrics.t and self._markers.get_subscription_count():
            self._markers.publish(self._scene.markers(metrics.t))
        return metrics

    def _show(self, metrics: Message, progress: Progress) -> None:
        duration = self._scenario.ticks.duration
        members = f"{metrics.agents_present} member(s)  " if self._scenario.members_change else ""
        progress(
            duration and metrics.t / duration,
            f"t {metrics.t:6.1f} s  {members}regret {metrics.regret:8.4g}  fit {metrics.fit:8.4g}  "
            f"{metrics.message_rate:5.1f} broadcasts/s".replace("nan", "  ?"),
        )

    def is_over(self, interrupt: Interrupt) -> bool:
        """Whether every agent has ended or is gone. A paused clock or bag is only waited for."""
        scenario = self._scenario
        newest = self._tracker.newest
        now = time.monotonic()
        if newest < 0:
            return bool(interrupt.requested)
        if interrupt.requested:
            self._give_up = min(self._give_up, now + LAST_WORDS)
        if now >= self._give_up:
            return True
        quiet = now - self._advanced
        if quiet <= 2 * PERIOD:
            return False
        tracks = self._tracker.members.tracks.values()
        end = scenario.ticks.duration or math.inf
        admits_newcomers = scenario.team["open"] and newest < end
        if all(track.has_ended for track in tracks):
            return not (admits_newcomers and self._is_anybody_there())
        if quiet < scenario.team["peer_timeout"]:
            return False
        last_words = any(track.has_ended and newest - track.t < 1 for track in tracks)
        joins = scenario.schedule.joins
        is_anybody_awaited = admits_newcomers or ((joins > newest) & (joins < end)).any()
        return (last_words and not is_anybody_awaited) or not self._is_anybody_there()

    def _is_anybody_there(self) -> bool:
        """Whether the process of any agent still exists."""
        is_a_founder_there = any(map(self._node.count_publishers, self._states))
        return is_a_founder_there or self._followers.is_anybody_there()

    def finish(self, figures: str, last_line: bool) -> int:
        """Write the results, and return the exit status."""
        self._figures.close()
        self._running_regret.close()
        if self._tracker.newest < 0:
            return 0
        writer, log = self._store.close()
        status = conclude(writer, log, figures, last_line, self._verdict.publish)
        if not status:
            self._store.clean_up()
        return status
