"""A run as a few hundred frames, for the report's replay."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.results.budget_log import BudgetLog
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.view.frames import MOST_AGENTS, Moment, Status, TeamLayout
from oco_core.results.view.goals import Goals
from oco_core.scenario.scenario import Scenario

FEWEST_FRAMES = 30
MOST_FRAMES = 1600
PAGE_BYTES = 2e6  # that the frames may take in the report
MEMORY_BYTES = 16e6  # that their samples may take until then
MOST_RECENT = 512  # samples; an excess is found in batches, so some time after its sample


class Film:
    """Keeps every k-th sample, and doubles k when it is full.

    It also keeps the samples on both sides of each budget's worst excess, as `budgets` finds that.
    """

    def __init__(self, scenario: Scenario, budgets: BudgetLog) -> None:
        self._scenario = scenario
        self._budgets = budgets
        edges = scenario.graph.edges.tolist()
        self._stage = TeamLayout(scenario, scenario.agents, edges)
        problem = scenario.problem
        sample_bytes = 8 * problem.N * (problem.P + 2 * problem.q + 3)
        room = min(PAGE_BYTES / self._stage.frame_bytes, MEMORY_BYTES / sample_bytes)
        self._capacity = int(np.clip(room, FEWEST_FRAMES, MOST_FRAMES))
        self._samples: list[Sample] = []
        self._stride = 1
        self._seen = 0
        recent = int(np.clip(MEMORY_BYTES / sample_bytes, 4, MOST_RECENT))
        self._recent: deque[Sample] = deque(maxlen=recent)
        self._worst_at = budgets.worst_at
        self._worst: dict[str, list[Sample]] = {}  # by budget

    def add(self, sample: Sample) -> None:
        """Keep a sample, if its turn has come."""
        if self._seen % self._stride == 0:
            self._samples.append(sample)
            if len(self._samples) > self._capacity:
                self._samples = self._samples[::2]
                self._stride = 2 * self._stride
        self._seen += 1
        self._recent.append(sample)
        self._keep_the_worst()

    def _keep_the_worst(self) -> None:
        if self._budgets.worst_at is self._worst_at:
            return
        self._worst_at = self._budgets.worst_at
        excess = self._budgets.worst_excess
        recent = list(self._recent)
        for budget, columns in self._scenario.budgets.vectors():
            column = max(columns, key=excess.__getitem__)
            t = self._worst_at[column]
            if excess[column] > 0 and recent and t >= recent[0].t:
                after = bisect_left(recent, t, key=lambda sample: sample.t)
                self._worst[budget.name] = recent[max(after - 1, 0) : after + 1]

    def replay(self, last: Sample, log: RunLog) -> dict[str, Any]:
        """The stage and the frames, up to the run's last sample."""
        self._keep_the_worst()
        kept = {one.t: one for own in (self._samples, *self._worst.values()) for one in own}
        samples = [kept[t] for t in sorted(kept) if t < last.t] + [last]
        frames = [self._stage.frame(moment) for moment in self._moments(samples, log)]
        return {"stage": self._stage.describe(), "frames": frames}

    def _moments(self, samples: list[Sample], log: RunLog) -> Iterator[Moment]:
        """An agent that misses a sample stays as it was. A robot that is lost stays on the map."""
        scenario = self._scenario
        budgets = BudgetLog(scenario)
        goals = Goals(scenario)
        has_map = bool(self._stage.robots)
        nowhere = np.full((scenario.problem.N, 2), np.nan)
        y = samples[0].y
        messages = np.zeros(scenario.problem.N)
        for sample in samples:
            budgets.add(sample)
            budgets.update()
            assert budgets.last
            y = np.where(np.isfinite(sample.y), sample.y, y)
            statuses = self._statuses(sample.t, log)
            is_running = np.array([status is Status.RUNNING for status in statuses])
            use = sample.latest_use if len(sample.latest_use) else budgets.last.use[-1]
            yield Moment(
                t=sample.t,
                use=use,
                most=np.maximum(sample.most_use, use) if len(sample.most_use) else use,
                limit=budgets.last.limit[-1],
                is_over=budgets.is_over,
                mixes_samples=bool(len(sample.latest_use) and (use > sample.least_use).any()),
                statuses=statuses,
                y=list(np.where(is_running[:, None], y[:MOST_AGENTS], np.nan)),
                mu=sample.mu,
                broadcasts=sample.messages - messages,
                places=self._places(y, sample) if has_map else nowhere,
                goals=goals.follow(sample.t, sample.signals)[:, :2] if has_map else nowhere,
            )
            messages = sample.messages

    def _places(self, y: Array, sample: Sample) -> Array:
        """A robot with a radius stands at its centre, which may lie behind its output."""
        places = y[:, :2].copy()
        if len(sample.bodies):
            places[self._scenario.radii > 0] = sample.bodies[:, :2]
        return places

    def _statuses(self, t: float, log: RunLog) -> list[Status]:
        schedule = self._scenario.schedule
        statuses = np.full(self._scenario.problem.N, Status.RUNNING, dtype=object)
        statuses[t >= schedule.fails] = Status.LOST
        for status, stretches in ((Status.LOST, log.absences), (Status.STOPPED, log.stops)):
            for row, start, end in stretches:
                if start < t <= end:
                    statuses[row] = status
        statuses[(t >= schedule.leaves) & (schedule.leaves <= schedule.fails)] = Status.STOPPED
        statuses[t < schedule.joins] = Status.AWAITED
        return list(statuses[:MOST_AGENTS])
