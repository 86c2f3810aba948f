"""Regret, fit and message rates while a run goes on."""

import math
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from oco_core.analysis.guarantee import Comparator
from oco_core.arrays import spread
from oco_core.model.timeline import Timeline
from oco_core.optimum.fixed import FixedOptimum, Hindsight, best_fixed_output
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.members import Members
from oco_core.tracking.track import Track
from oco_monitor.store import RunSoFar

RATE_WINDOW = 3.0  # s over which message rates are taken


class LiveFigures:
    """y* for the run so far is solved again and again on a thread, which mostly rests."""

    def __init__(self, run: RunSoFar, members: Members) -> None:
        self.comparator: Comparator | None = None  # of the last y*, if there may be a guarantee
        self._run = run
        self._members = members
        self._scenario = run.scenario  # that y* is for
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._solving: Future[tuple[float, FixedOptimum | None]] | None = None
        self._next_solve = 0.0
        self._optimum: FixedOptimum | None = None  # with its cost up to `_until`
        self._until = 0.0
        self._counts: deque[tuple[float, dict[Track, int]]] = deque([(0.0, {})])

    def _solve(
        self, scenario: Scenario, timeline: Timeline, T: float
    ) -> tuple[float, FixedOptimum | None]:
        began = time.monotonic()
        with np.errstate(all="ignore"):
            hindsight = Hindsight(scenario.problem, timeline)
            optimum = best_fixed_output(hindsight, T, scenario.ticks.rate, effort=0.05)
            if optimum and scenario.tallies_proof:
                self.comparator = Comparator.of(scenario, hindsight, optimum.y, T)
        self._next_solve = began + max(1.0, min(T, 10 * (time.monotonic() - began)))
        return T, optimum

    def _regret(self, absences: list[tuple[int, float, float]]) -> float:
        last = self._run.last
        timeline = self._run.timeline
        if self._run.scenario.private or not timeline:
            return math.nan
        if self._scenario is not self._run.scenario:  # y* has no output for a newcomer.
            self._scenario = self._run.scenario
            self._solving = None
            self._optimum = None
            self._next_solve = 0.0
        timeline.absences = absences
        if self._solving and self._solving.done():
            self._until, self._optimum = self._solving.result()
            self._solving = None
        if not self._solving and last.t > 0 and time.monotonic() >= self._next_solve:
            copy = Timeline(timeline.series, absences, timeline.schedule)
            self._solving = self._worker.submit(self._solve, self._scenario, copy, last.t)
        if not self._optimum:
            return math.nan
        span = last.t - self._until
        y = self._optimum.y
        cost = self._optimum.cost
        hindsight = Hindsight(self._scenario.problem, timeline)
        cost += span * hindsight.at(self._until + span * spread(32), y).f.sum(axis=1).mean()
        self._until = last.t
        self._optimum = self._optimum._replace(cost=cost)
        return float(last.cost - cost)

    def _message_rates(self, t: float) -> tuple[float, list[float]]:
        """The mean rate of those who have reported lately, and the rate of each agent."""
        tracks = self._members.tracks.values()
        latest = {track: track.totals().counted("messages") for track in tracks}
        counts = self._counts
        if t > counts[-1][0]:
            counts.append((t, latest))
        while len(counts) > 2 and t - counts[0][0] > RATE_WINDOW:
            counts.popleft()
        start, earlier = counts[0]
        rates = [(latest[track] - earlier.get(track, 0)) / ((t - start) or 1) for track in tracks]
        senders = sum(track.last is not None and track.t >= start for track in tracks)
        return sum(rates) / max(senders, 1), rates

    def update(
        self, absences: list[tuple[int, float, float]], is_exact: bool = True
    ) -> dict[str, Any]:
        """The fields of a Metrics message. Totals that would leave a machine out are NaN."""
        last = self._run.last
        if not is_exact:
            last = last._replace(integrals=np.full_like(last.integrals, np.nan))
        mean_rate, rates = self._message_rates(last.t)
        fit = float(self._run.scenario.budgets.fit(last.constraint_integral))
        return {
            "t": last.t,
            "cost": last.cost,
            "regret": self._regret(absences) if is_exact else math.nan,
            "fit": fit,
            "fit_per_second": fit / (last.t or 1),
            "constraint_integral": last.constraint_integral.tolist(),
            "message_rate": mean_rate,
            "message_rates": rates,
            "agents_present": len(self._members.at_work()),
        }

    def close(self) -> None:
        """End the thread."""
        self._worker.shutdown()
