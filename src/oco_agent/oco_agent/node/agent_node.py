"""The agent node: it joins a team, and connects one control loop to its topics."""

import math
import time
from dataclasses import dataclass
from functools import partial

from oco_msgs.msg import Heartbeat
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from oco_agent.node.control_loop import ControlLoop
from oco_agent.node.links import Links
from oco_agent.node.roster import Roster
from oco_agent.node.signals import Signals
from oco_agent.node.telemetry import Telemetry
from oco_agent.robots.choice import make_plant
from oco_core.model.errors import listing
from oco_core.scenario.controllers import agent_controller
from oco_core.scenario.scenario import Scenario
from oco_ros import wire
from oco_ros.clock import RunClock
from oco_ros.loop import Inbox
from oco_ros.nodes import parameters, publish_scenario, publisher, qos
from oco_ros.topics import HEARTBEAT, join

PATIENCE = 15.0  # s to wait for neighbours, a monitor or a recorder before declaring itself ready
LATE = 1.0  # s into a run after which an agent joins it, rather than catching up


@dataclass(frozen=True)
class Settings:
    """The node's parameters, with their defaults."""

    scenario: str = ""
    agent: str = ""
    overrides: str = "[]"
    wait_for: str = ""
    run: int = 0


class AgentNode(Node):
    """Call `tick` at the control rate, and `attend` some twenty times a second."""

    def __init__(
        self, scenario: Scenario, name: str, namespace: str, clock: RunClock, settings: Settings
    ) -> None:
        values = vars(settings) | {"agent": name, "use_sim_time": clock.simulated}
        super().__init__(
            "agent",
            cli_args=["--ros-args", "-r", f"__ns:={join(namespace, name)}"],
            parameter_overrides=[Parameter(key, value=value) for key, value in values.items()],
        )
        parameters(self, vars(Settings()))
        self.name = name
        self.finished = False
        self.failure = ""
        self._settings = settings
        self._run_clock = clock
        row = scenario.index[name]
        log = self.get_logger()
        strangers = wire.Strangers(log.warning)
        controller = agent_controller(scenario, row)
        self.roster = Roster(scenario, row, clock, log, strangers)
        self.links = Links(self, namespace, self.roster, controller, strangers)
        self.plant = make_plant(self, scenario, row, controller.plant, clock)
        self._signals = Signals(self, namespace, scenario, row, strangers)
        self.loop = ControlLoop(
            scenario,
            controller,
            self.plant,
            signals=self._signals,
            links=self.links,
            on_sample=lambda sample: self.telemetry.publish(
                sample, self._trouble or self._signals.fallbacks
            ),
            sim_time=clock.simulated,
        )
        self.telemetry = Telemetry(self, self.loop, self.roster, strangers)
        self._heartbeat = publisher(self, HEARTBEAT)
        self._heartbeats = Inbox(self)
        for peer in self.roster.peers:
            topic = HEARTBEAT.of(namespace, peer.name)
            hear = partial(self.roster.hear, peer)
            self._heartbeats.subscribe(Heartbeat, topic, hear, qos(HEARTBEAT))
        hear_own = self.roster.hear_own_topic
        self._heartbeats.subscribe(Heartbeat, HEARTBEAT.name, hear_own, qos(HEARTBEAT))
        self.create_service(SetBool, "pause", self._pause)
        if row == 0:
            self.create_service(SetBool, join(namespace, "pause"), self._pause)
            publish_scenario(self, namespace, scenario)
        self._running = False
        self._trouble = ""
        self._join_at: float | None = None
        self._next_report = 0.0
        self._next_reminder = 2.0
        self._warned = set[str]()
        self._in_force: list[str] = []
        self._reported_tick = -1

    def _pause(self, request: wire.Message, response: wire.Message) -> wire.Message:
        self.roster.request_pause(request.data)
        response.success = True
        response.message = "pausing" if request.data else "resuming"
        return response

    def tick(self) -> None:
        """Do a control tick, if one is due."""
        if self._running:
            self.loop.run_one(self._run_clock.elapsed())
            self.finished = self.loop.next_tick > self.loop.ticks.last
        elif not self.roster.has_twin:
            self.plant.hold()

    def until_next_tick(self) -> float:
        """Seconds until a tick is due."""
        if not self._running:
            return math.inf if self.plant.simulated else self.loop.controller.dt
        return self.loop.ticks.time(self.loop.next_tick) - self._run_clock.elapsed()

    def attend(self) -> None:
        """Keep up with the team: heartbeats, the start, lost neighbours and diagnostics."""
        roster = self.roster
        self._heartbeats.poll()
        if not roster.run:
            roster.gather(self._awaited(), self._settings.run)
        if not self._running:
            self.links.deliver(self._run_clock.elapsed())
        self.links.update()
        if roster.run and not self._running:
            self._start()
        self.loop.paused = roster.pause.paused
        if heartbeat := roster.heartbeat():
            self._heartbeat.publish(heartbeat)
        if roster.uptime >= self._next_report:
            self._next_report = roster.uptime + 1
            self._report()

    def _awaited(self) -> str:
        """What this agent itself needs before it can start."""
        if not self._run_clock.ready:
            return "waiting for /clock, since use_sim_time is set"
        if trouble := self.plant.trouble():
            return trouble
        if self.roster.uptime < min(PATIENCE, self.roster.scenario.team["start_timeout"] / 2):
            if unconnected := self.links.unconnected():
                return f"waiting for {listing(unconnected)}"
            for listener in filter(None, self._settings.wait_for.split(",")):
                for topic in (self.telemetry.publisher, self.links.publisher):
                    readers = self.get_subscriptions_info_by_topic(topic.topic_name)
                    if not any(reader.node_name == listener for reader in readers):
                        return f"waiting for the node {listener}"
        return ""

    def _start(self) -> None:
        """Start with the team or, in a run under way, once the neighbours have been heard."""
        elapsed = self._run_clock.elapsed()
        if self._join_at is None and elapsed < LATE:
            self._running = True
        elif self._join_at is None:
            self._join_at = time.monotonic() + LATE
        elif time.monotonic() >= self._join_at and self.plant.read() is not None:
            self.get_logger().info(f"joining the run at t = {elapsed:.1f} s")
            self.loop.join(elapsed)
            self._running = True

    def _report(self) -> None:
        trouble = self.plant.trouble() if self._running else self._awaited()
        for problem in set(self._signals.match_publishers()) - self._warned:
            self._warned.add(problem)
            self.get_logger().warning(problem)
        if (
            self._running
            and self._reported_tick == self.loop.next_tick
            and self._run_clock.simulated
        ):
            self.plant.hold()  # /clock is paused, or gone
        self._reported_tick = self.loop.next_tick
        self.telemetry.diagnose(trouble, self._warnings() if self._running else [])
        if self._running and trouble != self._trouble:
            self.get_logger().warning(trouble or "the plant's state is back; resuming")
            self._trouble = trouble
        elif not self._running and self.roster.uptime >= self._next_reminder:
            self._next_reminder = self.roster.uptime + min(self.roster.uptime, 10)
            missing = listing(self.roster.missing()) or "the start"
            self.get_logger().info(trouble or f"waiting for {missing}")

    def _warnings(self) -> list[str]:
        """What is amiss but does not stop this agent. Each is logged when it begins."""
        shares = self.loop.controller.shares
        warnings = [
            f"the limit of {name} is out of the team's reach; going as near to it as possible"
            for name in (shares.out_of_reach() if shares else ())
        ]
        if shares and shares.escrow.is_waiting.any():
            warnings.append("restarted, and without a share until every neighbour has answered")
        if self._signals.fallbacks:
            warnings.append(self._signals.fallbacks)
        for warning in warnings:
            if warning not in self._in_force:
                self.get_logger().warning(warning)
        self._in_force = warnings
        return warnings + [f"lost {name}" for name in self.links.lost()]

    def close(self) -> None:
        """Tell the monitor and the neighbours that this agent is leaving, and why."""
        if self._running and not self.finished and self.loop.sample >= 0:
            self.loop.status = wire.FAILED if self.failure else wire.STOPPED
            self.telemetry.publish(self.loop.sample + 1, self.failure)
        if self._running and self.failure:
            self.roster.abort = self.failure
        self._heartbeat.publish(self.roster.heartbeat(leaving=True))
