"""The one place that judges a run: whether it worked, and whether each budget was kept.

`kept.py` has the rule for a budget, and `worked.py` those for the optimum. This module decides
whether the record of a run allows an answer, and adds what the run's log knows.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.model.budgets import Budget
from oco_core.model.errors import listing
from oco_core.model.timeline import Timeline
from oco_core.results.account import Account
from oco_core.results.budget_log import BudgetLog
from oco_core.results.extension import results_extensions
from oco_core.results.judgement import Judgement, cannot_tell
from oco_core.results.kept import judge_budget
from oco_core.results.output_log import OutputLog
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.worked import Comparison
from oco_core.scenario.scenario import Scenario


class Verdict(NamedTuple):
    """Whether a run worked, and in `kept` whether each element of each budget was kept."""

    worked: Judgement
    kept: list[Judgement]


def no_verdict(scenario: Scenario, why: str) -> Verdict:
    """For a run that has not ended, or of which nothing was measured."""
    unknown = cannot_tell(why)
    return Verdict(unknown, [unknown for _ in scenario.budgets])


def why_no_optimum(scenario: Scenario, log: RunLog) -> str:
    """Why the scenario's costs do not say what was best in a run. It is empty if they do."""
    if log.redefined:
        return (
            f"{listing(log.redefined)} ran with another cost, bounds or signals than this file has"
        )
    return next(filter(None, (one.why_no_optimum() for one in results_extensions(scenario))), "")


class Judge:
    """Judges a run that has ended. `timeline` has the signals as they came, and who had left."""

    def __init__(
        self,
        scenario: Scenario,
        last: Sample,
        outputs: OutputLog,
        budgets: BudgetLog,
        timeline: Timeline,
        log: RunLog,
        account: Account | None = None,
    ) -> None:
        self._scenario = scenario
        self._last = last
        self._account = account or Account.reported(last.cost, last.constraint_integral)
        self._outputs = outputs
        self._budgets = budgets
        self._log = log
        self._timeline = timeline
        self._losses = [absence for absence in log.absences if absence not in timeline.absences]

    def verdict(self) -> Verdict:
        """The verdict."""
        with np.errstate(all="ignore"):
            kept = [self._kept(*pair) for pair in enumerate(self._scenario.budgets)]
            return Verdict(self._with_losses(self._worked()), kept)

    @cached_property
    def _comparison(self) -> Comparison:
        return Comparison(self._scenario, self._timeline, self._outputs, self._budgets.sizes)

    def _worked(self) -> Judgement:
        scenario = self._scenario
        if self._log.failures:
            return cannot_tell("the run is incomplete")
        if scenario.private:
            return cannot_tell("a cost is private, so the optimum is not known")
        if reason := why_no_optimum(scenario, self._log):
            return cannot_tell(reason)
        if self._comparison.is_infeasible:
            return Judgement(
                False, "No, and it cannot: no outputs within the bounds fit the limits."
            )
        for extension in results_extensions(scenario):
            if reason := extension.why_no_verdict():
                return cannot_tell(reason)
        return self._comparison.worked([row for row, _, end in self._losses if end >= self._last.t])

    def _with_losses(self, judgement: Judgement) -> Judgement:
        """The same answer, followed by who was lost when."""
        losses = [
            f"{self._scenario.names[row]} at t = {start:.4g} s"
            + (f" (back at {end:.4g} s)" if end < self._last.t else "")
            for row, start, end in sorted(self._losses, key=lambda loss: loss[1])
        ]
        if not losses:
            return judgement
        return judgement._replace(reason=f"{judgement.reason} The team lost {listing(losses)}.")

    def _kept(self, column: int, budget: Budget) -> Judgement:
        least, most = self._account.constraint_integral[:, column] / self._last.t
        evidence = self._budgets.evidence(column, (least, most))._replace(seen=self._seen())
        if lost := listing(self._log.suspects.get(column, [])):
            doubt = f"what {lost} used was not known for a while, and could break it"
            is_in_the_range = least < most
            evidence = evidence._replace(doubt=doubt, mean_doubt="" if is_in_the_range else doubt)
        if evidence.was_over and budget.keep != "always" and not evidence.size:
            evidence = evidence._replace(size=self._comparison.size_of_zero_limits[column])
        holds, reason = judge_budget(budget, evidence)
        if holds is None:
            return cannot_tell(reason)
        if holds:
            return Judgement(True, f"Yes, {reason}.")
        if budget.keep != "always":
            if self._log.failures:
                return cannot_tell(f"the run is incomplete, and so far {reason}")
            if self._comparison.is_infeasible:
                reason = f"the agents' needs do not fit the limits: {reason}"
        return self._with_losses(Judgement(False, f"No, {reason}."))

    def _seen(self) -> str:
        """When the use was looked at."""
        if not self._log.live:
            return "at every instant"
        complete = self._budgets.complete_samples
        samples = self._budgets.samples
        if complete == samples:
            rate = max(samples - 1, 1) / self._last.t
            return f"whenever the monitor looked: {rate:.3g} times a second"
        text = f"as far as was seen: {complete} of {samples} samples were complete"
        if missed := sum(agent.get("missed_ticks", 0) for agent in self._log.agents.values()):
            text += f". The computer could not keep up, and the agents missed {missed} ticks"
        return text
