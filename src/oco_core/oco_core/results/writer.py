"""Takes a run's records, and at the end works out and writes its results."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from oco_core.analysis.optimum.fixed import Hindsight, best_fixed_output
from oco_core.analysis.optimum.moving import best_moving_output
from oco_core.results.budget_log import BudgetLog
from oco_core.results.clearance import Clearance
from oco_core.results.folder import write_json, write_whole
from oco_core.results.records import Events, Sample
from oco_core.results.summary import Findings, RunLog, Summary, summarize
from oco_core.results.tables import Tables
from oco_core.results.trace import Trace
from oco_core.results.traffic import imitated_heartbeats
from oco_core.results.view.film import Film
from oco_core.scenario.scenario import Scenario


class ResultWriter:
    """Memory stays flat: records go to the files in `folder`, and only an outline is kept."""

    def __init__(self, scenario: Scenario, folder: Path | None) -> None:
        self.scenario = scenario
        self.folder = folder
        self.timeline = scenario.timeline()
        self.trace = Trace(scenario)
        self.budgets = BudgetLog(scenario)
        self.clearance = Clearance(scenario)
        self.film = Film(scenario) if folder else None
        self._heartbeats = imitated_heartbeats(scenario)
        self._tables: Tables | None = None
        self.last = Sample.unknown(scenario.problem)

    def add(self, record: Sample | Events) -> None:
        """Take the next sample, or some broadcasts. The first record makes the files."""
        if self.folder and not self._tables:
            self._tables = Tables(self.scenario, self.folder)
        if isinstance(record, Sample):
            self._add_sample(record)
        else:
            self._add_events(record)

    def _add_sample(self, sample: Sample) -> None:
        self.last = sample
        self.trace.add_sample(sample)
        self.budgets.add(sample)
        self.clearance.add(sample)
        if self.film:
            self.film.add(sample)
        if self._tables:
            self._tables.add_sample(sample)
        for series, value in zip(self.timeline.series, sample.signals.tolist(), strict=False):
            series.record(sample.t, value)

    def _add_events(self, events: Events) -> None:
        self.trace.add_events(events)
        self._heartbeats.note(events.t, events.agents)
        if self._tables:
            self._tables.add_events(events)

    def checkpoint(self, log: RunLog) -> None:
        """Write what is known so far, in case this process is killed."""
        self._flush()
        self._save(self._summary(log, None))

    def _summary(self, log: RunLog, findings: Findings | None) -> Summary:
        last = self.last
        heartbeats = self._heartbeats.count(last.t) if log.heartbeats is None else log.heartbeats
        return summarize(
            self.scenario, last, self.budgets, self.clearance, heartbeats, log, findings
        )

    def _save(self, summary: Summary) -> None:
        """Write a summary if that can be done. `finish` is what reports a full disk."""
        if self.folder:
            with suppress(OSError):
                write_json(self.folder / "summary.json", summary)

    def _flush(self) -> list[str]:
        files = self._tables.files if self._tables else []
        for file in files:
            file.flush()
        return [file.error for file in files if file.error]

    def finish(
        self, log: RunLog, progress: Callable[[float], None] = lambda _: None
    ) -> tuple[Summary, Findings]:
        """Solve for the optima, write the results, and return the summary."""
        log.failures += self._flush()
        scenario = self.scenario
        T = self.last.t
        self.timeline.absences = log.absences
        hindsight = Hindsight(scenario.problem, self.timeline)
        findings = Findings(hindsight, None, None)
        self._save(self._summary(log, findings._replace(is_solved=False)))  # in case of a kill
        if T > 0 and not scenario.private:
            with np.errstate(all="ignore"):
                fixed = best_fixed_output(hindsight, T, scenario.ticks.rate)
                moving = best_moving_output(hindsight, T, self.trace.shown, progress)
            findings = Findings(hindsight, fixed, moving)
        summary = self._summary(log, findings)
        if self.folder:
            try:
                write_json(self.folder / "summary.json", summary)
                write_whole(self.folder / "scenario.json", scenario.public_text + "\n")
            except OSError as error:
                summary = self.fail(log, findings, error)
        return summary, findings

    def fail(self, log: RunLog, findings: Findings, error: OSError) -> Summary:
        """Note that a result could not be written, and return the summary that says so."""
        failure = f"the results could not all be written: {error.strerror}"
        if failure not in log.failures:
            log.failures.append(failure)
        summary = self._summary(log, findings)
        self._save(summary)
        return summary
