"""Keeps an open team's run in a journal on disk, and makes the results from that."""

from pathlib import Path

from oco_core.results.folder import JOURNAL
from oco_core.results.run_log import RunLog
from oco_core.results.writer import ResultWriter
from oco_core.scenario.scenario import Scenario
from oco_core.team.defects import IgnoredMessages
from oco_core.tracking.instant import Instant
from oco_monitor.open_team.journal import Journal, JournalWriter
from oco_monitor.open_team.present import Present
from oco_monitor.replay import collect
from oco_monitor.store import ending
from oco_ros.nodes import scenario_message
from oco_ros.topics import CHANGES, MEMBERS, NEWCOMERS, SCENARIO, STATE, Topic
from oco_ros.wire import Message


class JournalStore:
    """The `Store` of an open team."""

    def __init__(
        self, team: Scenario, folder: Path, ignored: IgnoredMessages, namespace: str
    ) -> None:
        self.so_far = Present(team, ignored)
        self.tracker = self.so_far.tracker
        self._team = team
        self._folder = folder
        self._namespace = namespace
        self._journal: JournalWriter | None = None

    @property
    def has_exact_totals(self) -> bool:
        """Whether every member's machine has had an agent that reported on it."""
        return self.so_far.has_exact_totals

    def take(self, agent: str, topic: Topic, message: Message, now: float) -> None:
        """Add a message to the journal, and to the live figures."""
        if not self._journal:
            self._journal = JournalWriter(self._folder / JOURNAL, self._team.history_bytes)
            scenario = scenario_message(self._team)
            self._journal.write(SCENARIO.of(self._namespace), SCENARIO.type, now, scenario)
        owner = "" if topic in (CHANGES, MEMBERS, NEWCOMERS) else agent
        self._journal.write(topic.of(self._namespace, owner), topic.type, now, message)
        if topic is STATE:
            self.so_far.add_state(message, now)
        elif topic is NEWCOMERS:
            self.so_far.add_card(message)

    def update(self, now: float) -> tuple[list[Instant], RunLog]:
        """Add the samples that are due to the live figures."""
        instants = self.so_far.update(now)
        return instants, RunLog(live=True, absences=self.so_far.absences())

    def save(self, now: float) -> None:
        """Write the journal's waiting lines."""
        if self._journal:
            self._journal.file.flush()

    def close(self) -> tuple[ResultWriter, RunLog]:
        """Replay the journal, as `oco analyze` does."""
        assert self._journal
        file = self._journal.file
        file.flush()
        journal = Journal(file.path)
        collector = collect(journal, self._namespace, self._team, self._folder, lambda _: None)
        writer, log = ending(collector)
        log.failures += filter(None, [file.error])
        return writer, log

    def clean_up(self) -> None:
        """Delete the journal."""
        assert self._journal
        self._journal.file.path.unlink()
