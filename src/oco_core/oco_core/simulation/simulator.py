"""A run offline. A team with no faults is stepped as rows of one array, any other in a world."""

from collections.abc import Iterator

import numpy as np

from oco_core.analysis.option_checks import option_findings
from oco_core.control.controller import Controller
from oco_core.model.arrays import Array
from oco_core.model.errors import InputError, OcoError
from oco_core.results.proof_sums import ProofSums
from oco_core.results.records import NO_BODIES, Events, Sample
from oco_core.results.run_log import RunLog
from oco_core.results.worst_excess import WorstExcess
from oco_core.scenario.controllers import team_controller
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.simulation.row_machines import RowMachines, row_machines, with_running_totals
from oco_core.simulation.row_network import RowBeacons, RowBroadcasts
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
    """A device's drive only passes orders on, unless its reports can be late enough to time out."""
    if not (agent.imitation and agent.robot):
        return agent.takes_goals
    return not agent.response or agent.imitation.reports_every[1] >= agent.robot["timeout"]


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
    avoider = controller.robots.avoider if controller.robots else None
    beacons = RowBeacons(scenario.network, avoider) if avoider else None
    series = [(k, one) for k, one in enumerate(scenario.signals.values()) if len(one.times) > 1]
    machines = row_machines(scenario, controller)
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
            yield _sample(t, machines, controller, signals, excess.worst, proof)
        broadcasts.deliver(t)
        if beacons:
            beacons.update(t)
        machines.advance(t, step)
    if log and controller.site:
        log.demands = controller.site.sent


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
        signals=with_running_totals(signals, controller),
        bodies=controller.robots.bodies() if controller.robots else NO_BODIES,
        proof=proof.numbers,
        worst_excess=worst.value,
        worst_at=worst.at,
    )
