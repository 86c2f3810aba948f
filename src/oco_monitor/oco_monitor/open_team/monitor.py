"""The monitor of an open team. It keeps a journal on disk, and makes the results from that."""

import math
import time
from collections import deque
from functools import partial
from pathlib import Path

from oco_msgs.msg import Change, Member, Metrics, Newcomer
from rclpy.node import Node

from oco_core.cli.conclude import conclude
from oco_core.cli.interrupt import Interrupt
from oco_core.results.folder import JOURNAL
from oco_core.results.progress import Progress
from oco_core.scenario.scenario import Scenario
from oco_core.team.defects import IgnoredMessages
from oco_core.tracking.regret import RunningRegret
from oco_monitor.history import final_log, gaps_in_the_record
from oco_monitor.node.live_budgets import LiveBudgets
from oco_monitor.node.live_figures import RATE_WINDOW
from oco_monitor.node.notices import track_notice
from oco_monitor.node.plots import Plots
from oco_monitor.node.verdict_topic import VerdictTopic
from oco_monitor.open_team.cards import read_card
from oco_monitor.open_team.followers import Followers
from oco_monitor.open_team.journal import Journal, JournalWriter
from oco_monitor.open_team.present import Present
from oco_monitor.replay import collect
from oco_ros import wire
from oco_ros.loop import Inbox
from oco_ros.nodes import message_class, publisher, qos, scenario_message
from oco_ros.topics import (
    CHANGES,
    LAST_WORDS,
    MEMBERS,
    METRICS,
    NEWCOMERS,
    QUEUE,
    SCENARIO,
    STATE,
    Topic,
    agents_topics,
)
from oco_ros.wire import Message


