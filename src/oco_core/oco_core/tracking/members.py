"""Who is in the team, and how each agent stands."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.results.view.frames import MOST_AGENTS, Status
from oco_core.scenario.scenario import Scenario
from oco_core.team import reports
from oco_core.team.directory import Directory, DirectoryEntry
from oco_core.team.notice import Stage
from oco_core.tracking.record import State
from oco_core.tracking.track import Model, Track

ABANDONED = 3600.0  # s of silence after which an agent is no longer waited for
FAREWELL = 60.0  # s for which a newcomer that has gone is still listed
DISCOVERY = 3.0  # s that a listener may take to find one agent, once it has found another
AT_WORK = (Status.RUNNING, Status.HELD, Status.BLIND)
STATUSES: dict[int, Status] = {
    reports.Status.RUNNING: Status.RUNNING,
    reports.Status.PAUSED: Status.HELD,
    reports.Status.STALE: Status.BLIND,
    reports.Status.FINISHED: Status.FINISHED,
    reports.Status.STOPPED: Status.STOPPED,
    reports.Status.FAILED: Status.FAILED,
}


def latest_outputs(track: Track) -> Array:
    """An agent's outputs in the latest sample that is summed. They are NaN while it is absent."""
    is_there = track.status in (*AT_WORK, Status.FINISHED)
    if is_there and track.counted and track.counted.model is track.model:
        return np.array(track.counted.state.output, dtype=float)
    return np.full(len(track.model.agent.outputs) if track.model else 0, np.nan)


