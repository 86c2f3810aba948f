"""The simulator's host for one agent: its process, its disk and its machine."""

import math
from random import Random
from typing import NamedTuple

from oco_core.control.drives.interface import Command, Measurement
from oco_core.scenario.agents import make_agent, make_drive
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.faulty_sensor import FaultySensor
from oco_core.simulation.imitation import make_machine
from oco_core.team.agent import Agent
from oco_core.team.emergency_stop import EmergencyStop, Halt
from oco_core.team.exchange import Actions, Arrival, ClockTimes, EmergencyState, Input, SignalValue
from oco_core.team.messages import ExtensionMessage, TeamMessage
from oco_core.team.run_note import RunNote, TotalsNote, standing_note
from oco_core.team.setup import Origin

Packet = TeamMessage | ExtensionMessage | Halt


class Received(NamedTuple):
    """What waits for a process, with the time at which it arrived."""

    content: Input | Halt
    source: str
    at: float


class SimulatedProcess:
    """One start of an agent. What it has latched goes with it."""

    def __init__(self, computer: "Computer", agent: Agent) -> None:
        self.computer = computer
        self.agent = agent
        self.is_alive = True
        self.inbox: list[Received] = []
        self.listens_to: frozenset[str] = frozenset()
        self.emergency_stop = EmergencyStop()
        self.last_sent: dict[type, Packet] = {}
        self.outbox: list[Packet] = []

    def send(self, packet: Packet) -> None:
        """Put a message out. The last of each kind is kept, for the topics that are latched."""
        self.outbox.append(packet)
        self.last_sent[type(packet)] = packet

    def take_arrivals(self, now: float) -> list[Arrival]:
        """Empty the inbox. The process itself answers for the emergency stop."""
        arrivals = []
        for content, source, at in self.inbox:
            if not isinstance(content, Halt):
                arrivals.append(Arrival(content, source, now - at))
            elif self.emergency_stop.hear(content):
                self.send(content)
                arrivals.append(Arrival(EmergencyState(content.is_stopped)))
        self.inbox = []
        return arrivals

    def press_emergency_stop(self, is_stopped: bool, now: float) -> None:
        """Take an order from a button."""
        if self.emergency_stop.obey(is_stopped, now):
            self.send(self.emergency_stop.known)
            self.inbox.append(Received(EmergencyState(is_stopped), "", now))


class Computer:
    """The simulated computer of one agent.

    The times at which faults end are on the world's clock.
    """

    def __init__(
        self, scenario: Scenario, row: int, random: Random, number: int, is_newcomer: bool = False
    ) -> None:
        self.scenario = scenario
        self.row = row  # in its own scenario
        self.number = number  # in its world, which differs from that only for a newcomer
        self.name = scenario.names[row]
        self.machine = make_machine(scenario, row, random)
        self.sensor = FaultySensor(scenario.agents[row], random)
        self.process: SimulatedProcess | None = None  # the last one, dead or alive
        self.notes: dict[str, RunNote] = {}  # its disk
        self.kept_totals: TotalsNote | None = None
        self.last_command: Command | None = None
        self.stalled_until = -math.inf
        self.silent_until = -math.inf
        self.isolated_until = -math.inf
        self.earlier_messages = 0
        self._random = random
        self._is_newcomer = is_newcomer

    @property
    def agent(self) -> Agent | None:
        """The agent that is alive here."""
        return self.process.agent if self.process and self.process.is_alive else None

    def start(self, now: float, winning_run: int = 0) -> SimulatedProcess:
        """Start a new process, in the place of any that is there."""
        self.kill()
        if self.process:
            self.earlier_messages += self.process.agent.controller.tally.messages.item()
        spec = self.scenario.agents[self.row]
        drive = make_drive(spec, self.scenario.ticks.dt, self.machine.is_exact)
        note = standing_note(self.name, self.notes)
        origin = Origin(
            1 + self._random.getrandbits(62),
            winning_run=winning_run,
            note=note,
            totals=self.kept_totals,
        )
        agent = make_agent(
            self.scenario, self.row, drive, origin, ClockTimes(now, now), self._is_newcomer
        )
        self.process = SimulatedProcess(self, agent)
        self.stalled_until = -math.inf
        return self.process

    def kill(self) -> None:
        """End the process with no word."""
        if self.process:
            self.process.is_alive = False

    def tell(self, content: Input, now: float) -> None:
        """Give the agent something from outside the team, if it is alive."""
        if self.process and self.process.is_alive:
            self.process.inbox.append(Received(content, "", now))

    def run(self, now: float, machine_moves: bool) -> list[Actions]:
        """Let the agent do all that is due, and return what it did."""
        process = self.process
        if not (process and process.is_alive):
            return []
        if report := self._report(now):
            process.inbox.append(Received(report, "", now))
        if now < self.stalled_until:
            return []
        self._repeat_the_signals(process, now)
        done = [self._step(process, now, process.take_arrivals(now), machine_moves)]
        while process.agent.until_next_tick() <= 0:
            report = self._report(now) if self.machine.is_exact else None
            arrivals = [Arrival(report)] if report else []
            done.append(self._step(process, now, arrivals, machine_moves))
        process.is_alive = not process.agent.has_ended
        return done

    def _report(self, now: float) -> Measurement | None:
        if now < self.silent_until:
            return Measurement(None) if self.machine.is_exact else None
        return self.sensor.corrupt(self.machine.report(now), now)

    def _repeat_the_signals(self, process: SimulatedProcess, now: float) -> None:
        """Offline, a signal from a topic keeps its initial value, and so never times out."""
        for source in process.agent.context.setup.signals:
            if math.isfinite(source.timeout) and not source.is_estimated:
                self.tell(SignalValue(source.column, source.series.values[0]), now)

    def _step(
        self, process: SimulatedProcess, now: float, arrivals: list[Arrival], machine_moves: bool
    ) -> Actions:
        actions = process.agent.step(ClockTimes(now, now), arrivals)
        self.last_command = actions.command or self.last_command
        if actions.command and machine_moves:
            self.machine.obey(actions.command, now)
        if actions.note:
            self.notes[self.name] = actions.note
        self.kept_totals = actions.totals or self.kept_totals
        for message in actions.messages:
            process.send(message)
        return actions
