"""The fast simulator's machines, for one controller that holds the whole team as rows."""

from random import Random

import numpy as np

from oco_core.control.controller import Controller, Step
from oco_core.control.drives.interface import Command
from oco_core.control.observation import Observation
from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.imitation import ImitatedDevice
from oco_core.simulation.machines import Machines
from oco_core.simulation.meters import ImitatedMeters
from oco_core.simulation.true_totals import TrueTotals


class RowMachines:
    """By default they are just as their controller sees them."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self._controller = controller
        self._machines = Machines(scenario.agents, controller.plant, scenario.ticks.dt)

    def observe(self, t: float, signals: Array) -> Observation:
        """What the controller is given for the tick at t."""
        machines = self._machines
        return Observation(t, machines.measured, signals, machines.reach, machines.motion)

    def outputs(self) -> Array:
        """(N, P), at the tick that the controller has just done."""
        return self._controller.y

    def constraints(self) -> Array:
        """(N, q), at that tick."""
        return self._controller.tally.rates[:, 1:]

    def integrals(self) -> Array:
        """(N, 1+q): those of the costs and the constraints, up to that tick."""
        return self._controller.tally.integrals

    def advance(self, t: float, step: Step) -> None:
        """Give the machines their commands, and let a tick pass."""
        self._machines.advance(step.u)


class ImitatedRowMachines(RowMachines):
    """Some are imitated devices, or a meter reads them. So their truth is worked out apart."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        super().__init__(scenario, controller)
        self._scenario = scenario
        self._meters = ImitatedMeters(scenario)
        self._rows = [row for row, agent in enumerate(scenario.agents) if agent.imitation]
        random = Random(scenario.network.seed)
        self._devices = [
            ImitatedDevice(scenario.agents[row], scenario.ticks.dt, random) for row in self._rows
        ]
        self._reported = scenario.y0[self._rows, 0]
        self._y = scenario.y0
        self._totals = TrueTotals(scenario)
        self._g = np.zeros_like(controller.use)

    def observe(self, t: float, signals: Array) -> Observation:
        scenario = self._scenario
        self._y = self._controller.plant.output(self._machines.x).copy()
        self._y[self._rows, 0] = [device.output[0] for device in self._devices]
        use = self._controller.problem.evaluate(t, self._y, signals).g
        self._g = use - scenario.problem.shares * scenario.budgets.limit(t, signals)

        self._totals.add(t, self._y, with_running_totals(signals, self._controller))

        seen = super().observe(t, signals)
        readings = self._meters.read(t, use.sum(axis=0), signals)
        return seen._replace(x=self._with_the_last_reports(t, seen.x), readings=readings)

    def _with_the_last_reports(self, t: float, x: Array) -> Array:
        for index, device in enumerate(self._devices):
            if (report := device.report(t)) and report.values is not None:
                self._reported[index] = report.values[0]
        x = x.copy()
        x[self._rows, 0] = self._reported
        return x

    def outputs(self) -> Array:
        return self._y

    def constraints(self) -> Array:
        return self._g

    def integrals(self) -> Array:
        return self._totals.integrals

    def advance(self, t: float, step: Step) -> None:
        super().advance(t, step)
        orders = np.round(step.target[self._rows, :1], 11)
        for device, order in zip(self._devices, orders, strict=True):
            device.obey(Command(order), t)
            device.advance(t, self._scenario.ticks.dt)


def with_running_totals(signals: Array, controller: Controller) -> Array:
    """The signals, with the agents' running totals filled in."""
    if integrator := controller.integrator:
        signals = signals.copy()
        signals[integrator.places] = integrator.totals
    return signals


def row_machines(scenario: Scenario, controller: Controller) -> RowMachines:
    """Those of a scenario."""
    is_imitated = scenario.budgets.meters or any(agent.imitation for agent in scenario.agents)
    return (ImitatedRowMachines if is_imitated else RowMachines)(scenario, controller)
