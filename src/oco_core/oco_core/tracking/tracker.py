"""Sums the agents' reports, sample by sample, and says what is unknown."""

import math
from functools import reduce

import numpy as np

from oco_core.arrays import Array
from oco_core.results.band import reserved_use
from oco_core.results.budget_sizes import BudgetSizes
from oco_core.results.view.frames import Status
from oco_core.scenario.scenario import Scenario
from oco_core.team import reports
from oco_core.tracking.instant import Instant
from oco_core.tracking.members import AT_WORK, Members
from oco_core.tracking.record import State, Totals
from oco_core.tracking.track import Model, Reading, Track


class Tracker:
    """Sums the agents' reports into the team's state.

    Uses are summed over one sample, as those of several could show a false excess.

    A sample waits for an agent for up to `wait` seconds. Memory follows the members of the moment.
    """

    def __init__(self, team: Scenario, wait: float, now: float) -> None:
        self.team = team
        self.run = 0
        self.newest = -math.inf  # the latest time that any agent has reported
        self.members = Members(team, wait, now)
        self.departed = Totals.zero(team.problem.q)  # those of the agents that are forgotten
        self.sizes = BudgetSizes(team)
        # For each budget's column, the lost machines that could have broken it unseen.
        self.suspects: dict[int, dict[str, None]] = {}
        self._wait = wait
        self._summed = -1
        self._highest_limit = np.full(team.problem.q, -np.inf)

    def is_ours(self, scenario: int, run: int) -> bool:
        """Whether a message is from this run."""
        return scenario == self.team.digest and self.run in (0, run)

    def model_of(self, state: State) -> Model | None:
        """The model against which to check a state. It is None for one that is not this team's."""
        return self.members.model_of(state) if self.is_ours(state.scenario, state.run) else None

    def add(self, state: State, model: Model, now: float) -> bool:
        """Take a state that has been checked, unless a later one has come already."""
        is_taken = self.members.take(state, model, now)
        if is_taken:
            self.run = state.run
            self.newest = max(self.newest, state.t)
        return is_taken

    def expected(self, now: float) -> list[Track]:
        """The agents from which more states are due."""
        t = max(self.newest, 0.0)
        return [
            one for one in self.members.tracks.values() if self.members.is_expected(one, t, now)
        ]

    def update(self, now: float) -> list[Instant]:
        """Sum the samples that everybody who is expected has passed."""
        self.members.update(max(self.newest, 0.0), now)
        passed = (one.last.sample if one.last else -1 for one in self.expected(now))
        instants = self._sum_up_to(min(passed, default=math.inf))
        for track in self.members.forget(now):
            self.departed = self.departed.plus(track.totals())
        return instants

    def finish(self) -> list[Instant]:
        """Sum all samples, once no more states will come. Whoever has not ended is lost."""
        self.members.update(max(self.newest, 0.0), math.inf)
        return self._sum_up_to(math.inf)

    def _sum_up_to(self, last: float) -> list[Instant]:
        samples: dict[int, dict[str, Reading]] = {}
        for name, track in self.members.tracks.items():
            for sample, reading in track.release(last).items():
                if sample > self._summed:
                    samples.setdefault(sample, {})[name] = reading
                else:
                    track.counted = reading
        with np.errstate(all="ignore"):
            instants = [self._sum(samples[sample]) for sample in sorted(samples)]
        self._summed = max(samples, default=self._summed)
        return instants

    def totals(self) -> Totals:
        """Those of the whole team."""
        own = (track.totals() for track in self.members.tracks.values())
        return reduce(Totals.plus, own, self.departed)

    @property
    def has_ended(self) -> bool:
        """Whether the last that was heard of the team is its end, with nobody still to come."""
        tracks = self.members.tracks.values()
        heard = [(track.last, track) for track in tracks if track.last]
        if not heard or any(track.status in (*AT_WORK, Status.LATE) for _, track in heard):
            return False
        if any(state.status == reports.Status.FINISHED for state, _ in heard):
            return True
        last_words = [one for state, one in heard if self.newest - state.t <= self._wait]
        if not any(track.has_ended for track in last_words):
            return False
        schedule = self.team.schedule
        is_a_planned_gap = not schedule.members(self.newest + self._wait).any()
        return not (is_a_planned_gap and (schedule.joins > self.newest).any())

    @property
    def is_silent(self) -> bool:
        """Whether the whole team has fallen silent with no goodbye."""
        members = self.members
        may_draw = any(track.last and track.may_draw for track in members.tracks.values())
        return may_draw and not (members.at_work() or self.has_ended)

    def _sum(self, readings: dict[str, Reading]) -> Instant:
        state = next(iter(readings.values())).state
        signals = np.array(state.signals, dtype=float)
        limit = self.team.budgets.limit(state.t, signals)
        self._highest_limit = np.fmax(self._highest_limit, limit)
        for name, reading in readings.items():
            self.members.tracks[name].counted = reading
            self.members.tracks[name].limit = limit
        return self.instant(state.t, limit, readings)

    def instant(self, t: float, limit: Array, readings: dict[str, Reading]) -> Instant:
        """The team's use when only some agents have reported."""
        is_always = self.team.budgets.is_always
        known = sum((reading.use for reading in readings.values()), np.zeros_like(limit))
        missing = [
            track
            for name, track in self.members.tracks.items()
            if name not in readings and (_takes_part(track, t) or self._has_just_ended(track, t))
        ]
        if not missing:
            return Instant(t, known, known, limit, readings, [], True)
        least = np.zeros_like(limit)
        most = np.zeros_like(limit)
        held = np.zeros_like(limit)  # if lost machines go on as they were, and the others rest
        earlier_limit = limit
        silent = []
        lost = []
        carried = {}
        carried_use = np.zeros_like(limit)
        for track in missing:
            low, high = track.reach(t)
            last_use = track.counted.use if track.counted else low
            high = np.fmax(high, last_use)
            low = np.fmin(low, last_use)
            if self._has_only_skipped(track, t) or self._has_just_ended(track, t):
                # Under `always` it may have lowered its use since, and given its share away.
                low = np.where(is_always, low, last_use)
                high = np.where(is_always, high, last_use)
            else:
                silent.append(track.name)
                if self._is_lost(track, t):
                    lost.append(track.name)
                earlier_limit = np.fmax(earlier_limit, self._limit_known_to(track, t))
            if track.counted and self._only_missed_the_sample(track, t):
                carried[track.name] = track.counted
                carried_use += np.where(np.isfinite(low), last_use - low, 0)
            least += low
            most += high
            held += last_use if track.status is Status.LOST else low
        self._suspect(lost, known + most, limit)
        reserved = reserved_use(known, limit, earlier_limit, self.team.allotment.floors)
        most = np.where(is_always, np.fmin(most, np.fmax(reserved, held)), most)
        return Instant(
            t, known + least, known + most, limit, readings, silent, False, carried, carried_use
        )

    def _suspect(self, lost: list[str], most: Array, limit: Array) -> None:
        """A machine with no agent may do all that its bounds allow, whatever its share is."""
        if lost:
            is_safe = most - limit <= self.sizes.tolerance(limit)
            for column in np.flatnonzero(~is_safe).tolist():
                self.suspects.setdefault(column, {}).update(dict.fromkeys(lost))

    def _is_lost(self, track: Track, t: float) -> bool:
        """Whether a silent machine had no agent at a time, and not only a late one."""
        if track.status is Status.LOST or track.has_ended:
            return True
        if not (track.counted and track.last):
            return False
        return track.last.since > t or t - track.counted.state.t > self.members.patience

    def _only_missed_the_sample(self, track: Track, t: float) -> bool:
        """Whether an agent was at work at a time for which it gave no report."""
        if self._has_only_skipped(track, t) or self._has_just_ended(track, t):
            return True
        return track.status in AT_WORK and not self._is_lost(track, t)

    def _has_just_ended(self, track: Track, t: float) -> bool:
        """The agents of a team that is interrupted end one by one, which frees no room."""
        is_over = track.has_ended and not (track.may_draw or self.team.members_change)
        return is_over and t - track.t <= self._wait

    def _has_only_skipped(self, track: Track, t: float) -> bool:
        """Whether an agent reported shortly before this sample, and has reported since."""
        if not (track.counted and track.last):
            return False
        return t - track.counted.state.t <= self._wait and track.last.since <= t < track.last.t

    def _limit_known_to(self, track: Track, t: float) -> Array:
        """The limit when an agent was last heard. For one that never was, the highest so far."""
        if track.limit is not None:
            return track.limit
        reach = self.team.reach
        return np.fmax(self._highest_limit, reach.limits[reach.times <= t].max(axis=0))


def _takes_part(track: Track, t: float) -> bool:
    """Whether an agent's machine may have been drawing at a time."""
    if not track.last:
        return track.may_draw
    before = track.counted.state if track.counted else None
    if track.last.since > t:
        return before is not None and before.status < reports.Status.FINISHED
    return track.may_draw or t < track.last.t
