"""The node behind the live page. It only listens, and no agent waits for it."""

import os
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.node import Node

from oco_core.cli.interrupt import Interrupt
from oco_core.model.errors import InputError
from oco_core.scenario.load import embedded_scenario
from oco_core.team.defects import IgnoredMessages
from oco_monitor.live_page.banners import whereabouts
from oco_monitor.live_page.feed import Feed
from oco_monitor.live_page.server import serve
from oco_monitor.live_page.watch import Watch
from oco_monitor.node.notices import track_notice
from oco_monitor.open_team.cards import read_card
from oco_ros.loop import Inbox, Services
from oco_ros.nodes import message_class, qos, ros_context
from oco_ros.parameters import parameters
from oco_ros.topics import (
    BODY,
    GUARANTEE,
    MEMBERS,
    METRICS,
    NEWCOMERS,
    QUEUE,
    RESULTS,
    SCENARIO,
    STATE,
    VERDICT,
    Topic,
    join,
)
from oco_ros.wire import Message

PARAMETERS = {"host": "127.0.0.1", "port": 0}
PERIOD = 0.1
RECENT = 50  # messages of an agent that may wait to be read
SEARCH_PERIOD = 1.0  # s between two searches for teams in other namespaces
LAST_LOOK = 1.5  # s in which a browser gets to hear of the end; a hidden tab asks once a second
Takers = dict[tuple[Topic, str], Callable[[Message, float], None]]  # by a topic and its agent


def run_view(interrupt: Interrupt) -> int:
    """Serve the page, for one run after another, until it is interrupted."""
    with ros_context(), np.errstate(all="ignore"):
        os.nice(10)  # On a busy computer, the agents' ticks come first.
        node = Node("view")
        settings = parameters(node, PARAMETERS)
        feed = Feed()
        url = serve(settings["host"], settings["port"], feed).url
        print(f"Watch the team at {url}", flush=True)
        _open_in_a_browser(url)
        services = Services([node])
        listener = Listener(node, feed)
        while not interrupt.requested:
            time.sleep(PERIOD)
            listener.update()
            services.serve()
        listener.update()
        feed.close()
        if time.monotonic() - feed.last_read < 2:
            time.sleep(LAST_LOOK)
    return 0


def _open_in_a_browser(url: str) -> None:
    """Only for somebody who sits at a terminal on this computer's own screen."""
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


class Listener:
    """Feeds a `Watch` from the team's topics, and starts a new one when another run begins."""

    def __init__(self, node: Node, feed: Feed) -> None:
        self._node = node
        self._feed = feed
        self._inbox = Inbox(node)
        self._ignored = IgnoredMessages(node.get_logger().warning)
        self._announced: Message | None = None
        self._watched: Message | None = None
        self._watch: Watch | None = None
        self._has_seen_another_run = False
        self._subscriptions: dict[tuple[Topic, str], Any] = {}
        self._last_picture: object = None
        self._next_search = 0.0
        self._inbox.subscribe(message_class(SCENARIO), SCENARIO.name, self._hear, qos(SCENARIO))

    def _hear(self, scenario: Message, age: float) -> None:
        self._announced = scenario

    def update(self) -> None:
        """Read what has come, and add a frame if anything has changed."""
        self._inbox.poll()
        now = time.monotonic()
        is_due = self._announced != self._watched or self._has_seen_another_run
        if is_due and not (self._watch and self._watch.is_active(now)):
            self._begin(self._announced, now)
        self._has_seen_another_run = False
        if not (self._watch and self._watch.tracker.run) and now >= self._next_search:
            self._next_search = now + SEARCH_PERIOD
            self._search_for_teams()
        if not self._watch:
            return
        self._subscribe_to(self._topics(self._watch))
        picture = self._watch.picture(now)
        if self._watch.tracker.run and picture != self._last_picture:
            self._feed.add(*picture)
        self._last_picture = picture

    def _search_for_teams(self) -> None:
        node = self._node
        teams = [
            join(topic.rpartition("/")[0])
            for topic, types in node.get_topic_names_and_types()
            if SCENARIO.type in types and node.count_publishers(topic)
        ]
        domain = node.context.get_domain_id()
        self._feed.whereabouts = whereabouts(node.get_namespace(), domain, teams)

    def _begin(self, scenario: Message, now: float) -> None:
        self._watched = scenario
        try:
            team = embedded_scenario(scenario.json, scenario.name[:200], SCENARIO.name)
        except InputError as error:
            self._node.get_logger().warning(f"cannot show this team: {error}")
            return
        self._watch = Watch(team, now, self._node.get_namespace())
        self._feed.clear()
        self._subscribe_to({})  # A new subscription gets the latched messages again.

    def _topics(self, watch: Watch) -> Takers:
        topics: Takers = {(METRICS, ""): self._take_metrics, (VERDICT, ""): self._take_verdict}
        topics[RESULTS, ""] = self._take_results
        if watch.team.tallies_proof:
            topics[GUARANTEE, ""] = self._take_guarantee
        if watch.team.members_change:
            topics |= {(NEWCOMERS, ""): self._take_card, (MEMBERS, ""): self._take_notice}
        for name, track in watch.members.tracks.items():
            topics[STATE, name] = self._take_state
            if track.model and track.model.agent.radius:
                topics[BODY, name] = self._take_body
        return topics

    def _subscribe_to(self, topics: Takers) -> None:
        """Telemetry is taken as it comes, so that an agent never has to send anything twice."""
        for key in self._subscriptions.keys() - topics.keys():
            self._inbox.unsubscribe(self._subscriptions.pop(key))
        for topic, agent in topics.keys() - self._subscriptions.keys():
            is_telemetry = agent or topic in (METRICS, GUARANTEE)
            best_effort = topic._replace(reliable=False, latched=False)
            self._subscriptions[topic, agent] = self._inbox.subscribe(
                message_class(topic),
                topic.of(self._node.get_namespace(), agent),
                topics[topic, agent],
                qos(best_effort, RECENT) if is_telemetry else qos(topic, QUEUE),
            )

    def _take_state(self, state: Message, age: float) -> None:
        assert self._watch
        self._watch.add_state(state, time.monotonic())
        is_ours = self._watch.tracker.is_ours(state.scenario, state.run)
        if state.scenario == self._watch.team.digest and not is_ours:
            self._has_seen_another_run = True

    def _take_metrics(self, metrics: Message, age: float) -> None:
        assert self._watch
        self._watch.add_metrics(metrics)

    def _take_guarantee(self, guarantee: Message, age: float) -> None:
        assert self._watch
        self._watch.add_guarantee(guarantee)

    def _take_verdict(self, verdict: Message, age: float) -> None:
        assert self._watch
        self._watch.add_verdict(verdict)

    def _take_results(self, results: Message, age: float) -> None:
        assert self._watch
        self._watch.add_results(results)

    def _take_body(self, body: Message, age: float) -> None:
        assert self._watch
        self._watch.add_body(body)

    def _take_card(self, message: Message, age: float) -> None:
        assert self._watch
        if card := read_card(message, self._watch.team, self._ignored):
            self._watch.members.welcome(card, message.instance, time.monotonic())

    def _take_notice(self, message: Message, age: float) -> None:
        assert self._watch
        track_notice(self._watch.tracker, message)
