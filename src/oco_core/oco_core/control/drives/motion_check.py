"""The rule that a machine's motion must be confirmed, for machines that are told velocities.

The commands are integrated into a predicted position. A measurement that has moved as the
prediction did *confirms* the motion up to that measurement, and the prediction restarts from it.

1. Control starts from the predicted position, so a frozen or late sensor cannot drive the machine
   past its goal, its bounds or an obstacle.
2. The prediction is never farther from the measurement than the unconfirmed motion is long. Any
   further difference was not commanded: it is a push, a drift or a localiser's correction, and the
   prediction follows it.
3. The machine is stopped when the unconfirmed motion, beyond what `lag` explains, passes a limit.
   So it is when a sensor that has no localiser jumps by more than that limit.

Coordinates are checked in groups, such as the plane, the height or one joint, so that motion in one
group confirms nothing in another. Arrays of sizes give each coordinate the size of its group.
"""

import math
from typing import NamedTuple

import numpy as np

from oco_core.control.drives.response_models import INSTANT, LONGEST_DELAY, ResponseModels
from oco_core.control.drives.sensors import SensorNoise, is_blank
from oco_core.control.margins import MARGINS
from oco_core.model.arrays import Array

AGREEMENT = 0.5  # by how much two displacements may differ, as a part of the longer one
RESOLUTION = 0.04  # of the limit: the least displacement that counts as a motion of the sensor
COARSEST_RESOLUTION = 0.3  # the same, however noisy the sensor is
TRUSTED_NOISE = 0.012  # of the limit. A measurement with no more noise is not smoothed.
STILL = 0.004  # limits a second: the speed below which a machine counts as standing
AT_REST = 0.25  # of its weight: what a noisy measurement counts for while nothing is commanded
ERROR_MEMORY = 0.5  # s over which a model's errors add up to one displacement
SCORE_MEMORY = 2.0  # s over which the squares of those add up to its score
BETTER = 0.8  # of the present model's score: the score of a model that replaces it
MUCH_BETTER = 0.5  # the same for a slower model that `lag` does not allow for
PRIOR = 0.1  # s for which the error that led to a longer delay counts in the scores
BRISK = 0.3  # limits a second: a speed that no dead band or bias cancels
GAP = 3.0  # of the last interval between measurements: one that may hide a new delay
SHORTEST_GAP = 0.15  # s, so that measurements which arrive in bursts make no gap
JUMPS_IN_A_ROW = 3  # so that one wild value is no fault
FASTEST_BY_HAND = 4.0  # limits a second, at which a joystick or Nav2 may move a machine


class Coordinates(NamedTuple):
    """What a sensor measures. Arrays (n, n) weigh the squares of a vector into its groups' sizes."""

    limit: float  # of the unconfirmed motion
    groups: Array
    jump_groups: Array  # the same, for the size of a jump
    is_angle: Array  # (n,)
    is_pose: bool
    zero: Array  # (n,): what a message of zeros says


class Disagreement(NamedTuple):
    """How a machine was predicted to move, and how it was measured to, in the failing groups."""

    predicted: Array
    measured: Array


class _Window:
    """The measurement at some earlier time, and each model's displacement (M, n) since then."""

    def __init__(self, measured: Array, models: int, t: float) -> None:
        self.start = measured.copy()
        self.began = np.full(len(measured), t)
        self.predicted = np.zeros((models, len(measured)))

    def restart(self, where: Array, measured: Array, t: float) -> None:
        self.start[where] = measured[where]
        self.began[where] = t
        self.predicted[:, where] = 0


