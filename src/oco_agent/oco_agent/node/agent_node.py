"""The agent's node. It carries messages, measurements and commands, and decides nothing."""

import secrets
from contextlib import suppress
from dataclasses import dataclass

from oco_msgs.msg import Newcomer
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from oco_agent.extensions import TopicHost, extension_topics
from oco_agent.node.adjustments import Adjustments
from oco_agent.node.note_file import NoteFile
from oco_agent.node.signals import SignalTopics
from oco_agent.node.team_topics import TeamTopics
from oco_agent.node.telemetry import TelemetryTopics
from oco_agent.plants.choice import connect, start_watchdog
from oco_core.control.drives.interface import Command
from oco_core.model.errors import OcoError
from oco_core.scenario.agents import make_agent, make_drive
from oco_core.scenario.newcomers import public_json
from oco_core.scenario.scenario import Scenario
from oco_core.team.agent import Agent
from oco_core.team.defects import IgnoredMessages
from oco_core.team.exchange import (
    Actions,
    Arrival,
    EmergencyState,
    HostFailure,
    HostStatus,
    Input,
    PauseRequest,
)
from oco_core.team.lifecycle import BEFORE_THE_TICKS, State
from oco_core.team.messages import TeamMessage
from oco_core.team.setup import Origin
from oco_ros import wire
from oco_ros.clock import HostClock
from oco_ros.nodes import publish_scenario, publisher, scenario_message
from oco_ros.parameters import declare_parameters, refuse_unknown_parameters
from oco_ros.topics import NEWCOMERS, OPEN_HISTORY, OWN_RECORDER, ROSBAG2_RECORDER, join