class Members:
    """The tracked agents of a team.

    The `tracks` are by name. An agent is late after `wait` seconds of silence.
    """

    def __init__(self, team: Scenario, wait: float, now: float) -> None:
        self.directory = Directory()
        self.first_arrival: float | None = None
        self._team = team
        self._wait = wait
        self.patience = max(team.team["peer_timeout"], 3 / team.ticks.telemetry_rate, wait)
        self._founders = {name: Model(team, row) for name, row in team.index.items()}
        self._cards: dict[int, tuple[Model, float]] = {}  # by instance, with their arrivals
        self.tracks = {
            name: Track(name, model, team.problem.q, now) for name, model in self._founders.items()
        }

    def welcome(self, card: Scenario, instance: int, now: float) -> None:
        """Take a newcomer's own scenario."""
        (name,) = card.names
        if track := self._track(name, now):
            model, _ = self._cards.setdefault(instance, (Model(card, 0), now))
            if not track.model:
                track.model = model
                track.instance = track.instance or instance

    def _track(self, name: str, now: float) -> Track | None:
        if name not in self.tracks and len(self.tracks) - len(self._founders) < MOST_AGENTS:
            self.tracks[name] = Track(name, None, self._team.problem.q, now)
        return self.tracks.get(name)

    def model_of(self, state: State) -> Model | None:
        """A founder that restarts takes its name back from a newcomer."""
        if state.instance in self._cards:
            model, _ = self._cards[state.instance]
            return model if model.agent.name == state.agent else None
        return self._founders.get(state.agent)

    def take(self, state: State, model: Model, now: float) -> bool:
        """Give a state to its agent's track, and say whether that took it."""
        track = self._track(state.agent, now)
        before = track.last if track else None
        if not (track and track.take(state, model, now)):
            return False
        if before and before.instance != state.instance:
            self._cards.pop(before.instance, None)
        if self.first_arrival is None:
            self.first_arrival = now
        return True

    def update(self, t: float, now: float) -> None:
        """Work out each agent's status, at the run's time t."""
        self.directory.forget(now)
        entries: dict[str, DirectoryEntry] = {}
        for entry in self.directory.remaining():
            name = entry.notice.agent
            if self.directory.may_hold_a_share(entry) and (track := self._track(name, now)):
                entries[name] = entry
                if not track.last:
                    track.instance = entry.notice.instance
                    track.is_gone = False
            elif entry.is_lost:
                self.directory.dismiss(entry.notice.instance, now)
        for track in self.tracks.values():
            self._assess(track, entries.get(track.name), t, now)

    def _assess(self, track: Track, entry: DirectoryEntry | None, t: float, now: float) -> None:
        own = self.directory.entries.get(track.instance)
        is_reserved = bool(entry and entry.is_lost)
        if track.last and track.has_ended:
            track.status = STATUSES[track.last.status]
            track.is_gone |= bool(own and own.is_gone)
            track.may_draw = is_reserved or (track.status is Status.FAILED and not track.is_gone)
            return
        if own and own.is_gone and not track.is_gone and not self._is_in_step(track, now):
            track.is_gone = True
            track.arrival = now
            track.status = Status.STOPPED if own.notice.stage >= Stage.LEAVING else Status.FREED
        if track.is_gone:
            track.may_draw = is_reserved
            return
        if track.last and self._is_in_step(track, now):
            track.status = STATUSES[track.last.status]
        elif track.last:
            track.status = Status.LOST if now - track.arrival > self.patience else Status.LATE
        else:
            track.status = self._status_of_the_unheard(track, entry, t, now)
        track.may_draw = track.status is not Status.AWAITED

    def _is_in_step(self, track: Track, now: float) -> bool:
        return track.last is not None and now - track.arrival <= self._wait

    def _status_of_the_unheard(
        self, track: Track, entry: DirectoryEntry | None, t: float, now: float
    ) -> Status:
        """Where members change, only their notices tell who has left and who is lost."""
        if entry and entry.is_lost:
            return Status.LOST
        if self.first_arrival is None:
            return Status.AWAITED
        if self.directory.entries:
            is_running = entry and (
                entry.notice.stage != Stage.STARTING or not entry.notice.version
            )
            return Status.LATE if is_running else Status.AWAITED
        row = self._team.index.get(track.name)
        if row is None or not self._team.schedule.members(t)[row]:
            return Status.AWAITED
        is_overdue = t - self._team.schedule.joins[row] > self.patience
        return Status.LOST if is_overdue and self.has_had_time(now) else Status.LATE

    def has_had_time(self, now: float) -> bool:
        """Whether every agent that runs should have been heard by now."""
        first = self.first_arrival
        return first is not None and now - first > DISCOVERY + self.patience

    def is_expected(self, track: Track, t: float, now: float) -> bool:
        """Whether more states are due from an agent, at the run's time t.

        It is given up once both clocks say so, as a bag or a simulator may run at any speed.
        """
        if track.has_ended or track.is_gone:
            return False
        silence = now - max(
            track.arrival, now if self.first_arrival is None else self.first_arrival
        )
        return min(t - track.t, silence) <= self._wait

    def at_work(self) -> list[Track]:
        """Those who report in step."""
        return [track for track in self.tracks.values() if track.status in AT_WORK]

    def edges(self, tracks: Sequence[Track]) -> list[list[int]]:
        """The current links, as pairs of indices into `tracks`, which starts with the founders."""
        if not self._team.members_change:
            return list(self._team.graph.edges.tolist())
        rows = {track.name: row for row, track in enumerate(tracks)}
        pairs = {
            (rows[entry.notice.agent], rows[seat.agent])
            for entry in self.directory.remaining()
            for seat in entry.notice.links
            if entry.notice.agent in rows and seat.agent in rows
        }
        return [
            [one, other] for one, other in sorted(pairs) if one < other and (other, one) in pairs
        ]

    def silent(self) -> list[str]:
        """The names of those who do not report, and whose machines may be using a budget."""
        tracks = self.tracks.values()
        return [track.name for track in tracks if track.may_draw and track.status not in AT_WORK]

    def forget(self, now: float) -> list[Track]:
        """Drop the newcomers who went long ago. One whose share is reserved is never dropped."""
        reserved = set()
        if self._team.budgets.is_always.any():
            reserved = {seat.agent for seat in self.directory.lost()}
        dropped = []
        for name in self.tracks.keys() - self._founders.keys() - reserved:
            track = self.tracks[name]
            has_gone = (track.has_ended or track.is_gone) and not track.may_draw
            silence = now - track.arrival
            if silence > (FAREWELL if has_gone else ABANDONED) and not track.is_waiting:
                dropped.append(self.tracks.pop(name))
                self._cards.pop(track.instance, None)
                for entry in self.directory.named(name):
                    if entry.is_lost:
                        self.directory.dismiss(entry.notice.instance, now)
        in_use = {track.instance for track in self.tracks.values()}
        for instance, (_, arrival) in list(self._cards.items()):
            if instance not in in_use and now - arrival > ABANDONED:
                del self._cards[instance]
        return dropped
