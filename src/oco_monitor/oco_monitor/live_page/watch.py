"""One run of a team, as the frames of the live page."""

import math
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.results.guarantee import describe_terms
from oco_core.results.view.frames import Bound, Moment, Status, TeamLayout
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.goals import TrackedGoals
from oco_core.tracking.instant import Instant
from oco_core.tracking.kept import KeptSoFar
from oco_core.tracking.members import AT_WORK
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
        self._wait = IN_STEP + 1 / team.ticks.telemetry_rate
        self.tracker = Tracker(team, self._wait, now)
        self.members = self.tracker.members
        self._namespace = namespace
        self._kept = KeptSoFar(self.tracker)
        nothing = np.full(team.budgets.q, np.nan)
        self._shown = Instant(0.0, nothing, nothing, nothing, {}, [], False)
        self._metrics: Message | None = None
        self._guarantee: Message | None = None
        self._answers: list[tuple[str, str, bool]] = []
        self._results: Message | None = None
        self._record_ends: float | None = None  # the time up to which the monitor has judged
        self._out_of_step: dict[str, float] = {}  # when each last missed a sample that was shown
        self._centres: dict[str, tuple[float, float]] = {}
        self._goals = TrackedGoals()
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
        """Take the monitor's answers. They replace the page's own if they cover the whole run."""
        if self._is_about_this_run(verdict):
            self._answers = [
                (one.question, one.text, one.good == one.NO) for one in verdict.answers
            ]
            if self._record_ends is None:
                self._record_ends = self.tracker.newest

    def add_results(self, results: Message) -> None:
        """Take the monitor's final figures, and the path of its report."""
        if self._is_about_this_run(results):
            self._results = results
            self._record_ends = results.t

    def _is_about_this_run(self, message: Message) -> bool:
        return bool(self.tracker.run) and self.tracker.is_ours(message.scenario, message.run)

    @property
    def _is_judged(self) -> bool:
        """Whether the monitor's record covers the whole run. A team may outlast its monitor."""
        if self._record_ends is None or self.members.at_work():
            return False
        return self.tracker.newest - self._record_ends <= self._wait

    def _about_the_report(self) -> str:
        if not self._results:
            return ""
        path = self._results.report[:1000]
        if self._is_judged:
            return f"The report is in {path}"
        covered = f"only the first {self._results.t:.1f} s"
        return f"The monitor has stopped. Its report covers {covered}, and is in {path}"

    def picture(self, now: float) -> tuple[dict[str, Any], dict[str, Any]]:
        """The stage, and the frame of this moment."""
        self._advance(now)
        tracks = sorted(self.members.tracks.values(), key=lambda track: not track.model)
        agents = [track.model.agent for track in tracks if track.model]
        only_named = [track.name for track in tracks if not track.model]
        stage = TeamLayout(self.team, agents, self.members.edges(tracks), only_named)
        frame = stage.frame(self._moment(tracks))
        ending = {
            "hasEnded": self.tracker.has_ended or self._is_judged,
            "isFinal": self._is_judged and self._results is not None,
            "answers": self._answers if self._is_judged else [],
            "report": self._about_the_report(),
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
        self._out_of_step |= dict.fromkeys(self._shown.carried, self._shown.t)
        self._out_of_step = {
            name: t
            for name, t in self._out_of_step.items()
            if self._shown.t - t <= banners.RECENT and self._is_at_work(name)
        }
        self._centres = {
            name: centre for name, centre in self._centres.items() if name in self.members.tracks
        }

    def _is_at_work(self, name: str) -> bool:
        track = self.members.tracks.get(name)
        return track is not None and track.status in AT_WORK

    def _moment(self, tracks: list[Track]) -> Moment:
        shown = self._shown
        budgets = self.team.budgets
        y = [np.full(len(one.model.agent.outputs) if one.model else 0, np.nan) for one in tracks]
        mu = np.full((len(tracks), budgets.q), np.nan)
        for row, track in enumerate(tracks):
            reading = shown.readings.get(track.name) or shown.carried.get(track.name)
            if reading and reading.model is track.model:
                y[row] = np.array(reading.state.output)
                mu[row] = reading.state.multiplier
        before = self._broadcasts
        self._broadcasts = {track: track.broadcasts for track in tracks}
        shortfall = np.where(budgets.is_equality, shown.limit - shown.most, -np.inf)
        is_unknown = any(name not in shown.carried for name in shown.silent)
        tolerance = self.tracker.sizes.tolerance(shown.limit)
        return Moment(
            t=shown.t,
            use=shown.latest,
            most=np.maximum(shown.most, shown.latest) if is_unknown else shown.latest,
            limit=shown.limit,
            is_over=np.maximum(shown.least - shown.limit, shortfall) > tolerance,
            statuses=[track.status for track in tracks],
            y=y,
            mu=mu,
            broadcasts=np.array([one.broadcasts - before.get(one, 0) for one in tracks]),
            places=np.array([self._place(track) for track in tracks]),
            goals=self._goal_places(tracks),
            mixes_samples=bool(shown.carried),
            remarks=banners.remarks(self.tracker, self._namespace)
            + banners.out_of_step(self.tracker, self._out_of_step),
            unknowns=banners.unknowns(self.tracker, self._namespace),
            kept=[] if self._answers and self._is_judged else self._kept.answers(),
            regret_and_fit=self._regret_and_fit(),
            bounds=self._bounds(),
        )

    def _regret_and_fit(self) -> tuple[float, float] | None:
        figures = self._results if self._results and self._is_judged else self._metrics
        if figures is None or abs(figures.t - self._shown.t) > FRESH:
            return None
        return figures.regret, figures.fit

    def _bounds(self) -> dict[str, Bound]:
        guarantee = self._guarantee
        if self._results and self._is_judged and self.team.tallies_proof:
            guarantee = self._results.guarantee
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
        robots = (track for track in tracks if track.model and track.model.agent.moves_in_plane)
        goals = self._goals.follow(self._shown.t, robots)
        return np.array([goals[one][:2] if one in goals else [np.nan] * 2 for one in tracks])
