"""For notebooks: a scenario in, arrays out."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.results.finish import Ending, finish
from oco_core.results.folder import RESULTS, choose_folder
from oco_core.results.progress import Progress
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.summary import Summary, describe
from oco_core.results.writer import ResultWriter
from oco_core.scenario.load import load_scenario
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.simulator import run_offline, until_failure
from oco_core.simulation.studies.comparison import Laws, Trial, comparison
from oco_core.simulation.studies.measure import outcome_of
from oco_core.simulation.studies.plan import grid, loader
from oco_core.simulation.studies.study import Study


@dataclass(frozen=True, repr=False)
class Result:
    """A simulated run, at the telemetry rate. The mappings go from an agent's name."""

    t: Array  # (T,)
    outputs: dict[str, Array]  # (T, p)
    multipliers: dict[str, Array]  # (T, q)
    broadcasts: dict[str, Array]  # the trigger times
    cost: Array  # (T,): the team's running integral
    constraint_integral: Array  # (T, q)
    summary: Summary  # as in summary.json
    fit: Array = field(default_factory=lambda: np.zeros(0))  # (T,): the fit up to each time
    regret: Array = field(default_factory=lambda: np.zeros(0))  # (T,): NaN if there is no y*
    _lines: tuple[str, ...] = ()  # the main figures, in words

    def __repr__(self) -> str:
        return "\n".join(self._lines)


def simulate(scenario: Scenario | str | Path, *, out: str | Path | None = None) -> Result:
    """Run a scenario offline. With `out`, also write the result files there.

    A run that diverges returns what it has, with `summary["complete"]` false and a `reason`.
    """
    scenario = _loaded(scenario)
    log = RunLog()
    records = run_offline(scenario, log)
    writer = ResultWriter(scenario, choose_folder(out, scenario.name) if out else None)
    samples: list[Sample] = []
    times: list[list[float]] = [[] for _ in scenario.agents]
    for record in until_failure(records, log):
        writer.add(record)
        if isinstance(record, Sample):
            samples.append(writer.last)
        else:
            for agent in record.agents.tolist():
                times[agent].append(record.t)
    return _result(scenario, samples or [writer.last], times, finish(writer, log))


def sweep(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: int = 1,
    out: str | Path | None = None,
    executor: Executor | None = None,
    figures: str = "",
) -> list[dict[str, Any]]:
    """Run every combination of some keys' values with some seeds, and return a row for each run.

    The runs use all cores, or an `executor`. With `out`, the files of `oco sweep` are written
    there, and the runs that it already has are not done again.
    """
    plan = grid(loader(scenario), vary or {}, seeds)
    folder = choose_folder(out, plan.name, taken=RESULTS) if out else None
    study = Study(plan, folder)
    with Progress("running") as progress:
        study.run(executor, progress)
    if folder:
        from oco_core.simulation.studies.page import write_results  # matplotlib is slow to load.

        write_results(study, folder, figures)
    return study.rows()


def compare(scenario: Scenario | str | Path, laws: Laws = ()) -> list[Trial]:
    """The trials of `oco compare`: of some laws by name or class, or of all with the scenario's."""
    plan, trials = comparison(_loaded(scenario), laws)
    pairs = zip(trials, plan.runs, strict=True)
    return [trial.with_outcome(outcome_of(run.scenario())) for trial, run in pairs]


def _loaded(scenario: Scenario | str | Path) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _result(
    scenario: Scenario, samples: list[Sample], times: list[list[float]], ending: Ending
) -> Result:
    mu = np.stack([sample.mu for sample in samples], axis=1)
    constraint_integral = np.array([sample.constraint_integral for sample in samples])
    t = np.array([sample.t for sample in samples])
    cost = np.array([sample.cost for sample in samples])
    regret = ending.findings.regret(t, cost)
    return Result(
        t=t,
        outputs=scenario.by_agent(np.array([sample.y for sample in samples])),
        multipliers=dict(zip(scenario.names, mu, strict=True)),
        broadcasts=dict(zip(scenario.names, map(np.array, times), strict=True)),
        cost=cost,
        constraint_integral=constraint_integral,
        summary=ending.summary,
        fit=scenario.budgets.fit(constraint_integral),
        regret=np.full(len(t), np.nan) if regret is None else regret,
        _lines=tuple(describe(ending.summary, scenario)),
    )
