"""`simulate` for notebooks: a scenario in, arrays out."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oco_core.arrays import Array
from oco_core.results.folder import choose_folder
from oco_core.results.recorder import Recorder
from oco_core.results.records import Events, fit
from oco_core.results.summary import RunLog, Summary, describe
from oco_core.scenario.load import load_scenario
from oco_core.scenario.model import Scenario
from oco_core.simulator import run_offline, until_failure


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

    @property
    def fit(self) -> Array:
        """(T,): the fit up to each time."""
        return fit(self.constraint_integral)

    def __repr__(self) -> str:
        return "\n".join(describe(self.summary))


def simulate(scenario: Scenario | str | Path, *, out: str | Path | None = None) -> Result:
    """Run a scenario offline. With `out`, also write the result files there.

    A run that diverges returns what it has, with `summary["complete"]` false and a `reason`.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    records = run_offline(scenario)
    recorder = Recorder(scenario, choose_folder(out, scenario.name) if out else None)
    log, samples = RunLog(), []
    times: list[list[float]] = [[] for _ in scenario.agents]
    for record in until_failure(records, log):
        recorder.add(record)
        if isinstance(record, Events):
            for agent in record.agents.tolist():
                times[agent].append(record.t)
        else:
            samples.append(record)
    t, y, mu, integrals, *_ = map(np.array, zip(*(samples or [recorder.last]), strict=True))
    if out:
        from oco_core.report.page import finish_with_report  # matplotlib is slow to import

        summary = finish_with_report(recorder, log)
    else:
        summary, _ = recorder.finish(log)
    return Result(
        t=t,
        outputs=scenario.by_agent(y),
        multipliers=dict(zip(scenario.names, mu.swapaxes(0, 1), strict=True)),
        broadcasts=dict(zip(scenario.names, map(np.array, times), strict=True)),
        cost=integrals[..., 0].sum(axis=1),
        constraint_integral=integrals[..., 1:].sum(axis=1),
        summary=summary,
    )
