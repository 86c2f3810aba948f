"""One run of a study, and its figures."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.errors import OcoError
from oco_core.results.findings import Findings
from oco_core.results.folder import plain
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.summary import Summary, message_rate
from oco_core.results.writer import ResultWriter
from oco_core.scenario.load import vary_scenario
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.simulator import run_offline, until_failure
from oco_core.simulation.studies.distance import Distance
from oco_core.simulation.studies.plan import Run

FIGURES = (
    "regret",
    "dynamic_regret",
    "fit",
    "total_messages",
    "messages",
    "error",
    "cost",
    "regret_bound",
    "fit_bound",
    "distance",
)
KEPT = 2_000_000  # outputs of the yardstick that are kept; a larger run is sampled less often
CURVE = np.geomspace(0.02, 1, 24)  # the parts of a run at which its series are kept
NOTES_ON_THE_YARDSTICK: dict[bool | None, tuple[str, ...]] = {  # by its verdict
    True: (),
    False: ("the error is unknown where centralized, from which it is measured, did not work",),
    None: ("the error is measured from centralized, and oco cannot always tell if that worked",),
}


class Outcome(NamedTuple):
    """The figures of one run of a study.

    A figure that is not known is None. The `curves` are series over their own `t`.
    """

    figures: dict[str, float | None]
    curves: dict[str, list[float | None]]
    failure: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def failed(cls, why: str) -> "Outcome":
        """That of a run that gave nothing."""
        return cls(dict.fromkeys(FIGURES), {}, why)


class Yardstick:
    """The same problem under `centralized`, on a perfect network and with no noise.

    It has no `outputs` if that run did not work, and its `notes` then say so.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.document = scenario.document
        size = scenario.y0.size * scenario.horizon * scenario.ticks.telemetry_rate
        self.stride = math.ceil(size / KEPT)
        self.outputs: list[Array] = []
        log = RunLog()
        writer = ResultWriter(scenario, None)
        distance = Distance(scenario)
        records = until_failure(run_offline(scenario), log)
        for number, sample in enumerate(one for one in records if isinstance(one, Sample)):
            writer.add(sample)
            distance.add(sample)
            if number % self.stride == 0:
                self.outputs.append(sample.y)
        self.instants = distance.t
        self.findings: Findings | None = None
        self.optima: Array | None = None  # at those instants
        worked: bool | None = False
        if not log.failures:
            summary, self.findings = writer.finish(log)
            self.optima = distance.optima(self.findings)
            worked = summary["verdict"]["worked"]
        self.notes = NOTES_ON_THE_YARDSTICK[worked]
        if worked is False:
            self.outputs = []


_last_yardstick: list[Yardstick] = []  # A worker's runs mostly differ only in their gains.


def measure(run: Run) -> Outcome:
    """Do a run. Whatever goes wrong in it, even in a user's own law, is only its `failure`."""
    try:
        return outcome_of(run.scenario())
    except OcoError as error:
        return Outcome.failed(str(error))
    except Exception as error:
        return Outcome.failed(f"{type(error).__name__}: {error}")


def outcome_of(scenario: Scenario) -> Outcome:
    """Do a run, and return its figures.

    `error` is the root mean square difference from the yardstick's outputs, and `distance` the same
    from the optimum of each instant.
    """
    log = RunLog()
    records = run_offline(scenario, log)
    yardstick = _yardstick(scenario)
    writer = ResultWriter(scenario, None)
    expected = _expected_outputs(yardstick)
    squares = []
    distance = Distance(scenario)
    for record in until_failure(records, log):
        writer.add(record)
        if isinstance(record, Sample):
            distance.add(record)
            if (y := next(expected, None)) is not None:
                squares.append(((record.y - y) ** 2).sum())
    if log.failures:
        return Outcome.failed("; ".join(log.failures))
    notes = (*log.notes, *(yardstick.notes if yardstick else ()))
    # The optima are the same for all runs of one problem, unless agents were absent.
    same_problem = None if log.absences else yardstick
    summary, findings = writer.finish(log, known=same_problem.findings if same_problem else None)
    if same_problem and same_problem.findings and same_problem.instants == distance.t:
        optima = same_problem.optima
    else:
        optima = distance.optima(findings)
    outputs = sum(len(agent.outputs) for agent in scenario.agents)
    error = np.sqrt(np.mean(squares) / outputs) if squares else None
    figures = _figures(summary) | {"error": error, "distance": distance.root_mean_square(optima)}
    return Outcome(plain(figures), plain(_curves(writer, findings)), notes=notes)


def _expected_outputs(yardstick: Yardstick | None) -> Iterator[Array | None]:
    """One for each sample, or None for a sample that was not kept."""
    if yardstick:
        for y in yardstick.outputs:
            yield y
            yield from [None] * (yardstick.stride - 1)


def _yardstick(scenario: Scenario) -> Yardstick | None:
    """A team whose members change has none."""
    if scenario.schedule.changes:
        return None
    shared = {key: one for key, one in scenario.controller.items() if key in ("epsilon", "predict")}
    changes: dict[str, Any] = {"controller": shared | {"law": "centralized"}}
    changes |= dict.fromkeys(["network", "noise", "faults", "team"])
    for budget in scenario.budgets:
        if budget.keep == "always":
            changes[f"budgets.{budget.key}.keep"] = "on_average"
    ideal = vary_scenario(scenario, changes)
    kept = (one for one in list(_last_yardstick) if one.document == ideal.document)
    yardstick = next(kept, None) or Yardstick(ideal)
    _last_yardstick[:] = [yardstick]
    return yardstick


def _figures(summary: Summary) -> dict[str, Any]:
    return {
        **{key: summary[key] for key in ("regret", "dynamic_regret", "fit", "cost")},
        "total_messages": message_rate(summary, "total_messages_per_second"),
        "messages": message_rate(summary),
        "regret_bound": summary["guarantee"]["regret"],
        "fit_bound": summary["guarantee"]["fit"],
    }


def _curves(writer: ResultWriter, findings: Findings) -> dict[str, Array]:
    outline = writer.trace.outline(writer.last)
    series = {
        "regret": findings.regret(outline.t, outline.cost),
        "dynamic_regret": findings.dynamic_regret(outline.t, outline.cost),
        "fit": writer.scenario.budgets.fit(outline.constraint_integral),
    }
    t = CURVE * writer.last.t
    known = {name: np.interp(t, outline.t, one) for name, one in series.items() if one is not None}
    return {"t": t, **known}
