"""The controller offline: simulated plants, a simulated network, and no clock."""

from collections.abc import Iterator

import numpy as np

from oco_core.control.controller import Controller
from oco_core.model.arrays import Array
from oco_core.model.errors import InputError, OcoError
from oco_core.results.records import NO_BODIES, Events, Sample
from oco_core.results.summary import RunLog
from oco_core.scenario.controllers import team_controller
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.airwaves import Airwaves
from oco_core.simulation.machines import Machines
from oco_core.simulation.membership import Membership
from oco_core.simulation.network import Network


def run_offline(scenario: Scenario) -> Iterator[Sample | Events]:
    """The broadcasts and the telemetry of a run, in order. A run that diverges raises."""
    if scenario.ticks.duration is None:
        problem = "a simulation must end; add a duration, or pass --set duration=60"
        raise scenario.error(problem, "duration")
    return _records(scenario)


def until_failure(records: Iterator[Sample | Events], log: RunLog) -> Iterator[Sample | Events]:
    """The same records, with a failure noted in the log instead of raised."""
    try:
        with np.errstate(all="ignore"):  # the controller reports what is not finite
            yield from records
    except InputError:
        raise
    except OcoError as error:
        log.failures.append(str(error))


def _records(scenario: Scenario) -> Iterator[Sample | Events]:
    ticks = scenario.ticks
    controller = team_controller(scenario)
    network = Network(scenario, controller)
    membership = None if scenario.keeps_its_edges else Membership(scenario, controller, network)
    series = list(scenario.signals.values())
    machines = Machines(scenario.agents, controller.plant, ticks.dt)
    pilot = controller.pilot
    airwaves = (
        Airwaves(scenario, pilot.avoider, pilot.avoiding) if pilot and pilot.avoider else None
    )
    signals = np.zeros(0)
    sample = -1
    for tick in range(ticks.last + 1):
        t = ticks.time(tick)
        if series:
            signals = np.array([one.at(t) for one in series])
        if membership:
            membership.update(t)
        u, broadcast = controller.step(t, machines.measured, signals)
        if broadcast:
            network.send(broadcast)
            yield Events(t, broadcast.agents, broadcast.mu)
        if ticks.sample(tick) != sample:
            sample = ticks.sample(tick)
            yield _sample(t, controller, signals)
        network.deliver(t)
        if airwaves:
            airwaves.update(t)
        machines.advance(u)
        controller.reach = machines.reach
        if pilot and machines.motion:
            pilot.motion = machines.motion


def _sample(t: float, controller: Controller, signals: Array) -> Sample:
    y = controller.y
    mu = controller.law.mu
    if controller.presence:
        is_member = controller.presence.is_member[:, None]
        y = np.where(is_member, y, np.nan)
        mu = np.where(is_member, mu, np.nan)
    tally = controller.tally
    counts = tally.messages.copy(), tally.min_interval.copy()
    bodies = controller.pilot.bodies() if controller.pilot else NO_BODIES
    return Sample(t, y, mu, tally.integrals, *counts, signals, bodies)
