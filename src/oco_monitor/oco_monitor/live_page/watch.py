"""One run of a team, as the frames of the live page."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from oco_core.model.arrays import Array
from oco_core.results.guarantee import describe_terms
from oco_core.results.view.frames import Bound, Moment, Status, TeamLayout
from oco_core.results.view.goals import Goals
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.instant import Instant
from oco_core.tracking.kept import KeptSoFar
from oco_core.tracking.members import AT_WORK
from oco_core.tracking.record import State
from oco_core.tracking.track import Track
from oco_core.tracking.tracker import Tracker
from oco_monitor.intake import track_state
from oco_monitor.live_page import banners
from oco_ros import wire
from oco_ros.wire import Message

IN_STEP = 0.5  # s of silence after which a frame no longer waits for an agent
FRESH = 5.0  # s of the run for which the monitor's figures are shown


class Watch:
    """Feeds a tracker, and draws what that knows."""

    def __init__(self, team: Scenario, now: float, namespace: str = "") -> None:
        self.team = team
        self.tracker = Tracker(team, IN_STEP + 1 / team.ticks.telemetry_rate, now)
        self.members = self.tracker.members
        self._namespace = namespace
        self._kept = KeptSoFar(self.tracker)
        nothing = np.full(team.budgets.q, np.nan)
        self._shown = Instant(0.0, nothing, nothing, nothing, {}, [], False)
        self._metrics: Message | None = None
        self._guarantee: Message | None = None
        self._answers: list[tuple[str, str, bool]] = []
        self._centres: dict[str, tuple[float, float]] = {}
        self._goals: dict[Scenario, Goals] = {}
        self._broadcasts: dict[Track, int] = {}  # up to the last frame

    def is_active(self, now: float) -> bool:
        """Whether any agent is still at work."""
        self.members.update(max(self.tracker.newest, 0.0), now)
        tracks = self.members.tracks.values()
        return any(one.last and one.status in (*AT_WORK, Status.LATE) for one in tracks)

    def add_state(self, state: Message, now: float) -> None:
        """Take a state, unless it cannot be its agent's."""
        track_state(self.tracker, state, now)

    def add_body(self, body: Message) -> None:
        """Take the centre of a robot that has a radius."""
        is_ours = self.tracker.is_ours(body.scenario, body.run)
        if is_ours and body.agent in self.members.tracks and wire.finite(body.x, body.y):
            self._centres[body.agent] = body.x, body.y

    def add_metrics(self, metrics: Message) -> None:
        """Take the monitor's figures, so that the page and the terminal show the same."""
        self._metrics = metrics

    def add_guarantee(self, guarantee: Message) -> None:
        """Take the monitor's bounds."""
        self._guarantee = guarantee

    def add_verdict(self, verdict: Message) -> None:
        """Take the monitor's answers about this run. They replace the page's own."""
        if self.tracker.run and self.tracker.is_ours(verdict.scenario, verdict.run):
            self._answers = [
                (one.question, one.text, one.good == one.NO) for one in verdict.answers
            ]

    def picture(self, now: float) -> tuple[dict[str, Any], dict[str, Any]]:
        """The stage, and the frame of this moment."""
        self._advance(now)
        tracks = sorted(self.members.tracks.values(), key=lambda track: not track.model)
        agents = [track.model.agent for track in tracks if track.model]
        only_named = [track.name for track in tracks if not track.model]
        stage = TeamLayout(self.team, agents, self._edges(tracks), only_named)
        frame = stage.frame(self._moment(tracks))
        ending = {
            "hasEnded": self.tracker.has_ended or bool(self._answers),
            "answers": self._answers,
        }
        return stage.describe() | {"isLive": True}, frame | ending

    def _advance(self, now: float) -> None:
        """A sample that an agent has only skipped is passed over, unless all of late are such."""
        instants = self.tracker.update(now)
        self._kept.add(instants, now)
        for instant in instants:
            if instant.is_whole or instant.silent or instant.t - self._shown.t > IN_STEP:
                self._shown = instant
        if self.tracker.is_silent:
            self._shown = self.tracker.instant(self.tracker.newest, self._shown.limit, {})
        self._centres = {
            name: centre for name, centre in self._centres.items() if name in self.members.tracks
        }

    def _edges(self, tracks: list[Track]) -> list[list[int]]:
        if not self.team.members_change:
            return list(self.team.graph.edges.tolist())
        rows = {track.name: row for row, track in enumerate(tracks)}
        pairs = {
            (rows[entry.notice.agent], rows[seat.agent])
            for entry in self.members.directory.remaining()
            for seat in entry.notice.links
            if entry.notice.agent in rows and seat.agent in rows
        }
        return [
            [one, other] for one, other in sorted(pairs) if one < other and (other, one) in pairs
        ]

    def _moment(self, tracks: list[Track]) -> Moment:
        shown = self._shown
        budgets = self.team.budgets
        y = [np.full(len(one.model.agent.outputs) if one.model else 0, np.nan) for one in tracks]
        mu = np.full((len(tracks), budgets.q), np.nan)
        for row, track in enumerate(tracks):
            reading = shown.readings.get(track.name)
            if reading and reading.model is track.model:
                y[row] = np.array(reading.state.output)
                mu[row] = reading.state.multiplier
        before = self._broadcasts
        self._broadcasts = {track: track.broadcasts for track in tracks}
        shortfall = np.where(budgets.is_equality, shown.limit - shown.most, -np.inf)
        tolerance = self.tracker.sizes.tolerance(shown.limit)
        metrics = self._metrics
        has_figures = metrics is not None and abs(metrics.t - shown.t) <= FRESH
        return Moment(
            t=shown.t,
            use=shown.least,
            most=shown.most,
            limit=shown.limit,
            is_over=np.maximum(shown.least - shown.limit, shortfall) > tolerance,
            statuses=[track.status for track in tracks],
            y=y,
            mu=mu,
            broadcasts=np.array([one.broadcasts - before.get(one, 0) for one in tracks]),
            places=np.array([self._place(track) for track in tracks]),
            goals=self._goal_places(tracks),
            remarks=banners.remarks(self.tracker, self._namespace),
            unknowns=banners.unknowns(self.tracker, self._namespace),
            kept=[] if self._answers else self._kept.answers(),
            regret_and_fit=(metrics.regret, metrics.fit) if metrics and has_figures else None,
            bounds=self._bounds(),
        )

    def _bounds(self) -> dict[str, Bound]:
        guarantee = self._guarantee
        if guarantee is None or abs(guarantee.t - self._shown.t) > FRESH:
            return {}
        regret = dict(zip(guarantee.regret_names, guarantee.regret_terms, strict=False))
        fit = dict(zip(guarantee.fit_names, guarantee.fit_terms, strict=False))
        return {
            name: Bound(sum(terms.values()), describe_terms(terms))
            if guarantee.holds
            else Bound(math.nan, guarantee.reason[:300])
            for name, terms in (("regret", regret), ("fit", fit))
        }

    def _place(self, track: Track) -> tuple[float, float]:
        """Where an agent was last seen, if it moves in the plane."""
        if not (track.last and track.model and track.model.agent.moves_in_plane):
            return math.nan, math.nan
        return self._centres.get(track.name) or (track.last.output[0], track.last.output[1])

    def _goal_places(self, tracks: list[Track]) -> Array:
        places = np.full((len(tracks), 2), np.nan)
        robots: dict[Scenario, list[tuple[int, int, State]]] = defaultdict(list)
        for row, track in enumerate(tracks):
            if track.last and track.model and track.model.agent.moves_in_plane:
                robots[track.model.scenario].append((row, track.model.row, track.last))
        self._goals = {one: self._goals.get(one) or Goals(one) for one in robots}
        for scenario, own in robots.items():
            rows, own_rows, states = map(list, zip(*own, strict=True))
            # Each agent reports only the signals that it reads.
            signals = np.full(len(scenario.signals), np.nan)
            for row, state in zip(own_rows, states, strict=True):
                read = scenario.signals_of(row)
                signals[read] = np.fmax(signals[read], state.signals)
            places[rows] = self._goals[scenario].follow(self._shown.t, signals)[own_rows, :2]
        return places
