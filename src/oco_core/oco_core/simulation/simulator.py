"""Simulates a run: as the rows of one controller if it has no faults, and else in a `World`."""

from collections.abc import Iterator

import numpy as np

from oco_core.analysis.option_checks import option_findings
from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.model.errors import InputError, OcoError
from oco_core.results.proof_sums import ProofSums
from oco_core.results.records import Events, Sample
from oco_core.results.run_log import RunLog
from oco_core.results.worst_excess import WorstExcess
from oco_core.scenario.controllers import team_controller
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.simulation.row_machines import RowMachines
from oco_core.simulation.row_network import RowBroadcasts
from oco_core.simulation.world_records import world_records

LONGEST_BATCH = 64  # ticks
LARGEST_BATCH = 100_000  # entries


def run_offline(scenario: Scenario, log: RunLog | None = None) -> Iterator[Sample | Events]:
    """The broadcasts and the telemetry of a run, in order. A run that diverges raises.

    The `log` gets the times at which agents were down, and the options that the law ignores.
    """
    if scenario.ticks.duration is None:
        problem = "a simulation must end; add a duration, or pass --set duration=60"
        raise scenario.error(problem, "duration")
    log = log or RunLog()
    log.notes += map(str, option_findings(scenario))
    if needs_a_world(scenario):
        return world_records(scenario, log)
    return row_records(scenario, log)


def needs_a_world(scenario: Scenario) -> bool:
    """Whether the scenario has `faults`, or anything else that only whole agents answer to."""
    network = scenario.network
    has_a_poor_network = network.cuts or network.doubling or np.isfinite(network.range)
    is_disturbed = "faults" in scenario.document or has_a_poor_network or scenario.schedule.changes
    is_imitated = any(map(_needs_its_drive, scenario.agents))
    return bool(is_disturbed or is_imitated) and scenario.law != "centralized"


def _needs_its_drive(agent: AgentSpec) -> bool:
    """Whether an agent's drive matters. One that only passes orders on does if it can time out."""
    if agent.imitation and agent.robot and agent.response_time:
        return bool(agent.imitation.reports_every[1] >= agent.robot["timeout"])
    return agent.is_imitated


def until_failure(records: Iterator[Sample | Events], log: RunLog) -> Iterator[Sample | Events]:
    """The same records, with a failure noted in the log instead of raised."""
    try:
        with np.errstate(all="ignore"):  # the controller reports what is not finite
            yield from records
    except InputError:
        raise
    except OcoError as error:
        log.failures.append(str(error))


def row_records(scenario: Scenario, log: RunLog | None = None) -> Iterator[Sample | Events]:
    """The fast path. Its trajectories equal those of `world_records` on a sound network."""
    ticks = scenario.ticks
    controller = team_controller(scenario)
    broadcasts = RowBroadcasts(scenario.network, scenario.graph, controller)
    made = (extension.rows_extension(scenario, controller) for extension in scenario.extensions)
    extensions = [one for one in made if one]
    series = [(k, one) for k, one in enumerate(scenario.signals.values()) if len(one.times) > 1]
    imitated = next(filter(None, (extension.machines() for extension in extensions)), None)
    machines = imitated or RowMachines(scenario, controller)
    signals = controller.signals
    excess = _ExcessAtEveryTick(scenario)
    proof = ProofSums(scenario)
    sample = -1
    for tick in range(ticks.last + 1):
        t = ticks.time(tick)
        if series:
            signals = signals.copy()
            for index, one in series:
                signals[index] = one.at(t)
        step = controller.step(machines.observe(t, signals))
        if broadcast := step.broadcast:
            broadcasts.send(broadcast)
            yield Events(t, broadcast.agents, broadcast.mu)
        excess.add(t, machines.constraints(), is_last=tick == ticks.last)
        if controller.proof and (controller.proof.has_a_batch or tick == ticks.last):
            proof.add(controller.proof.take())
        if ticks.sample(tick) != sample:
            sample = ticks.sample(tick)
            record = _sample(t, machines, controller, signals, excess.worst, proof)
            for extension in extensions:
                record = extension.extend_sample(record)
            yield record
        broadcasts.deliver(t)
        for extension in extensions:
            extension.exchange(t)
        machines.advance(t, step)
    for extension in extensions:
        extension.finish(log or RunLog())


class _ExcessAtEveryTick:
    """It equals a `worst.note` on each tick, but works on batches, so `worst` may be behind."""

    def __init__(self, scenario: Scenario) -> None:
        self.worst = WorstExcess(scenario.budgets.q)
        self._budgets = scenario.budgets
        self._batch = min(max(LARGEST_BATCH // scenario.problem.size, 1), LONGEST_BATCH)
        self._times: list[float] = []
        self._constraints: list[Array] = []

    def add(self, t: float, g: Array, is_last: bool) -> None:
        """Take the agents' constraints (N, q)."""
        self._times.append(t)
        self._constraints.append(g)
        if is_last or len(self._times) >= self._batch:
            totals = np.array(self._constraints).sum(axis=1)
            self.worst.note_many(np.array(self._times), self._budgets.excess(totals))
            self._times.clear()
            self._constraints.clear()


def _sample(
    t: float,
    machines: RowMachines,
    controller: Controller,
    signals: Array,
    worst: WorstExcess,
    proof: ProofSums,
) -> Sample:
    tally = controller.tally
    return Sample(
        t=t,
        y=machines.outputs(),
        mu=controller.law.mu,
        integrals=machines.integrals(),
        messages=tally.messages.copy(),
        min_interval=tally.min_interval.copy(),
        signals=signals,
        proof=proof.numbers,
        worst_excess=worst.value,
        worst_at=worst.at,
    )
