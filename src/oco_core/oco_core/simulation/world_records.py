"""The records of a run in the simulator's world."""

from collections.abc import Iterator

import numpy as np

from oco_core.model.errors import OcoError
from oco_core.results.proof_sums import ProofSums
from oco_core.results.records import Events, Sample
from oco_core.results.run_log import RunLog
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.world import Deed, World
from oco_core.team.lifecycle import MEMBER
from oco_core.team.messages import Multiplier
from oco_core.team.reports import Status


def world_records(scenario: Scenario, log: RunLog) -> Iterator[Sample | Events]:
    """The outputs are the machines' true ones. An agent that is down has no price and no cost."""
    ticks = scenario.ticks
    world = World(scenario)
    absent_since: dict[int, float] = {}
    proof = ProofSums(scenario)
    sample = -1
    while world.tick != ticks.last:
        deeds = world.step()
        for deed in deeds:
            if deed.actions.report and deed.actions.report.proof:
                proof.add_agent(deed.computer.row, deed.actions.report.proof)
            if deed.actions.report and deed.actions.report.status == Status.FAILED:
                log.failed.add(deed.computer.row)
        if events := _events(world.t, deeds):
            yield events
        if world.tick is not None and ticks.sample(world.tick) != sample:
            sample = ticks.sample(world.tick)
            record = _sample(world, {deed.computer.row for deed in deeds if deed.actions.report})
            _note_absences(scenario, record, absent_since, log)
            yield record._replace(proof=proof.numbers)
        if world.failures and world.is_empty:
            break
    sites = (one.process and one.process.agent.controller.site for one in world.computers)
    log.demands = np.array([site.sent.item() if site else 0 for site in sites])
    log.absences += [(row, since, world.t) for row, since in absent_since.items()]
    if world.failures:
        raise OcoError("; ".join(world.failures))


def _events(t: float, deeds: list[Deed]) -> Events | None:
    """An agent that makes up late ticks may broadcast twice in a step. Its last one counts."""
    prices = {
        deed.computer.row: message.mu
        for deed in deeds
        for message in deed.actions.messages
        if isinstance(message, Multiplier)
    }
    return Events(t, np.array(list(prices)), np.array(list(prices.values()))) if prices else None


def _sample(world: World, reporters: set[int]) -> Sample:
    scenario = world.scenario
    truth = world.truth
    is_member = scenario.schedule.members(world.t)
    sample = Sample.unknown(scenario.problem)
    beacons = np.zeros((len(is_member), 2))
    signals = truth.signals.copy()
    for row, computer in enumerate(world.computers):
        if not computer.process:
            continue
        controller = computer.process.agent.controller
        sample.integrals[row] = computer.totals + controller.tally.integrals[0]
        sample.messages[row] = computer.earlier_messages + controller.tally.messages.item()
        sample.min_interval[row] = controller.tally.min_interval.item()
        takes_part = row in reporters or (computer.agent and computer.agent.state in MEMBER)
        if is_member[row] and takes_part:
            sample.mu[row] = controller.law.mu[0]
        if integrator := controller.integrator:
            totals = computer.kept_totals
            has_none = totals and not computer.process.agent.has_ticked
            places = np.array(scenario.signals_of(row))[integrator.places]
            signals[places] = totals.totals if totals and has_none else integrator.totals
        if controller.robots and controller.robots.avoider:
            beacons[row] = controller.robots.bodies()[0, 2:]
    return sample._replace(
        t=world.t,
        y=np.where(is_member[:, None], truth.y, np.nan),
        signals=signals,
        bodies=np.hstack([truth.centres, beacons[scenario.radii > 0]]),
        least_use=truth.use,
        most_use=truth.use,
        worst_excess=truth.worst_excess,
        worst_at=truth.worst.at,
        smallest_gaps=truth.clearance.as_numbers(),
    )


def _note_absences(
    scenario: Scenario, sample: Sample, absent_since: dict[int, float], log: RunLog
) -> None:
    is_absent = scenario.schedule.members(sample.t) & np.isnan(sample.mu[:, 0])
    for row in np.flatnonzero(is_absent).tolist():
        absent_since.setdefault(row, sample.t)
    for row in [row for row in absent_since if not is_absent[row]]:
        log.absences.append((row, absent_since.pop(row), sample.t))
