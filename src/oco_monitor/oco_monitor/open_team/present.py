"""An open team's run so far, for the live figures."""

import math

import numpy as np

from oco_core.model.errors import InputError
from oco_core.model.timeline import Timeline
from oco_core.results.budget_log import BudgetLog, Readings
from oco_core.results.extension import results_extensions
from oco_core.results.records import Sample
from oco_core.results.view.frames import Status
from oco_core.scenario.scenario import Scenario
from oco_core.team.defects import IgnoredMessages
from oco_core.tracking.instant import Instant
from oco_core.tracking.members import AT_WORK
from oco_core.tracking.track import Track
from oco_core.tracking.tracker import Tracker
from oco_monitor.intake import track_state
from oco_monitor.open_team.roll import Roll
from oco_ros.wire import Message

MOST_ARRIVALS = 100  # after which the past is dropped, so that memory stays bounded


class Present:
    """`last` has a row for each agent that is tracked, and one for all who have gone.

    Regret also needs the `scenario` and the `timeline` of everybody who has taken part.
    """

    def __init__(self, team: Scenario, ignored: IgnoredMessages) -> None:
        self.tracker = Tracker(team, team.team["peer_timeout"], -math.inf)
        self.budgets = BudgetLog(team)
        self.last = Sample.unknown(team.problem)
        self.scenario = team
        self.has_exact_totals = True  # whether no machine has been without its agent
        self._has_forgotten_a_loss = False
        self._ignored = ignored
        self._roll: Roll | None = Roll(team, lambda _: None)
        timeline = Timeline(team.signals.values())  # The absences say who was a member.
        self.timeline: Timeline | None = timeline
        self._series = dict(zip(team.signals, timeline.series, strict=True))
        self._extensions = results_extensions(team)

    def add_card(self, message: Message) -> None:
        """Take a message from the topic `newcomers`."""
        if self._roll:
            self._roll.add_card(message)

    def add_state(self, state: Message, now: float) -> None:
        """Take a state."""
        defect = track_state(self.tracker, state, now)
        if not self._ignored.ignore("the agents' states", defect) and self._roll:
            self._roll.add_state(state)

    def absences(self) -> list[tuple[int, float, float]]:
        """The stretches (row, from, to) in which the scenario's agents took no part."""
        return self._roll.absences(self.tracker.newest) if self._roll else []

    def _take_in_new_guests(self) -> None:
        roll = self._roll
        if roll and roll.size > MOST_ARRIVALS:
            self._drop_the_past()
        elif roll and roll.has_new_guests:
            try:
                roll.close()
            except InputError:
                self._drop_the_past()
                return
            self.scenario = roll.scenario
            signals = self.scenario.signals
            self.timeline = Timeline(self._series.get(name, one) for name, one in signals.items())
            self._series = dict(zip(signals, self.timeline.series, strict=True))

    def _drop_the_past(self) -> None:
        self._roll = None
        self.timeline = None
        self.scenario = self.tracker.team
        self._series = {name: self._series[name] for name in self.scenario.signals}

    def _record_signals(self, instant: Instant) -> None:
        """A shared signal reaches the agents at different times, so follow its first reader."""
        values: dict[int, float] = {}
        for reading in reversed(instant.readings.values()):
            own = dict(enumerate(reading.state.signals[: len(self.tracker.team.shared_signals)]))
            if self._roll:
                own = self._roll.signals_in(reading.state)
            values |= {place: value for place, value in own.items() if math.isfinite(value)}
        for place, series in enumerate(self._series.values()):
            if place in values:
                series.record(instant.t, values[place])

    def _add_the_coupling_cost(self, instant: Instant) -> None:
        """Only the agents of the team's own file can be coupled."""
        team = self.tracker.team
        sample = Sample.unknown(team.problem)
        for reading in instant.readings.values():
            if reading.model.scenario is team:
                sample.y[reading.model.row, : len(reading.state.output)] = reading.state.output
                sample.mu[reading.model.row] = reading.state.multiplier
        signals = np.array([self._series[name].at(instant.t) for name in team.signals])
        sample = sample._replace(t=instant.t, signals=signals)
        for extension in self._extensions:
            sample = extension.add(sample)
        self.last = self.last._replace(coupling_cost=sample.coupling_cost)

    def _was_lost(self, track: Track) -> bool:
        """Whether a member's machine has been without an agent that reported on it."""
        team = self.tracker.team
        row = team.index.get(track.name)
        joins = math.inf if row is None else team.schedule.joins[row]
        is_down = track.status in (Status.LOST, Status.FREED, Status.FAILED)
        # A first process leaves a gap from 0, which counts only if the agent was due earlier.
        return is_down or any(
            gap.start > 0 or gap.end > joins + 2 / team.ticks.telemetry_rate
            for gap in track.gaps
            if not gap.follows_a_stop
        )

    def update(self, now: float) -> list[Instant]:
        """Take in the samples that are summed. A silent machine counts with its least use."""
        self._take_in_new_guests()
        members = self.tracker.members
        lost = set(filter(self._was_lost, members.tracks.values()))
        instants = self.tracker.update(now)
        self._has_forgotten_a_loss |= bool(lost.difference(members.tracks.values()))
        has_a_loss = any(map(self._was_lost, members.tracks.values()))
        self.has_exact_totals = not (has_a_loss or self._has_forgotten_a_loss)
        for instant in instants:
            if self._series:
                self._record_signals(instant)
            if self.tracker.team.problem.coupling:
                self._add_the_coupling_cost(instant)
        if instants:
            rows = ((instant.t, instant.least, instant.limit) for instant in instants)
            self.budgets.take(Readings(*map(np.array, zip(*rows, strict=True))))
        tracks = members.tracks.values()
        totals = [self.tracker.departed, *(track.totals() for track in tracks)]
        mu = np.full((len(totals), self.tracker.team.problem.q), np.nan)
        for row, track in enumerate(tracks, 1):
            if track.last and track.status in AT_WORK:
                mu[row] = track.last.multiplier
        self.last = self.last._replace(
            t=instants[-1].t if instants else self.last.t,
            mu=mu,
            integrals=np.array([own.integrals for own in totals]),
            messages=np.array([own.counted("messages") for own in totals]),
        )
        return instants
