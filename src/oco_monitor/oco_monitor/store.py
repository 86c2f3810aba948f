"""Where the monitor keeps a run until it writes the results.

A closed team's samples go straight to the result tables. The columns of those tables are not known
until an open team's run has ended, so its messages go to a journal: see `open_team/store.py`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from oco_core.model.timeline import Timeline
from oco_core.results.budget_log import BudgetLog
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.writer import ResultWriter
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.instant import Instant
from oco_core.tracking.tracker import Tracker
from oco_monitor.collector import Collector
from oco_monitor.history import final_log, gaps_in_the_record, log_so_far
from oco_ros.topics import MEMBERS, Topic
from oco_ros.wire import Message

CHECKPOINT_PERIOD = 2.0


class RunSoFar(Protocol):
    """What the live figures are computed from. A `ResultWriter` is one."""

    scenario: Scenario  # with everybody who has taken part
    last: Sample
    budgets: BudgetLog

    @property
    def timeline(self) -> Timeline | None:
        """The signals of that scenario, or None if the past is no longer kept."""


class Store(Protocol):
    """The part of the monitor that differs between a closed and an open team."""

    tracker: Tracker

    @property
    def so_far(self) -> RunSoFar:
        """The run up to the last sample that is summed."""

    @property
    def has_exact_totals(self) -> bool:
        """Whether every member's machine has had an agent that reported on it."""

    def take(self, agent: str, topic: Topic, message: Message, now: float) -> None:
        """Take a message from an agent's topic, or from one of the team's."""

    def update(self, now: float) -> tuple[list[Instant], RunLog]:
        """Sum the samples that are due. Return those, and a log with the absences so far."""

    def save(self, now: float) -> None:
        """Write enough to disk that a kill of the monitor does not lose the run."""

    def close(self) -> tuple[ResultWriter, RunLog]:
        """A writer that has had the whole run, and the run's log."""

    def clean_up(self) -> None:
        """Delete what is not needed once the results of a complete run are written."""


def ending(collector: Collector) -> tuple[ResultWriter, RunLog]:
    """The writer and the log of a live run, in which a missing message is only a note."""
    log = final_log(collector)
    log.notes += gaps_in_the_record(collector)
    return collector.writer, log


class TableStore:
    """The `Store` of a closed team."""

    def __init__(
        self, team: Scenario, folder: Path, report: Callable[[str], None], run: int
    ) -> None:
        self._collector = Collector(team, folder, report, run)
        self.tracker = self._collector.tracker
        self.so_far = self._collector.writer
        self.has_exact_totals = True
        self._unsaved: RunLog | None = None
        self._next_checkpoint = 0.0

    def take(self, agent: str, topic: Topic, message: Message, now: float) -> None:
        """Give the collector a message from one of the team's agents."""
        self._collector.now = now
        row = self.tracker.team.index.get(agent)
        if row is not None and topic is not MEMBERS:
            self._collector.add(topic, row, message)

    def update(self, now: float) -> tuple[list[Instant], RunLog]:
        """Write the samples that are due to the tables."""
        self._collector.now = now
        instants = self._collector.drain()
        self._unsaved = log_so_far(self._collector)
        self.has_exact_totals = not self._unsaved.unaccounted
        return instants, self._unsaved

    def save(self, now: float) -> None:
        """Write a provisional summary every few seconds."""
        if self._unsaved and now >= self._next_checkpoint:
            self._next_checkpoint = now + CHECKPOINT_PERIOD
            self.so_far.checkpoint(self._unsaved)
            self._unsaved = None

    def close(self) -> tuple[ResultWriter, RunLog]:
        """Write the samples that still wait."""
        self._collector.record_the_rest()
        return ending(self._collector)

    def clean_up(self) -> None:
        """Nothing is left over, since the tables are the results."""
