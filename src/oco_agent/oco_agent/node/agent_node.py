"""The agent node: it joins a team, and connects one control loop to its topics."""

import math
import time
from dataclasses import dataclass

import numpy as np
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from oco_agent.node.adjustments import Adjustments
from oco_agent.node.beacons import BeaconRadio
from oco_agent.node.control_loop import ControlLoop
from oco_agent.node.emergency_stop import NOTICE
from oco_agent.node.links import Links
from oco_agent.node.membership import Membership
from oco_agent.node.roster import Roster
from oco_agent.node.signals import Signals
from oco_agent.node.stay import Stay
from oco_agent.node.telemetry import Telemetry
from oco_agent.robots.choice import make_plant
from oco_core.membership.notice import Stage
from oco_core.model.errors import listing
from oco_core.scenario.controllers import agent_controller
from oco_core.scenario.scenario import Scenario
from oco_ros import wire
from oco_ros.clock import RunClock
from oco_ros.nodes import parameters, publish_scenario, publisher, scenario_message
from oco_ros.topics import HEARTBEAT, join

PATIENCE = 15.0  # s to wait for neighbours, a monitor or a recorder before declaring itself ready
LATE = 1.0  # s into a run after which an agent joins it, rather than catching up
JOIN_PATIENCE = 3.0  # s more that a newcomer waits for all its links, and for a monitor
HANDOVER = 2.0  # s that a leaver waits for its neighbours to acknowledge its shares


@dataclass(frozen=True)
class Settings:
    """The node's parameters, with their defaults."""

    scenario: str = ""
    agent: str = ""
    overrides: str = "[]"
    wait_for: str = ""
    run: int = 0
    join: bool = False