STATUS_PERIOD = 1.0  # s between two looks at the ROS graph, once the agent runs
LOOKOUTS = {"monitor", OWN_RECORDER, ROSBAG2_RECORDER}  # the nodes that wait for newcomers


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
    """Call `run` at `next_step`, and with `looks_around` some twenty times a second.

    A newcomer is given the `team`'s own scenario, as that was published.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        namespace: str,
        clock: HostClock,
        settings: Settings,
        team: wire.Message | None = None,
    ) -> None:
        values = vars(settings) | {"agent": name, "use_sim_time": clock.simulated}
        super().__init__(
            "agent",
            cli_args=["--ros-args", "-r", f"__ns:={join(namespace, name)}"],
            parameter_overrides=[Parameter(key, value=value) for key, value in values.items()],
        )
        declare_parameters(self, vars(Settings()))
        self.name = name
        self.team_namespace = namespace
        self._scenario = scenario
        self._row = scenario.index[name]
        self._definition = scenario.definition(self._row)
        self._settings = settings
        self._host_clock = clock
        self._team = team or scenario_message(scenario)
        self._arrivals: list[Arrival] = []
        self._is_halted = False
        self._is_real = scenario.is_real(name)
        self._stop_awaited = ""
        self._last_command: Command | None = None
        # These two are on the steady clock. On /clock, the first is only a guess.
        self.next_step = 0.0
        self._next_status = 0.0
        self._was_measured = False
        self._speaks_for_the_team = False
        self._make_topics()
        self._machine = connect(self, scenario, self._row, clock)
        refuse_unknown_parameters(self, vars(settings))  # An adapter may have declared its own.
        self._watchdog = start_watchdog(self._machine, scenario, self._row)
        self._note = NoteFile(namespace, scenario.digest, name, self.get_logger().warning)
        self.agent = self._new_agent(winning_run=0)
        self._adjustments = Adjustments(self, namespace, scenario, self.agent, self._machine)
        self._pause_services = [self.create_service(SetBool, "pause", self._pause)]

    def _make_topics(self) -> None:
        scenario = self._scenario
        namespace = self.team_namespace
        deliver = self._arrivals.append
        history = OPEN_HISTORY if scenario.team["open"] else 0
        has_body = bool(scenario.radii[self._row])
        self._topics = TeamTopics(self, namespace, self.name, history, deliver)
        self._telemetry = TelemetryTopics(
            self, self.name, history, has_body, scenario.tallies_proof
        )
        self._signals = SignalTopics(self, namespace, scenario, self._row, deliver, self._ignored)
        host = TopicHost(self, namespace, scenario, deliver, self._topics.broadcasts)
        self._extensions = extension_topics(host, self._row)
        self._cards = (
            publisher(self, NEWCOMERS, NEWCOMERS.of(namespace)) if self._settings.join else None
        )

    def _ignored(self) -> IgnoredMessages:
        return self.agent.context.ignored

    def _new_agent(self, winning_run: int) -> Agent:
        scenario = self._scenario
        clock = self._host_clock
        machine = self._machine
        is_seen = clock.simulated or scenario.topic_signals or not machine.is_exact
        is_seen = is_seen or any(one.needs_punctual_ticks for one in self._extensions)
        origin = Origin(
            instance=1 + secrets.randbits(62),
            follows_sim_time=clock.simulated,
            runs_in_bursts=not is_seen,
            new_run=0 if winning_run else self._settings.run,
            winning_run=winning_run,
            note=self._note.read(),
            totals=self._note.read_totals(),
        )
        spec = scenario.agents[self._row]
        drive = make_drive(spec, scenario.ticks.dt, machine.is_exact, machine.limit)
        agent = make_agent(scenario, self._row, drive, origin, clock.instant(), self._settings.join)
        if scenario.members_change:
            self._topics.follow_the_members(agent.context.ignored)
        if self._cards:
            card = public_json(scenario, self._row)
            self._cards.publish(
                Newcomer(
                    agent=self.name, scenario=scenario.digest, instance=origin.instance, json=card
                )
            )
        return agent

    def tell(self, content: Input) -> None:
        """Give the agent something in its next step."""
        self._arrivals.append(Arrival(content))

    def set_emergency_stop(self, is_in_force: bool, awaited: str) -> None:
        """Take the emergency stop's state. A real machine waits while `awaited` is not empty."""
        self._stop_awaited = awaited if self._is_real else ""
        if is_in_force != self._is_halted:
            self._is_halted = is_in_force
            self.tell(EmergencyState(is_in_force))

    def _pause(self, request: wire.Message, response: wire.Message) -> wire.Message:
        self.tell(PauseRequest(request.data))
        response.success = True
        response.message = "pausing" if request.data else "resuming"
        return response

    def run(self, steady: float, looks_around: bool) -> None:
        """Step the agent, if anything is due or has arrived. A fault of the host ends it."""
        is_due = steady >= self.next_step or self._host_clock.simulated
        if not (is_due or looks_around or self._arrivals):
            return
        try:
            if looks_around:
                self._look_around(steady)
            self._poll(looks_around)
            self._step()
            for _ in range(self.agent.ticks_in_a_burst - 1):
                if self.agent.until_next_tick() <= 0:
                    self._arrivals += self._machine.receive()
                    self._step()
        except Exception as error:
            self.fail(
                str(error) if isinstance(error, OcoError) else f"{self.name} failed: {error!r}"
            )
        if self.agent.has_ended:
            self._handle_agent_exit()

    def _handle_agent_exit(self) -> None:
        if self.agent.state == State.SUPERSEDED:
            self._join_the_winning_run()
        else:
            for service in self._pause_services:
                self.destroy_service(service)

    def _poll(self, looks_around: bool) -> None:
        if looks_around or self.agent.needs_broadcasts:
            self._topics.broadcasts.poll()
        if self._signals.has_topics:
            self._signals.poll()
        for extension in self._extensions:
            extension.poll()
        self._arrivals += self._machine.receive()

    def _look_around(self, steady: float) -> None:
        agent = self.agent
        if self._watchdog:
            self._watchdog.keep_alive()
        self._topics.news.poll()
        is_waiting = agent.state in BEFORE_THE_TICKS
        if is_waiting:
            for extension in self._extensions:
                extension.prepare(agent)
        if is_waiting or steady >= self._next_status or agent.is_measured != self._was_measured:
            self._was_measured = agent.is_measured
            self.tell(self._status(is_waiting))
        if steady >= self._next_status:
            self._next_status = steady + STATUS_PERIOD
            self._signals.match_publishers()
        if not is_waiting:
            self._adjustments.announce()
        if not self._speaks_for_the_team and agent.topology.speaks_for_the_team:
            self._speak_for_the_team()

    def _status(self, is_waiting: bool) -> HostStatus:
        of_the_watchdog = self._watchdog.trouble() if self._watchdog else ""
        of_the_machine = self._machine.trouble(self.agent.is_measured, self.agent.drive.defect)
        trouble = of_the_machine or of_the_watchdog or self._stop_awaited
        if not is_waiting:
            return HostStatus(trouble, lacks_watchdog=bool(of_the_watchdog))
        undiscovered = tuple(name for one in self._extensions for name in one.undiscovered())
        return HostStatus(trouble, undiscovered, self._topics.unmatched(), self._absent_listener())

    def _absent_listener(self) -> str:
        listeners = set(filter(None, self._settings.wait_for.split(",")))
        if self._scenario.members_change:
            listeners |= self._readers(NEWCOMERS.of(self.team_namespace)) & LOOKOUTS
        for topic in (self._telemetry.states, self._topics.multipliers) if listeners else ():
            if absent := listeners - self._readers(topic.topic_name):
                return min(absent)
        return ""

    def _readers(self, topic: str) -> set[str]:
        return {reader.node_name for reader in self.get_subscriptions_info_by_topic(topic)}

    def _speak_for_the_team(self) -> None:
        self._speaks_for_the_team = True
        service = self.create_service(SetBool, join(self.team_namespace, "pause"), self._pause)
        self._pause_services.append(service)
        publish_scenario(self, self.team_namespace, self._team)

    def _step(self) -> None:
        now = self._host_clock.instant()
        actions = self.agent.step(now, self._arrivals)
        self._arrivals.clear()
        self.next_step = now.steady + self.agent.until_next_step()
        self._carry_out(actions)

    def _carry_out(self, actions: Actions) -> None:
        if actions.command:
            self._last_command = actions.command
            if self.agent.has_ended:
                self.repeat_the_last_command()
            else:
                self._machine.send(actions.command)
        if actions.note:
            self._note.write(actions.note)
        if actions.totals:
            self._note.write_totals(actions.totals)
        if actions.listens_to is not None:
            self._topics.listen_to(actions.listens_to)
        if actions.report:
            self._telemetry.report(actions.report, self._definition)
        for message in actions.messages:
            if isinstance(message, TeamMessage):
                self._topics.publish(message)
            else:
                for extension in self._extensions:
                    extension.publish(message)
        if actions.diagnosis:
            self._telemetry.diagnose(actions.diagnosis)
        for text, is_warning in actions.log:
            if is_warning:
                self.get_logger().warning(text)
            else:
                self.get_logger().info(text)

    def fail(self, reason: str) -> None:
        """End the agent, unless it has ended."""
        self._arrivals[:] = [Arrival(HostFailure(reason))]
        self._step()

    def _join_the_winning_run(self) -> None:
        self.agent = self._new_agent(self.agent.winning_run)
        self._adjustments.apply_to(self.agent)
        self._arrivals += map(Arrival, self._signals.last.values())
        self.tell(EmergencyState(self._is_halted))
        self.tell(self._status(is_waiting=True))

    def repeat_the_last_command(self) -> None:
        """After the agent's end, that is a stop. An adapter's fault must not hold up the rest."""
        if self._last_command and not (self._machine.is_exact or self.agent.has_twin):
            with suppress(Exception):
                self._machine.send(self._last_command)

    def close(self) -> None:
        """End whatever was started for the machine."""
        if self._watchdog:  # The machine of a second agent with one name belongs to the first.
            self._watchdog.close(stops_the_robot=not self.agent.has_twin)
        self._machine.close()
