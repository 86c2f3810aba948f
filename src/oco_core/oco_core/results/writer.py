"""Takes a run's records, and at the end works out and writes its results."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from oco_core.model.errors import listing
from oco_core.optimum.fixed import Hindsight
from oco_core.results.account import Account
from oco_core.results.budget_log import BudgetLog
from oco_core.results.extension import results_extensions
from oco_core.results.findings import TOO_FAST, Findings, find_optima
from oco_core.results.folder import write_json, write_whole
from oco_core.results.guarantee import Guarantee, guarantee_of
from oco_core.results.judgement import cannot_tell
from oco_core.results.output_log import OutputLog
from oco_core.results.records import Events, Sample
from oco_core.results.run_log import RunLog
from oco_core.results.summary import Summary, summarize
from oco_core.results.tables import Tables
from oco_core.results.trace import Trace
from oco_core.results.traffic import imitated_heartbeats
from oco_core.results.unaccounted import account_over_time
from oco_core.results.verdict import Judge, Verdict, no_verdict, why_no_optimum
from oco_core.results.view.film import Film
from oco_core.scenario.scenario import Scenario

UNSOLVED = "the program was ended before it had solved for the optima, so regret is empty"


class ResultWriter:
    """Writes a run's records to its folder, and computes its results at the end.

    Memory stays flat: records go to the files in `folder`, and only an outline is kept.
    """

    def __init__(self, scenario: Scenario, folder: Path | None) -> None:
        self.scenario = scenario
        self.folder = folder
        self.timeline = scenario.timeline()
        self.trace = Trace(scenario)
        self.budgets = BudgetLog(scenario)
        self.outputs = OutputLog(scenario)
        self.extensions = results_extensions(scenario)
        self.film = Film(scenario, self.budgets) if folder else None
        self._heartbeats = imitated_heartbeats(scenario)
        self._tables: Tables | None = None
        self.guarantee = Guarantee("the run has not ended")
        self.last = Sample.unknown(scenario.problem)
        self._totals = Account.reported(self.last.cost, self.last.constraint_integral)

    def add(self, record: Sample | Events) -> None:
        """Take the next sample, or some broadcasts. The first record makes the files."""
        if self.folder and not self._tables:
            self._tables = Tables(self.scenario, self.folder)
        if isinstance(record, Sample):
            self._add_sample(record)
        else:
            self._add_events(record)

    def _add_sample(self, sample: Sample) -> None:
        for extension in self.extensions:
            sample = extension.add(sample)
        self.last = sample
        self.trace.add_sample(sample)
        self.budgets.add(sample)
        self.outputs.add(sample)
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
        self._totals = Account.reported(self.last.cost, self.last.constraint_integral)
        if log.unaccounted:
            self._totals = Account.unknown(self.scenario.budgets.q)
        self._save(self._summary(log, None, no_verdict(self.scenario, "the run has not ended")))

    def _summary(self, log: RunLog, findings: Findings | None, verdict: Verdict) -> Summary:
        last = self.last
        heartbeats = log.heartbeats
        if heartbeats is None:
            heartbeats = self._heartbeats.count(last.t) + log.messages_to_all
        return summarize(
            self.scenario,
            last,
            self._totals,
            self.budgets,
            self.extensions,
            heartbeats,
            log,
            findings,
            verdict,
            self.guarantee,
        )

    def _final_summary(self, log: RunLog, findings: Findings) -> Summary:
        last = self.last
        if not last.t:
            return self._summary(log, findings, no_verdict(self.scenario, "nothing was measured"))
        self.budgets.update()
        judge = Judge(
            self.scenario, last, self.outputs, self.budgets, self.timeline, log, self._totals
        )
        verdict = judge.verdict()
        if findings.is_too_fast:
            verdict = verdict._replace(worked=cannot_tell(TOO_FAST))
        return self._summary(log, findings, verdict)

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
        self,
        log: RunLog,
        progress: Callable[[float], None] = lambda _: None,
        known: Findings | None = None,
    ) -> tuple[Summary, Findings]:
        """Solve for the optima, unless those are `known`, and write the results."""
        log.failures += self._flush()
        scenario = self.scenario
        T = self.last.t
        # A machine whose agent is down stays in the problem. One that has left its team does not.
        self.timeline.absences = log.stops if scenario.members_change else []
        outline = self.trace.outline(self.last)
        self.trace.account = account_over_time(scenario, outline, self.timeline, log)
        self._totals = self.trace.account.at_the_end()
        hindsight = Hindsight(scenario.problem, self.timeline)
        unsolved = Findings(hindsight, notes=(UNSOLVED,))
        # This summary stands if the program is killed while it solves.
        self._save(self._summary(log, unsolved, no_verdict(scenario, UNSOLVED)))
        findings = Findings(hindsight)
        if self._tables and any(file.has_dropped for file in self._tables.files):
            log.notes.append("the tables have only the end of the run; `history` sets how much")
        if scenario.private:
            note = f"the cost of {listing(scenario.private)} is private, so regret is empty"
            findings = Findings(hindsight, notes=(note,))
        elif reason := why_no_optimum(scenario, log):
            findings = Findings(hindsight, notes=(f"{reason}, so regret is empty",))
        elif known:
            findings = known._replace(hindsight=hindsight)
        elif T > 0:
            findings = find_optima(hindsight, T, scenario.ticks.rate, self.trace.shown, progress)
        with np.errstate(all="ignore"):
            self.guarantee = guarantee_of(scenario, outline, findings, log)
        summary = self._final_summary(log, findings)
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
        summary = self._final_summary(log, findings)
        self._save(summary)
        return summary