class AgentNode(Node):
    """Call `tick` at the control rate, and `attend` some twenty times a second.

    A newcomer is given the `team`'s own scenario, as that was published.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        namespace: str,
        clock: RunClock,
        settings: Settings,
        team: wire.Message | None = None,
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
        self._radio: BeaconRadio | None = None
        if controller.pilot and controller.pilot.avoider:
            self._radio = BeaconRadio(
                self, namespace, self.roster, controller.pilot.avoider, strangers
            )
        self.loop = ControlLoop(
            scenario,
            controller,
            self.plant,
            signals=self._signals,
            links=self.links,
            radio=self._radio,
            on_sample=lambda sample: self.telemetry.publish(
                sample, self._trouble or self._notice()
            ),
            sim_time=clock.simulated,
            stay=Stay(scenario.agents[row], controller) if scenario.members_change else None,
        )
        self.telemetry = Telemetry(self, self.loop, self.roster, strangers)
        self._adjustments = Adjustments(self, namespace, self.roster, controller, self.plant)
        self._heartbeat = publisher(self, HEARTBEAT)
        self.team_namespace = namespace
        self._team = team or scenario_message(scenario)
        self._pause_services = [self.create_service(SetBool, "pause", self._pause)]
        self._membership: Membership | None = None
        if scenario.members_change:
            self._membership = Membership(
                self, namespace, self.roster, self.links, controller, strangers, settings.join
            )
        self._speaks_for_the_team = False
        if row == 0 and not settings.join:
            self._speak_for_the_team()
        self.is_closed = False
        self._leave_by = math.inf
        self._running = False
        self._trouble = ""
        self._join_at: float | None = None
        self._next_report = 0.0
        self._next_reminder = 2.0
        self._warned = set[str]()
        self._in_force: list[str] = []
        self._reported_tick = -1

    def _speak_for_the_team(self) -> None:
        self._speaks_for_the_team = True
        self._pause_services.append(
            self.create_service(SetBool, join(self.team_namespace, "pause"), self._pause)
        )
        publish_scenario(self, self.team_namespace, self._team)

    def _pause(self, request: wire.Message, response: wire.Message) -> wire.Message:
        self.roster.request_pause(request.data)
        response.success = True
        response.message = "pausing" if request.data else "resuming"
        return response

    def tick(self) -> None:
        """Do the next control ticks, if they are due."""
        if self._running:
            self.loop.run_burst(self._run_clock.elapsed())
            self.finished |= self.loop.next_tick > self.loop.ticks.last
        elif not self.roster.has_twin:
            self.plant.hold()
            if self.plant.guard:
                self.plant.guard.rest()

    def until_next_tick(self) -> float:
        """Seconds until a tick is due."""
        if not self._running:
            return math.inf if self.plant.simulated else self.loop.controller.dt
        return self.loop.next_due - self._run_clock.elapsed()

    def attend(self) -> None:
        """Keep up with the team: heartbeats, the start, lost neighbours and diagnostics."""
        roster = self.roster
        self.links.listen()
        if self._membership:
            self._keep_membership(self._membership)
        if not roster.run and self._membership and self._membership.comes_late:
            roster.await_run(self._awaited())
        elif not roster.run:
            roster.gather(self._awaited(), self._settings.run)
        if self._radio and self.plant.motion and not self._running:
            self._radio.move_to(self.plant.motion.pose[0, :2])
        if not self._running:
            self.links.deliver(self._run_clock.elapsed())
        self.links.update()
        if roster.run and not self._running:
            self._start()
        if self._running:
            self._adjustments.announce()
        self.loop.paused = roster.pause.paused
        if heartbeat := roster.heartbeat():
            self._heartbeat.publish(heartbeat)
        if roster.uptime >= self._next_report:
            self._next_report = roster.uptime + 1
            self._report()

    def _keep_membership(self, membership: Membership) -> None:
        member = membership.member
        stay = self.loop.stay
        assert stay
        now = time.monotonic()
        if stay.keeps_its_share or now > self._leave_by:
            self.finished = True
        elif member.stage == Stage.LEAVING:
            self.finished |= member.has_handed_on()
        elif stay.has_ended:
            member.move_on(Stage.LEAVING)
            stay.hand_on()
            self._leave_by = now + HANDOVER
        elif self._running and self._has_its_machine_in_hand():
            member.replace_predecessors(now)
        membership.update()
        if not self._speaks_for_the_team and member.is_eldest:
            self._speak_for_the_team()

    def _has_its_machine_in_hand(self) -> bool:
        """Whether nothing that an earlier process told the machine can still break a limit."""
        controller = self.loop.controller
        response = self.roster.scenario.agents[self.roster.row].response
        if controller.tally.t <= self.loop.since + response or self.loop.status == wire.STALE:
            return False
        keeper = controller.keeper
        return not keeper or keeper.is_within(controller.use, keeper.share)

    def leave(self) -> None:
        """Begin to leave. In a fixed team, that takes no time."""
        stay = self.loop.stay
        if not (stay and self._running):
            self.finished = True
        elif stay.leaves > 0:
            stay.leaves = 0
            response = self.roster.scenario.agents[self.roster.row].response
            self._leave_by = min(self._leave_by, time.monotonic() + response + HANDOVER + 1)

    def _awaited(self) -> str:
        """What this agent itself needs before it can start."""
        if not self._run_clock.ready:
            return "waiting for /clock, since use_sim_time is set"
        if trouble := self.plant.trouble():
            return trouble
        listeners = set(filter(None, self._settings.wait_for.split(",")))
        if self._membership:
            listeners |= self._membership.listeners()
            if awaited := self._membership.awaited():
                return awaited
        if robots := self._undiscovered_robots():
            return f"waiting for the positions of {listing(robots)}"
        if self._is_patient():
            if unconnected := self.links.unconnected():
                return f"waiting for {listing(unconnected)}"
            for listener in sorted(listeners):
                for topic in (self.telemetry.publisher, self.links.publisher):
                    readers = self.get_subscriptions_info_by_topic(topic.topic_name)
                    if not any(reader.node_name == listener for reader in readers):
                        return f"waiting for the node {listener}"
        return ""

    def _undiscovered_robots(self) -> list[str]:
        """A team that must be whole waits for them. Any other robot may have to go without one."""
        scenario = self.roster.scenario
        is_whole = not (self.roster.run or scenario.members_change)
        is_whole &= scenario.team["on_missing"] == "fail"
        if self._radio and (is_whole or self._is_patient()):
            return self._radio.undiscovered()
        return []

    def _is_patient(self) -> bool:
        """Whether it still waits for those that it could start without."""
        return self.roster.uptime < min(PATIENCE, self.roster.scenario.team["start_timeout"] / 2)

    def _start(self) -> None:
        """Start with the team or, in a run under way, once the neighbours have been heard."""
        elapsed = self._run_clock.elapsed()
        is_late = self._join_at is not None or elapsed >= LATE or self._settings.join
        if is_late and not self._may_join():
            return
        if is_late:
            self.get_logger().info(f"joining the run at t = {elapsed:.1f} s")
            self.loop.join(elapsed)
        if self._membership:
            self._membership.member.start(self.loop.since, is_late)
        self._running = True

    def _may_join(self) -> bool:
        now = time.monotonic()
        self._join_at = self._join_at or now + LATE
        if self.plant.read() is None or self._run_clock.elapsed() < 0:
            return False
        if self._undiscovered_robots():
            return False
        if not self._membership:
            return now >= self._join_at
        has_a_price = np.isfinite(self.loop.controller.law.heard.time).any()
        return (has_a_price and not self._awaited()) or now >= self._join_at + JOIN_PATIENCE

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

    def _notice(self) -> str:
        """What the results should tell of this moment."""
        pilot = self.loop.controller.pilot
        if self.loop.is_halted:
            return NOTICE
        if pilot and pilot.avoider and pilot.avoider.is_cut_off.any():
            return f"{self.name} stands still, as it has lost contact with the robots around it"
        return self._signals.fallbacks

    def _warnings(self) -> list[str]:
        """What is amiss but does not stop this agent. Each is logged when it begins."""
        shares = self.loop.controller.shares
        warnings = [
            f"the limit of {name} is out of the team's reach; going as near to it as possible"
            for name in (shares.out_of_reach() if shares else ())
        ]
        if shares and shares.escrow.is_waiting.any():
            warnings.append("restarted, and without a share until every neighbour has answered")
        if notice := self._notice():
            warnings.append(notice)
        for warning in warnings:
            if warning not in self._in_force:
                self.get_logger().warning(warning)
        self._in_force = warnings
        return warnings + [f"lost {name}" for name in self.links.lost()]

    def close(self) -> None:
        """Tell the monitor and the neighbours that this agent is leaving, and why."""
        self.is_closed = True
        loop = self.loop
        has_reported = loop.next_tick > loop.ticks.last or (loop.stay and loop.stay.has_ended)
        if self._running and loop.sample >= 0 and not has_reported:
            loop.status = wire.FAILED if self.failure else wire.STOPPED
            self.telemetry.publish(loop.sample + 1, self.failure)
        if self._running and self.failure and not self.roster.scenario.team["open"]:
            self.roster.abort = self.failure
        if self._radio and self._running and loop.status != wire.STALE:
            self._radio.send(loop.controller.tally.t, is_parked=True)
        if self._membership:
            self._say_goodbye(self._membership)
        self._heartbeat.publish(self.roster.heartbeat(leaving=True))
        for service in self._pause_services:
            self.destroy_service(service)

    def _say_goodbye(self, membership: Membership) -> None:
        """An agent whose machine may still be drawing says none, and so counts as lost."""
        keeps_its_share = self._running and self.loop.controller.keeper is not None
        if membership.member.stage == Stage.LEAVING or not keeps_its_share:
            membership.member.move_on(Stage.GONE)
            membership.update()
        elif not (self.roster.is_ending or self.failure):
            self.get_logger().warning(
                "its use did not fall to the least, so its share stays reserved; once the machine "
                f"is off, run: oco free {self.name}"
            )
