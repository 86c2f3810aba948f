"""The running answer to "has this budget been kept so far?"."""

import numpy as np

from oco_core.model.budgets import Budget
from oco_core.model.errors import listing
from oco_core.results.budget_log import BudgetLog, Readings
from oco_core.results.kept import judge_budget
from oco_core.results.view.frames import Kept
from oco_core.tracking.instant import Instant
from oco_core.tracking.tracker import Tracker

PROMPT = 2.0  # s of a run by which a listener counts as having been there from its start


class KeptSoFar:
    """Gathers what a listener knows of each budget, for the judge that the summary uses too."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._budgets = tracker.team.budgets
        q = self._budgets.q
        self._log = BudgetLog(tracker.team)
        self._began: float | None = None
        self._t = 0.0
        self._doubts: dict[int, str] = {}  # by column, the first reason why it may be broken
        self._integrals = np.zeros((2, q))  # the least and the most
        self._integrated_from = 0.0
        self._silent: list[str] = []  # those whose use was unknown first

    def add(self, instants: list[Instant], now: float) -> None:
        """Take the samples of one update. The first ones, while agents are found, do not count."""
        rows = []
        for instant in instants:
            has_begun = self._began is not None or self._tracker.members.has_had_time(now)
            if has_begun or instant.is_whole:
                self._take(instant)
                rows.append((instant.t, instant.least, instant.limit, instant.most))
        if rows:
            t, least, limit, most = map(np.array, zip(*rows, strict=True))
            self._log.take(Readings(t, least, limit), most)
        if instants and instants[-1].is_whole and not self._silent and self._knows_all_totals():
            self._integrals[:] = self._tracker.totals().integrals[1:]
            self._integrated_from = 0.0

    def _knows_all_totals(self) -> bool:
        """The agents integrate at every tick, but only since they joined."""
        tracks = self._tracker.members.tracks.values()
        is_unchanged = all(track.last and not track.last.since for track in tracks)
        return is_unchanged and not self._tracker.team.members_change

    def _take(self, instant: Instant) -> None:
        if self._began is None:
            self._began = instant.t
            self._integrated_from = instant.t
            self._t = instant.t
        excess = np.array([instant.least, instant.most]) - instant.limit
        self._integrals += max(instant.t - self._t, 0) * excess
        self._t = instant.t
        self._silent = self._silent or instant.silent
        if instant.silent:
            reason = f"the use of {listing(instant.silent)} was unknown at {instant.t:.1f} s"
            worst = self._budgets.excess(excess).max(axis=0)
            is_safe = worst <= self._log.sizes.tolerance(instant.limit)
            for column in np.flatnonzero(~is_safe).tolist():
                self._doubts.setdefault(column, f"{reason}, and may have broken it")
        for column in np.flatnonzero(np.isnan(excess[0])).tolist():
            self._doubts.setdefault(column, f"its use or limit was unknown at {instant.t:.1f} s")

    def answers(self) -> list[Kept]:
        """One for each budget. A vector is kept if each of its elements is."""
        answers = [
            max(
                (self._judge(budget, column) for column in columns),
                key=lambda kept: [True, None, False].index(kept.answer),
            )
            for budget, columns in self._budgets.vectors()
        ]
        if self._tracker.is_silent:
            doubt = Kept(None, f"nothing has been heard since {self._t:.1f} s")
            return [one if one.answer is False else doubt for one in answers]
        return answers

    def _judge(self, budget: Budget, column: int) -> Kept:
        if self._began is None:
            return Kept(None, "not every agent has been heard yet")
        span = self._t - self._integrated_from
        least, most = self._integrals[:, column] / span if span > 0 else (np.nan, np.nan)
        mean_doubt = "" if span > 0 else "the run has only just begun"
        if self._integrated_from > PROMPT:
            mean_doubt = f"this view began at {self._began:.1f} s, and lacks the use before that"
        rate = self._tracker.team.ticks.telemetry_rate
        seen = f"in every sample that was seen, at up to {rate:g} a second"
        if self._silent and budget.keep == "always":
            seen += ", if silent machines stayed within their reserved shares"
        evidence = self._log.evidence(column, (least, most))._replace(
            doubt=self._doubt(column, self._began), mean_doubt=mean_doubt, seen=seen
        )
        return judge_budget(budget, evidence)

    def _doubt(self, column: int, began: float) -> str:
        """Why an excess may have gone unseen. It is empty if none can have."""
        if column in self._doubts:
            return self._doubts[column]
        if began > PROMPT:
            return f"this view began at {began:.1f} s, and has seen no excess since"
        if lost := self._tracker.suspects.get(column):
            return f"nobody saw what {listing(lost)} used while it was lost"
        return ""
