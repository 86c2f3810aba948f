"""The devices' part of the two simulators."""

from random import Random

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Controller, Step
from oco_core.control.drives.interface import Command
from oco_core.control.observation import Observation
from oco_core.extensions.devices.controller import DevicesController
from oco_core.extensions.devices.machines import ImitatedDevice, ImitatedMeters
from oco_core.extensions.devices.messages import DemandMessage
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.extension import RowsExtension, WorldExtension
from oco_core.simulation.row_machines import RowMachines
from oco_core.simulation.true_totals import TrueTotals
from oco_core.simulation.world import World
from oco_core.team.exchange import SignalValue


class ImitatedRowMachines(RowMachines):
    """The fast simulator's machines, where some are imitated devices or a meter reads them."""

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

        self._totals.add(t, self._y, _with_running_totals(signals, self._controller))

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


class DeviceRows(RowsExtension):
    """The devices' part of the fast simulator.

    One controller holds the whole team's demands, so they need no network.
    """

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self._scenario = scenario
        self._controller = controller

    def machines(self) -> RowMachines | None:
        scenario = self._scenario
        if scenario.budgets.estimated_signals or any(agent.imitation for agent in scenario.agents):
            return ImitatedRowMachines(scenario, self._controller)
        return None

    def extend_sample(self, sample: Sample) -> Sample:
        return sample._replace(signals=_with_running_totals(sample.signals, self._controller))

    def finish(self, log: RunLog) -> None:
        if site := _devices_of(self._controller).site:
            log.messages_to_all = site.sent


class DevicesInTheWorld(WorldExtension):
    """Tells every agent that is not cut off what the meters read."""

    reliable_messages = (DemandMessage,)

    def __init__(self, world: World) -> None:
        self._world = world
        self._meters = ImitatedMeters(world.scenario)

    def look(self) -> None:
        world = self._world
        for signal, _, value in self._meters.read(world.t, world.truth.use, world.truth.signals):
            for computer in world.computers:
                if world.now >= computer.isolated_until:
                    computer.tell(SignalValue(signal, value), world.now)

    def true_signals(self, signals: Array) -> Array:
        """Each agent's running totals are as it has them, or as it last noted them."""
        signals = signals.copy()
        for row, computer in enumerate(self._world.computers):
            agent = computer.process.agent if computer.process else None
            if agent and (integrator := _devices_of(agent.controller).integrator):
                kept = None if agent.has_ticked else computer.kept_totals
                places = np.array(self._world.scenario.signals_of(row))[integrator.places]
                signals[places] = kept.totals if kept else integrator.totals
        return signals

    def finish(self, log: RunLog) -> None:
        processes = (computer.process for computer in self._world.computers)
        sites = (one and _devices_of(one.agent.controller).site for one in processes)
        log.messages_to_all = np.array([site.sent.item() if site else 0 for site in sites])


def _devices_of(controller: Controller) -> DevicesController:
    devices = controller.extension(DevicesController)
    assert devices
    return devices


def _with_running_totals(signals: Array, controller: Controller) -> Array:
    if integrator := _devices_of(controller).integrator:
        signals = signals.copy()
        signals[integrator.places] = integrator.totals
    return signals
