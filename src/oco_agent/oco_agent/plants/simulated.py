"""One of the simulator's machines, in the node's own process."""

from random import Random

from oco_agent.plants.base import Connection
from oco_core.control.drives.interface import Command
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.imitation import ExactMachine, Machine, make_machine
from oco_core.team.exchange import Arrival
from oco_ros.clock import HostClock


class SimulatedConnection(Connection):
    """By default the machine is exact. It then moves only on a command, and needs no clock."""

    is_exact = True

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._t = 0.0  # up to which the machine has moved

    def receive(self) -> list[Arrival]:
        report = self._machine.report(self._t)
        return [Arrival(report)] if report else []

    def send(self, command: Command) -> None:
        self._machine.obey(command, self._t)

    def set_speed_limit(self, key: str, value: float) -> None:
        self._machine.set_speed_limit(key, value)


class ImitatedConnection(SimulatedConnection):
    """The machine moves with time, so it is first brought up to the present."""

    is_exact = False

    def __init__(self, machine: Machine, clock: HostClock) -> None:
        super().__init__(machine)
        self._clock = clock

    def receive(self) -> list[Arrival]:
        self._catch_up()
        return super().receive()

    def send(self, command: Command) -> None:
        self._catch_up()
        super().send(command)

    def _catch_up(self) -> None:
        now = self._clock.now()
        if self._t and now > self._t:
            self._machine.advance(self._t, now - self._t)
        self._t = now


def simulated_connection(scenario: Scenario, row: int, clock: HostClock) -> Connection:
    """The machine is exact, unless the scenario says how to imitate it."""
    spec = scenario.agents[row]
    if spec.is_imitated:
        machine = make_machine(scenario, row, Random())
    else:
        machine = ExactMachine(spec, scenario.ticks.dt, scenario.extensions)
    return SimulatedConnection(machine) if machine.is_exact else ImitatedConnection(machine, clock)
