"""Whole agents on imitated computers, machines and a network, under the scenario's faults.

Each agent is the very object that a node hosts. The world only keeps the time and carries messages.
"""

import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import count
from random import Random
from typing import NamedTuple, TypeVar

import numpy as np

from oco_core.model.errors import OcoError
from oco_core.model.faults import Fault
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.computer import Computer
from oco_core.simulation.extension import WorldExtension
from oco_core.simulation.network import SimulatedNetwork
from oco_core.simulation.truth import Truth
from oco_core.team.agent import Agent
from oco_core.team.exchange import Actions, LeaveRequest, PauseRequest
from oco_core.team.lifecycle import State

EPOCH = 1000.0  # the world's time at which the first processes start
GATHERING_STEP = 0.05  # s between two steps before the run
LONGEST_STEP = 0.1  # s between two steps in the run, so that timeouts work at any rate
EARLY = 3.0  # s before its time at which the process of an agent with `joins` starts

Kind = TypeVar("Kind", bound=WorldExtension)


class AgentStep(NamedTuple):
    """What one agent did in a step."""

    computer: Computer
    agent: Agent
    actions: Actions


class World:
    """Simulates a team of whole agents, one step at a time.

    `now` is the world's own clock, and `t` the time of the run. The first step is at t = 0.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.now = EPOCH
        self.t = -math.inf
        self.tick: int | None = None  # if the last step was at one
        self.failures: list[str] = []
        self.inflicted: list[Fault] = []  # the faults so far
        self._random = Random(scenario.network.seed)
        self.extensions: list[WorldExtension] = []
        self.network = SimulatedNetwork(scenario.network, self._new_random(), self.extensions)
        rows = range(len(scenario.agents))
        self.computers = [Computer(scenario, row, self._new_random(), row) for row in rows]
        self.truth = Truth(scenario, [computer.machine for computer in self.computers])
        self.extensions += filter(None, (one.world_extension(self) for one in scenario.extensions))
        self._steps_per_tick = math.ceil(scenario.ticks.dt / LONGEST_STEP - 1e-9)
        self._steps = 0
        self._numbers = count()
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._plan_the_scenario()

    def __getitem__(self, name: str) -> Computer:
        return next(computer for computer in reversed(self.computers) if computer.name == name)

    def extension(self, kind: type[Kind]) -> Kind | None:
        """The extension of one kind, if this world has it."""
        return next((one for one in self.extensions if isinstance(one, kind)), None)

    def _new_random(self) -> Random:
        return Random(self._random.getrandbits(64))

    def at(self, t: float, action: Callable[[], object]) -> None:
        """Do something before the first step that is not before the run's time t."""
        heapq.heappush(self._agenda, (t, next(self._numbers), action))

    def _plan_the_scenario(self) -> None:
        schedule = self.scenario.schedule
        for computer, start in zip(self.computers, _process_starts(self.scenario), strict=True):
            if start > 0:
                self.at(start, partial(self.start, computer))
            else:
                self.start(computer)
            if schedule.fails[computer.row] <= schedule.leaves[computer.row]:
                self.plan(Fault(schedule.fails[computer.row], "kill", computer.name))
        for fault in self.scenario.faults:
            self.plan(fault)

    def plan(self, fault: Fault) -> None:
        """Let a fault happen at its time."""
        self.at(fault.at, partial(self.inflict, fault))

    def _gather(self) -> None:
        """Let the agents find each other and agree on a start. The machines wait for that."""
        origin = math.inf
        while self.now < origin - 1e-9:
            self._run_the_agents(machines_move=False)
            agents = [computer.agent for computer in self.computers if computer.agent]
            if self.failures or not agents:
                raise OcoError(
                    f"the team did not start: {next(iter(self.failures), 'it is empty')}"
                )
            origin = min(agent.context.clock.start or math.inf for agent in agents)
            self.now = min(self.now + GATHERING_STEP, origin)
        self.network.origin = origin

    def start(self, computer: Computer, winning_run: int = 0) -> None:
        """Start an agent's process, or restart it."""
        self.network.attach(computer.start(self.now, winning_run), self.now)

    def add_newcomer(self, admitted: Scenario, row: int = 0) -> Computer:
        """Start an agent that the team's file does not name. `truth` does not count its machine."""
        computer = Computer(
            admitted, row, self._new_random(), len(self.computers), is_newcomer=True
        )
        self.computers.append(computer)
        self.start(computer)
        return computer

    def inflict(self, fault: Fault) -> None:
        """Let a fault begin now."""
        self.inflicted.append(fault)
        computer = self[fault.agent]
        end = self.now + fault.lasts - 1e-9
        match fault.kind:
            case "kill":
                computer.kill()
            case "restart":
                self.start(computer)
            case "leave":
                computer.tell(LeaveRequest(), self.now)
            case "stall":
                computer.stalled_until = max(computer.stalled_until, end)
            case "silence":
                computer.silent_until = max(computer.silent_until, end)
            case "isolate":
                computer.isolated_until = max(computer.isolated_until, end)
            case "pause":
                computer.tell(PauseRequest(paused=True), self.now)
                self.at(self.t + fault.lasts, self._resume)
            case "emergency_stop":
                self._press_emergency_stop([computer], is_stopped=True)
                release = partial(self._press_emergency_stop, self.computers, is_stopped=False)
                self.at(self.t + fault.lasts, release)
            case _:
                computer.sensor.begin(fault, end)

    def _resume(self) -> None:
        for computer in self.computers:
            computer.tell(PauseRequest(paused=False), self.now)

    def _press_emergency_stop(self, computers: list[Computer], is_stopped: bool) -> None:
        for computer in computers:
            if computer.process and computer.process.is_alive:
                computer.process.press_emergency_stop(is_stopped, self.now)

    def step(self) -> list[AgentStep]:
        """Go on to the next instant, look at the machines, and let the agents act."""
        tick, part = divmod(self._steps, self._steps_per_tick)
        before = self.scenario.ticks.time(tick)
        t = before + (self.scenario.ticks.time(tick + 1) - before) * part / self._steps_per_tick
        if self._steps:
            for computer in self.computers:
                computer.machine.advance(self.now, t - self.t)
        else:
            self._gather()
        self._steps += 1
        self.t = t
        self.now = self.network.origin + t
        self.tick = None if part else tick
        while self._agenda and self._agenda[0][0] <= t + 1e-9:
            heapq.heappop(self._agenda)[2]()
        self.truth.look(t)
        for extension in self.extensions:
            extension.look()
        return self._run_the_agents(machines_move=True)

    def _run_the_agents(self, machines_move: bool) -> list[AgentStep]:
        steps = []
        for computer in self.computers:
            if not (agent := computer.agent):
                continue
            for actions in computer.run(self.now, machines_move):
                steps.append(AgentStep(computer, agent, actions))
                self._carry_out(computer, actions)
            if agent.has_ended:
                self._handle_exit(computer, agent)
        self.network.deliver(self.now)
        return steps

    def _carry_out(self, computer: Computer, actions: Actions) -> None:
        assert computer.process
        if actions.listens_to is not None:
            self.network.subscribe(computer.process, actions.listens_to, self.now)
        self.network.send(computer.process, self.now)

    def _handle_exit(self, computer: Computer, agent: Agent) -> None:
        if agent.state == State.SUPERSEDED:
            self.start(computer, agent.winning_run)
        elif agent.failure and agent.failure not in self.failures:
            self.failures.append(agent.failure)

    @property
    def is_empty(self) -> bool:
        """Whether no agent is alive."""
        return not any(computer.agent for computer in self.computers)


def _process_starts(scenario: Scenario) -> list[float]:
    """A latecomer's process starts shortly before it joins, or before the last member has gone.

    A robot's runs from the start, since the others must know where it stands.
    """
    schedule = scenario.schedule
    order = np.argsort(schedule.joins, kind="stable")
    last_end = np.maximum.accumulate(schedule.ends[order])
    earlier = np.searchsorted(schedule.joins[order], schedule.joins) - 1
    needed = np.minimum(schedule.joins, last_end[earlier])
    starts = needed - EARLY - scenario.network.discovery[1]
    return list(np.where(schedule.is_founder | (scenario.radii > 0), 0, starts))