class OpenMonitor:
    """It has the methods of `Monitor`. Its memory follows the members of the moment."""

    def __init__(self, node: Node, scenario: Scenario, folder: Path) -> None:
        self._node = node
        self._scenario = scenario
        self._folder = folder
        self._namespace = node.get_namespace()
        self._ignored = IgnoredMessages(node.get_logger().warning)
        self._present = Present(scenario, self._ignored)
        self._tracker = self._present.tracker
        self._verdict = VerdictTopic(node, self._tracker, folder)
        self._regret = RunningRegret(scenario)
        self._journal: JournalWriter | None = None
        self._metrics = publisher(node, METRICS)
        self._budgets = LiveBudgets(node, self._present.budgets)
        self._plots = Plots(node, self._present.outputs)
        self._followers = Followers(node, self._take, raw=False)
        self._inbox = Inbox(node)
        self._inbox.subscribe(Member, MEMBERS.name, self._take_notice, qos(MEMBERS, QUEUE))
        topic = NEWCOMERS.of(self._namespace)
        self._inbox.subscribe(Newcomer, topic, self._welcome, qos(NEWCOMERS, QUEUE))
        topic = CHANGES.of(self._namespace)
        take = partial(self._take, topic, CHANGES)
        self._inbox.subscribe(Change, topic, take, qos(CHANGES, QUEUE))
        for agent, radius in zip(scenario.names, scenario.radii, strict=True):
            for name, kind in agents_topics(self._namespace, agent, has_body=radius > 0).items():
                take = partial(self._take, name, kind)
                self._inbox.subscribe_once_found(message_class(kind), name, take, qos(kind, QUEUE))
        self._counts = deque([(0.0, 0.0)])  # of the broadcasts up to some recent times
        self._advanced = time.monotonic()
        self._give_up = math.inf

    def _write(self, name: str, topic: Topic, message: Message) -> None:
        if not self._journal:
            self._journal = JournalWriter(self._folder / JOURNAL, self._scenario.history_bytes)
            self._write(SCENARIO.of(self._namespace), SCENARIO, scenario_message(self._scenario))
        assert self._journal
        self._journal.write(name, topic.type, time.monotonic(), message)

    def _welcome(self, message: Message, age: float) -> None:
        if card := read_card(message, self._scenario, self._ignored):
            self._write(NEWCOMERS.of(self._namespace), NEWCOMERS, message)
            self._tracker.members.welcome(card, message.instance, time.monotonic())
            if message.agent not in self._scenario.index:
                self._followers.follow(message.agent)

    def _take_notice(self, message: Message, age: float) -> None:
        self._write(MEMBERS.of(self._namespace), MEMBERS, message)
        track_notice(self._tracker, message)

    def _take(self, name: str, topic: Topic, message: Message, age: float) -> None:
        self._write(name, topic, message)
        if topic is STATE:
            self._present.add_state(message, time.monotonic())
            if message.status >= wire.FINISHED:
                self._followers.note_end(message.agent)

    def update(self, progress: Progress) -> None:
        """Read what has come, and publish and show the figures."""
        present = self._present
        before = self._tracker.newest
        self._inbox.poll()
        self._followers.poll()
        if self._journal:
            self._journal.file.flush()
        if self._tracker.newest == before:
            return
        self._advanced = time.monotonic()
        regret = self._regret.update(present.update(self._advanced))
        metrics = self._figures(len(self._tracker.members.at_work()), regret)
        self._metrics.publish(metrics)
        self._plots.publish(self._budgets.publish(present.last, self._tracker.members.silent()))
        duration = self._scenario.ticks.duration
        progress(
            duration and metrics.t / duration,
            f"t {metrics.t:6.1f} s  {metrics.agents_present} member(s)  regret {regret:7.3g}  "
            f"fit {metrics.fit:7.3g}  {metrics.message_rate:4.1f} broadcasts/s".replace(
                "nan", "  ?"
            ),
        )

    def _figures(self, members: int, regret: float) -> Message:
        last = self._present.last
        counts = self._counts
        counts.append((last.t, float(last.messages.sum())))
        while len(counts) > 2 and last.t - counts[0][0] > RATE_WINDOW:
            counts.popleft()
        rate = (counts[-1][1] - counts[0][1]) / ((last.t - counts[0][0]) or 1)
        fit = float(self._scenario.budgets.fit(last.constraint_integral))
        return Metrics(
            t=last.t,
            cost=last.cost,
            regret=regret,
            fit=fit,
            fit_per_second=fit / (last.t or 1),
            constraint_integral=last.constraint_integral.tolist(),
            message_rate=rate / max(members, 1),
            agents_present=members,
        )

    def is_over(self, interrupt: Interrupt) -> bool:
        """Whether the last member has gone, or the user has had enough."""
        now = time.monotonic()
        if self._tracker.newest < 0:
            return bool(interrupt.requested)
        if interrupt.requested:
            self._give_up = min(self._give_up, now + LAST_WORDS)
        if now >= self._give_up:
            return True
        if now - self._advanced < 0.5:
            return False
        has_ended = self._tracker.newest >= (self._scenario.ticks.duration or math.inf)
        self._tracker.members.update(self._tracker.newest, now)
        if has_ended and not self._tracker.members.at_work():
            return True
        states = (STATE.of(self._namespace, name) for name in self._scenario.names)
        return not (
            any(map(self._node.count_publishers, states)) or self._followers.is_anybody_there()
        )

    def finish(self, figures: str, last_line: bool) -> int:
        """Write the results, and return the exit status. The journal goes once they stand."""
        self._regret.close()
        if not self._journal or self._tracker.newest < 0:
            return 0
        file = self._journal.file
        file.flush()
        collector = collect(
            Journal(file.path), self._namespace, self._scenario, self._folder, lambda _: None
        )
        log = final_log(collector)
        log.failures += filter(None, [file.error])
        log.notes += gaps_in_the_record(collector)
        status = conclude(collector.writer, log, figures, last_line, self._verdict.publish)
        if not status:
            file.path.unlink()
        return status
