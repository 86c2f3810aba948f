"""The records of a run in the simulator's world."""

from collections.abc import Iterator

import numpy as np

from oco_core.arrays import Array
from oco_core.model.errors import OcoError
from oco_core.results.proof_sums import ProofSums
from oco_core.results.records import Events, Sample
from oco_core.results.run_log import RunLog
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.true_totals import TrueTotals
from oco_core.simulation.world import AgentStep, World
from oco_core.team.lifecycle import MEMBER, State
from oco_core.team.messages import Multiplier
from oco_core.team.reports import Status


def world_records(scenario: Scenario, log: RunLog) -> Iterator[Sample | Events]:
    """The outputs are the machines' true ones. So are the integrals, also while an agent is down.

    Only an agent that has left a team whose members change takes its machine out of the problem.
    """
    ticks = scenario.ticks
    world = World(scenario)
    absent_since: dict[int, float] = {}
    proof = ProofSums(scenario)
    totals = TrueTotals(scenario)
    left_since: dict[int, float] = {}
    sample = -1
    while world.tick != ticks.last:
        steps = world.step()
        for step in steps:
            if step.actions.report and step.actions.report.proof:
                proof.add_agent(step.computer.row, step.actions.report.proof)
            if step.actions.report and step.actions.report.status == Status.FAILED:
                log.failed.add(step.computer.row)
        if events := _events(world.t, steps):
            yield events
        if world.tick is not None:
            signals = _signals(world)
            has_left = _have_left(world)
            _note_stretches(has_left, world.t, left_since, log.stops)
            is_member = scenario.schedule.members(world.t)
            totals.add(world.t, world.truth.y, signals, is_member & ~has_left)
        if world.tick is not None and ticks.sample(world.tick) != sample:
            sample = ticks.sample(world.tick)
            record = _sample(world, {step.computer.row for step in steps if step.actions.report})
            is_absent = is_member & np.isnan(record.mu[:, 0])
            _note_stretches(is_absent, world.t, absent_since, log.absences)
            yield record._replace(integrals=totals.integrals, signals=signals, proof=proof.numbers)
        if world.failures and world.is_empty:
            break
    for extension in world.extensions:
        extension.finish(log)
    log.absences += [(row, since, world.t) for row, since in absent_since.items()]
    log.stops += [(row, since, world.t) for row, since in left_since.items()]
    if world.failures:
        raise OcoError("; ".join(world.failures))


def _events(t: float, steps: list[AgentStep]) -> Events | None:
    """An agent that makes up late ticks may broadcast twice in a step. Its last one counts."""
    prices = {
        step.computer.row: message.mu
        for step in steps
        for message in step.actions.messages
        if isinstance(message, Multiplier)
    }
    return Events(t, np.array(list(prices)), np.array(list(prices.values()))) if prices else None


def _sample(world: World, reporters: set[int]) -> Sample:
    scenario = world.scenario
    truth = world.truth
    is_member = scenario.schedule.members(world.t)
    sample = Sample.unknown(scenario.problem)
    for row, computer in enumerate(world.computers):
        if not computer.process:
            continue
        controller = computer.process.agent.controller
        sample.messages[row] = computer.earlier_messages + controller.tally.messages.item()
        sample.min_interval[row] = controller.tally.min_interval.item()
        takes_part = row in reporters or (computer.agent and computer.agent.state in MEMBER)
        if is_member[row] and takes_part:
            sample.mu[row] = controller.law.mu[0]
    sample = sample._replace(
        t=world.t,
        y=np.where(is_member[:, None], truth.y, np.nan),
        least_use=truth.use,
        most_use=truth.use,
        worst_excess=truth.worst_excess,
        worst_at=truth.worst.at,
    )
    for extension in world.extensions:
        sample = extension.extend_sample(sample)
    return sample


def _signals(world: World) -> Array:
    """The true signals, with those that the agents work out."""
    signals = world.truth.signals
    for extension in world.extensions:
        signals = extension.true_signals(signals)
    return signals


def _have_left(world: World) -> Array:
    """(N,): the members whose agents have ended in order, in a team that goes on without them."""
    scenario = world.scenario
    has_left = np.zeros(len(scenario.agents), dtype=bool)
    if scenario.members_change and world.tick != scenario.ticks.last:
        for row, computer in enumerate(world.computers):
            process = computer.process
            has_left[row] = bool(process and process.agent.state in (State.HANDING_ON, State.ENDED))
    return has_left & scenario.schedule.members(world.t)


def _note_stretches(
    holds: Array, t: float, since: dict[int, float], stretches: list[tuple[int, float, float]]
) -> None:
    """Note since when something holds (N,) of each agent, and list each stretch that has ended."""
    for row in np.flatnonzero(holds).tolist():
        since.setdefault(row, t)
    for row in [row for row in since if not holds[row]]:
        stretches.append((row, since.pop(row), t))