class MotionCheck:
    """Give it each command and each measurement. `failure` says when to stop the machine.

    A sensor that `may_jump` has a localiser. A check that `is_off` believes every measurement.
    """

    def __init__(
        self, coordinates: Coordinates, lag: float, dt: float, may_jump: bool, is_off: bool
    ) -> None:
        n = len(coordinates.zero)
        timeout = max(MARGINS.stopping_time, 3 * dt)
        self.models = ResponseModels(n, coordinates.is_pose, lag, timeout)
        self.noise = SensorNoise(n, highest=COARSEST_RESOLUTION * coordinates.limit)
        self.failure: Disagreement | None = None
        self.unconfirmed = np.zeros(n)  # sizes, beyond what `lag` explains
        self.correction = np.zeros(n)  # what the last measurement moved, with no command for it
        self.is_driven_by_others = False
        self._coordinates = coordinates
        self._lag = lag
        self._may_jump = may_jump or is_off
        self._is_off = is_off
        self._model = 0 if coordinates.is_pose else INSTANT  # as the simulator's machines move
        self._has_moved = False
        self._jumps = 0
        self._measured_at = -math.inf
        self._interval = math.inf  # between the last two measurements
        self._was_confirmed = np.ones(n, dtype=bool)
        self._stride = np.zeros(n)  # sizes, from the last but one measurement to the last
        self._is_still = np.ones(n, dtype=bool)  # as predicted

    @property
    def resolution(self) -> Array:
        """Sizes: the least displacement of the measurement that is not noise."""
        limit = self._coordinates.limit
        return np.maximum(self.noise.band(self._coordinates.groups), RESOLUTION * limit)

    @property
    def doubt(self) -> Array:
        """(n,): from the predicted to the measured position, where the two clearly differ."""
        offset = self._measured - self._predicted[self._model]
        return np.where(self.size(offset) > 2 * self.resolution, offset, 0)

    @property
    def is_in_lasting_doubt(self) -> bool:
        """Whether they differ, and no delay of the sensor could explain that any more."""
        waited = self._measured_at - self._since_confirmed.began
        return bool((waited * (self.doubt != 0)).max() > self._lag + LONGEST_DELAY)

    @property
    def is_jumping(self) -> bool:
        """Whether the last measurement was disbelieved for its distance from the prediction."""
        return self._jumps > 0

    def position(self, now: float) -> Array:
        """(n,): where the machine is predicted to be now."""
        self.models.advance(now)
        model = self._model
        start = self._predicted[model]
        end = self.models.position(model)
        return start + self.models.displacement(self._modelled[model], end, start)

    def measure(self, now: float, t: float, values: Array, is_corrected: bool = False) -> bool:
        """Take a measurement that arrived at the time t, and return whether it is believed."""
        self.models.advance(now)
        modelled = self.models.measurements(t)
        if math.isinf(self._measured_at):
            self._begin(t, values, modelled)
            return True
        steps = self.models.displacement(self._modelled, modelled, self._predicted)
        expected = self._predicted[self._model] + steps[self._model]
        turns = np.round((values - expected) / math.tau) * self._coordinates.is_angle
        measured = values - math.tau * turns
        if self._is_jump(t, measured, expected, steps, is_corrected):
            return False
        if is_blank(values, self._measured, expected, self._coordinates.zero, self._is_apart):
            return False
        self._modelled = modelled
        self._follow(t, measured, steps, is_corrected)
        self._measured = measured
        self._measured_at = t
        return True

    def _begin(self, t: float, measured: Array, modelled: Array) -> None:
        self._measured = measured
        self._measured_at = t
        self._modelled = modelled
        self._predicted = np.tile(measured, (len(modelled), 1))  # at the time of the measurement
        self._since_confirmed = _Window(measured, len(modelled), t)
        self._since_moved = _Window(measured, len(modelled), t)
        self._errors = np.zeros_like(modelled)
        self._scores = np.zeros(len(modelled))
        self._confirmed_until = np.full(len(measured), t)
        self._confirmed_position = self.models.commanded_position(t)

    def size(self, vectors: Array) -> Array:
        """The size of each coordinate's group, for vectors (…, n)."""
        return np.sqrt(vectors**2 @ self._coordinates.groups)

    def _is_apart(self, one: Array, other: Array) -> Array:
        return self.size(one - other) > self.resolution

    def _uncommanded(self, offset: Array, unconfirmed: Array) -> Array:
        """The part of an offset from the prediction that the unconfirmed motion cannot explain."""
        return offset * np.maximum(1 - unconfirmed / np.maximum(self.size(offset), 1e-300), 0)

    def _is_jump(
        self, t: float, measured: Array, expected: Array, steps: Array, is_corrected: bool
    ) -> bool:
        """Whether the measurement is too far from the prediction for a sensor that cannot jump."""
        unconfirmed = self.size(self._since_confirmed.predicted[self._model] + steps[self._model])
        self.correction = self._uncommanded(measured - expected, unconfirmed)
        allowed = self._coordinates.limit
        if self.is_driven_by_others:
            allowed *= 1 + FASTEST_BY_HAND * (t - self._measured_at)
        is_far = np.sqrt(self.correction**2 @ self._coordinates.jump_groups) > allowed
        is_jump = bool(is_far.any()) and not (self._may_jump or is_corrected)
        self._jumps = self._jumps + 1 if is_jump else 0
        if self._jumps >= JUMPS_IN_A_ROW:
            self.failure = Disagreement(0 * measured, measured - expected)
        return is_jump

    def _follow(self, t: float, measured: Array, steps: Array, is_corrected: bool) -> None:
        """Advance the predictions by each model's step, and compare them with the measurement."""
        seconds = max(t - self._measured_at, 0)
        errors = measured - self._measured - steps
        error = errors[self._model]
        stride = self.size(measured - self._measured)
        usual = np.maximum(self._stride, self.size(steps[INSTANT]))
        self._stride = stride
        has_jumped = np.minimum(self.size(self.correction), stride - 2 * usual) > self.resolution
        follows_a_gap = seconds > max(GAP * self._interval, SHORTEST_GAP)
        self._interval = seconds
        if not (has_jumped.any() or follows_a_gap):
            self._score(seconds, errors)
        self.noise.note(error)
        self._predicted = self._predicted + steps
        self._since_confirmed.predicted += steps
        was_still = self._is_still
        self._is_still = self.size(steps[self._model]) <= STILL * self._coordinates.limit * seconds
        self._since_moved.restart(was_still & ~self._is_still, self._measured, self._measured_at)
        self._since_moved.predicted += steps
        if (has_jumped.any() or follows_a_gap) and not is_corrected:
            self._allow_for_a_delay(measured)
        if is_corrected:
            has_jumped |= self.size(error) > self.resolution
        for window in (self._since_confirmed, self._since_moved):  # A jump confirms nothing.
            window.start += (measured - self._measured) * has_jumped

        is_confirmed = self._confirm(t, measured)
        if self.is_driven_by_others or self._is_off:
            is_confirmed[:] = True
        if is_confirmed.any():
            self._restart(is_confirmed, measured, t)
        # A slow model may still count motion that a faster one has had confirmed.
        sizes = self.size(self._since_confirmed.predicted)
        unconfirmed = np.minimum(sizes, sizes[INSTANT])
        offsets = self._uncommanded(measured - self._predicted, unconfirmed)
        self._predicted += self._weight(offsets[self._model]) * offsets
        self._judge(t, measured, is_confirmed)

    def _score(self, seconds: float, errors: Array) -> None:
        self._errors = math.exp(-seconds / ERROR_MEMORY) * self._errors + errors
        squares = self._errors**2 @ self._coordinates.groups.diagonal()
        self._scores = math.exp(-seconds / SCORE_MEMORY) * self._scores + seconds * squares

    def _agrees(self, window: _Window, measured: Array, model: int | None = None) -> Array:
        """(n,): whether the displacement in a window is the one that a model predicts."""
        predicted = window.predicted[self._model if model is None else model]
        moved = measured - window.start
        longer = np.maximum(self.size(predicted), self.size(moved))
        return self.size(moved - predicted) <= AGREEMENT * longer + 1e-12

    def _confirm(self, t: float, measured: Array) -> Array:
        """(n,): the groups whose motion this measurement confirms.

        It may agree with all the unconfirmed motion, or with the part since the sensor last moved,
        as after a dead band. Or the machine drifts back while it is told next to nothing, which
        shows that the commands were spent on a steady bias.
        """
        recent = self._since_moved
        moved = measured - recent.start
        has_moved = self.size(moved) > self.resolution
        commanded = self._since_confirmed.predicted[self._model]
        progress = (moved * commanded) @ self._coordinates.groups
        is_behind = has_moved & (progress > 0) & ~self._agrees(self._since_confirmed, measured)
        has_drifted = has_moved & (progress < 0)
        if has_drifted.any():
            told = self.size(recent.predicted[self.models.is_within_lag]).max(axis=0)
            has_drifted &= told < AGREEMENT * self.size(moved)
        if not (has_drifted.any() or (is_behind.any() and self._allow_for_a_delay(measured))):
            self._choose_the_model(measured, has_moved)
        is_confirmed = self._agrees(self._since_confirmed, measured) | has_drifted
        if has_moved.any():
            is_confirmed |= has_moved & self._agrees(recent, measured)
            recent.restart(has_moved, measured, t)
        return is_confirmed

    def _choose_the_model(self, measured: Array, has_moved: Array) -> None:
        """Change to the model that has predicted the last seconds best, if the evidence is clear.

        A sensor that stands still fits the slowest model, so it counts only before any motion.
        """
        if self._has_moved and not has_moved.any():
            return
        scores = self._scores
        self._has_moved |= bool(has_moved.any())
        if not self._has_moved:
            scores = np.where(self.models.is_within_lag, scores, np.inf)
        best = int(scores.argmin())
        if best == self._model:
            return
        response = self.models.response
        is_slower = response[best] > max(response[self._model], self._lag)
        floor = ERROR_MEMORY * (RESOLUTION * self._coordinates.limit) ** 2
        bar = scores[self._model] * (MUCH_BETTER if is_slower else BETTER) - floor
        old, new = (
            self._agrees(self._since_moved, measured, model)[has_moved].all()
            for model in (self._model, best)
        )
        is_better = scores[best] < bar
        if (new and is_better) if is_slower else (is_better or (new and not old)):
            self._model = best

    def _allow_for_a_delay(self, measured: Array) -> bool:
        """Assume that a sensor has become late, if it shows where the machine was a while ago.

        A machine that was blocked or corrected looks the same until its commands change. The delay
        is the safe assumption, since it puts the machine nearer to whatever it drives towards.
        Returns whether the model was changed.
        """
        model = self._model
        later = self.models.with_longer_delays(model)
        predicted = self._predicted[model]
        past = self.models.displacement(self._modelled[model], self._modelled[later], predicted)
        misfits = (measured - predicted - past) ** 2 @ self._coordinates.groups.diagonal()
        best = int(misfits.argmin())
        segments = self.size(np.diff(past[: best + 1], axis=0)).max(axis=1, initial=0)
        is_brisk = segments > BRISK * self._coordinates.limit * self.models.delay_step
        least = max(2 * self.resolution.max(), segments.sum() / 2)
        if not (misfits[best] < AGREEMENT**2 * misfits[0] and segments @ is_brisk > least):
            return False
        self._model = int(later[best])
        self._predicted[:] = predicted + past[best]
        self._errors[:] = 0
        speed = segments.max() / self.models.delay_step
        mismatch = speed * (self.models.response - self.models.response[self._model])
        self._scores = PRIOR * mismatch**2
        return True

    def _restart(self, is_confirmed: Array, measured: Array, t: float) -> None:
        self._since_confirmed.restart(is_confirmed, measured, t)
        self._predicted[:, is_confirmed] = self._predicted[self._model, is_confirmed]
        models = self.models
        until = t - min(models.response[self._model], self._lag)
        self._confirmed_until[is_confirmed] = until
        self._confirmed_position[is_confirmed] = models.commanded_position(until)[is_confirmed]

    def _weight(self, offset: Array) -> Array:
        """(n,): the part of an offset that the prediction follows. It is below 1 to smooth noise."""
        noise = self.noise.deviation
        trusted = TRUSTED_NOISE * self._coordinates.limit
        weight = trusted / np.maximum(noise, trusted) * np.where(self._is_still, AT_REST, 1)
        is_noise = (noise > trusted) & (self.size(offset) <= self.resolution)
        return np.where(is_noise, weight, 1)

    def _judge(self, t: float, measured: Array, is_confirmed: Array) -> None:
        """Fail if the unconfirmed motion is over the limit, and has lasted for two measurements."""
        is_open = (self._confirmed_until < t - self._lag) & ~is_confirmed
        commanded = np.zeros(len(measured))
        if is_open.any():
            commanded = self.models.commanded_position(t - self._lag) - self._confirmed_position
            commanded *= is_open & ~self._was_confirmed
        self._was_confirmed = is_confirmed
        window = self._since_confirmed
        predicted = window.predicted[INSTANT]
        progress = ((measured - window.start) * predicted) @ self._coordinates.groups
        progress = np.maximum(progress, 0) / np.maximum(self.size(predicted), 1e-300)
        self.unconfirmed = np.maximum(self.size(commanded) - progress, 0)
        total = self.unconfirmed.max()
        if self._coordinates.is_pose:  # The plane and the height are directions in one space.
            total = math.hypot(self.unconfirmed[0], self.unconfirmed[2])
        if total > self._coordinates.limit:
            is_failing = self.unconfirmed > AGREEMENT * total
            self.failure = Disagreement(
                predicted * is_failing, (measured - window.start) * is_failing
            )
