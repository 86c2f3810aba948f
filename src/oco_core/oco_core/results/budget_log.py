"""Each budget's use against its limit, from the outputs in a run's samples."""

from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.survey import BATCH
from oco_core.results.budget_sizes import BudgetSizes
from oco_core.results.kept import Evidence
from oco_core.results.records import Sample
from oco_core.results.worst_excess import WorstExcess
from oco_core.scenario.scenario import Scenario

POINTS = 3200  # readings that are kept for plots


class Readings(NamedTuple):
    """The team's use and the limits (B, q) at some times (B,)."""

    t: Array
    use: Array
    limit: Array


class Plotted(NamedTuple):
    """One budget's series (B,) for a plot.

    `use` has each running agent at its latest value, and a silent machine at its least use. It can
    mix samples, so `is_over` marks only an excess that is certain.
    """

    t: Array
    use: Array
    most: Array
    limit: Array
    is_over: Array


class BudgetLog:
    """Accumulates each budget's use and excess over a run.

    Samples are worked on in batches, so call `update` before reading the totals.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        budgets = scenario.budgets
        self._budgets = budgets
        self.sizes = BudgetSizes(scenario)
        self.samples = 0
        self.complete_samples = 0  # those with the output of every member
        self.was_over = np.zeros(budgets.q, dtype=bool)
        self._size_integral = np.zeros(budgets.q)
        self._seconds = 0.0
        self._worst = WorstExcess(budgets.q)
        self.seconds_over = np.zeros(budgets.q)
        self.seconds_out_of_reach = np.zeros(budgets.q)
        self.is_over = np.zeros(budgets.q, dtype=bool)
        self.is_out_of_reach = np.zeros(budgets.q, dtype=bool)
        self.last: Readings | None = None
        self._waiting: list[Sample] = []
        self._batch = min(max(BATCH // scenario.problem.size_of_values, 1), 256)
        self._outline = np.zeros((0, len(Plotted._fields), budgets.q))

    @property
    def worst_excess(self) -> Array:
        """(q,): at any sample, and in a simulation at any tick."""
        return self._worst.value

    @property
    def worst_at(self) -> Array:
        """(q,): the time of that."""
        return self._worst.at

    def add(self, sample: Sample) -> None:
        """Take the next sample."""
        self._waiting.append(sample)
        if len(self._waiting) >= self._batch:
            self.update()

    def update(self) -> None:
        """Bring the totals up to the last sample."""
        if self._waiting:
            most = np.array([sample.most_use for sample in self._waiting])
            latest = np.array([sample.latest_use for sample in self._waiting])
            self.take(
                self._read(self._waiting),
                most if most.size else None,
                latest if latest.size else None,
            )
            self._count(self._waiting)
            last = self._waiting[-1]
            if len(last.worst_excess):
                self._take_the_worst_tick(last.worst_at, last.worst_excess)
            self._waiting = []

    def _count(self, samples: list[Sample]) -> None:
        is_heard = np.isfinite([np.asarray(sample.y)[:, 0] for sample in samples])
        is_member = self._scenario.schedule.members(np.array([sample.t for sample in samples]))
        self.samples += len(samples)
        self.complete_samples += int((is_heard | ~is_member).all(axis=1).sum())

    def _take_the_worst_tick(self, t: Array, excess: Array) -> None:
        """A simulation also knows the worst excess (q,) between the samples, and its time (q,)."""
        for column in np.flatnonzero((excess > self._worst.value) & (excess > 0)):
            limit = self._budgets.limit(*self._scenario.reach.instant(t[column]))
            self.was_over[column] |= excess[column] > self.sizes.tolerance(limit)[column]
        self._worst.note(t, excess)

    def take(
        self, readings: Readings, most: Array | None = None, latest: Array | None = None
    ) -> None:
        """Add some readings to the totals. A use that is not known is between theirs and `most`.

        `latest` is the use to plot, if some running agents did not report these samples.
        """
        most = readings.use if most is None else most
        latest = readings.use if latest is None else latest
        excess = readings.use - readings.limit
        shortfall = readings.limit - most
        excess = np.where(self._budgets.is_equality, np.maximum(excess, shortfall), excess)
        is_over = excess > self.sizes.tolerance(readings.limit)
        self.was_over |= is_over.any(axis=0)
        is_out_of_reach = self._scenario.allotment.is_out_of_reach(readings.limit)
        # What a sample shows counts until the next one.
        spans = np.diff(readings.t, prepend=self.last.t[-1] if self.last else readings.t[0])
        self.seconds_over += spans @ np.vstack([self.is_over, is_over[:-1]])
        self.seconds_out_of_reach += spans @ np.vstack([self.is_out_of_reach, is_out_of_reach[:-1]])
        self._size_integral += spans @ np.nan_to_num(self.sizes.of(readings.limit))
        self._seconds += spans.sum()
        self._worst.note_many(readings.t, excess)
        self.is_over = is_over[-1]
        self.is_out_of_reach = is_out_of_reach[-1]
        self.last = readings
        times = np.broadcast_to(readings.t[:, None], latest.shape)
        self._keep(Plotted(times, latest, np.maximum(most, latest), readings.limit, is_over))

    def _read(self, samples: list[Sample]) -> Readings:
        t = np.array([sample.t for sample in samples])
        signals = np.array([sample.signals for sample in samples])
        limits = self._budgets.limits(t, signals)
        if len(samples[0].least_use):
            return Readings(t, np.array([sample.least_use for sample in samples]), limits)
        y = np.array([sample.y for sample in samples])
        uses = self._scenario.reach.uses.evaluate_many(t, y, signals).g
        is_member = np.isfinite(y[:, :, :1])
        return Readings(t, np.where(is_member, uses, 0).sum(axis=1), limits)

    def _keep(self, new: Plotted) -> None:
        """Thin the outline to the worst reading of each stretch of time, to lose no peak."""
        outline = np.concatenate([self._outline, np.stack(new, axis=1)])
        self._outline = outline
        if len(outline) <= 2 * POINTS:
            return
        kept = []
        for column in range(self._budgets.q):
            t, use, _, limit, is_over = outline[:, :, column].T
            stretch = np.minimum((t / t[-1] * POINTS).astype(int), POINTS - 1)
            excess = self._budgets.excess(use - limit, column)
            worst_first = np.lexsort((-excess, -is_over, stretch))
            starts = np.searchsorted(stretch, np.arange(POINTS))
            kept.append(outline[worst_first[starts], :, column])
        self._outline = np.stack(kept, axis=2)

    def outline(self, column: int) -> Plotted:
        """One budget's series, for a plot."""
        t, use, most, limit, is_over = self._outline[:, :, column].T
        return Plotted(t, use, most, limit, is_over > 0)

    def evidence(self, column: int, mean_excess: tuple[float, float]) -> Evidence:
        """What the readings say of one budget, given the range of its mean use less its limit."""
        return Evidence(
            bool(self.was_over[column]),
            self.worst_excess[column],
            self.worst_at[column],
            self.seconds_over[column],
            bool(self.is_over[column]),
            mean_excess,
            self._size_integral[column] / self._seconds if self._seconds else 0.0,
        )

    def figures(self, last: Sample, integral: Array) -> dict[str, dict[str, Any]]:
        """The figures of each budget by name, given its `integral` (q,) up to the last sample."""
        self.update()
        is_heard = np.isfinite(last.mu[:, 0])
        price = last.mu[is_heard].mean(axis=0) if is_heard.any() else last.mu[0]
        last_excess = np.full(self._budgets.q, np.nan)
        if self.last:
            last_excess = self._budgets.excess(self.last.use[-1] - self.last.limit[-1])
        return {
            budget.name: {
                "keep": budget.keep,
                "worst_excess": self.worst_excess[column],
                "worst_at": self.worst_at[column],
                "last_excess": last_excess[column],
                "seconds_over": self.seconds_over[column],
                "integral": integral[column],
                "price": price[column],
                "kept_at_every_sample": not self.was_over[column],
                "seconds_out_of_reach": self.seconds_out_of_reach[column],
            }
            for column, budget in enumerate(self._budgets)
        }
