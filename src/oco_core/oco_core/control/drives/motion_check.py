"""The rule that a machine's motion must be confirmed, for machines that are told velocities.

The commands are integrated into a predicted position. A measurement that has moved as the
prediction did *confirms* the motion up to that measurement, and the prediction restarts from it.

1. Control starts from the predicted position, so a frozen or late sensor cannot drive the machine
   past its goal, its bounds or an obstacle. If it is at the measured position instead, its first
   motion is confirmed, and the prediction returns there.
2. The prediction is never farther from the measurement than the unconfirmed motion is long. Any
   further difference was not commanded: it is a push, a drift or a localiser's correction, and the
   prediction follows it.
3. The machine is stopped when its unconfirmed motion, beyond what `lag` explains, passes a limit.
   It is also stopped when a sensor that has no localiser jumps by more than that limit.
"""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.coordinates import (
    AGREEMENT,
    FINEST_RESOLUTION,
    Coordinates,
    Disagreement,
)
from oco_core.control.drives.model_choice import ModelChoice
from oco_core.control.drives.response_models import INSTANT, LONGEST_DELAY, ResponseModels
from oco_core.control.drives.sensors import IN_A_ROW, SensorNoise, is_blank
from oco_core.control.margins import STOPPING_TIME

COARSEST_RESOLUTION = 0.3  # of the limit, however noisy the sensor is
TRUSTED_NOISE = 0.012  # of the limit. A measurement with no more noise is not smoothed.
AT_REST = 0.25  # of its weight: what a noisy measurement counts for while nothing is commanded
STILL = 0.004  # limits a second: the speed below which a machine counts as standing
FASTEST_BY_HAND = 4.0  # limits a second, at which a joystick or Nav2 may move a machine
GAP = 3.0  # of the last interval between measurements: a silence that may hide a new delay
SHORTEST_GAP = 0.15  # s, so that measurements which arrive in bursts make no gap


class _Window:
    """The measurement at some earlier time, and each model's displacement (M, n) since then."""

    def __init__(self, measured: Array, models: int) -> None:
        self.start = measured.copy()
        self.predicted = np.zeros((models, len(measured)))

    def restart(self, where: Array, measured: Array) -> None:
        self.start[where] = measured[where]
        self.predicted[:, where] = 0


class MotionCheck:
    """Compares a machine's measured motion with the motion that its commands predict.

    Give its `models` each command, and it each measurement. `failure` says when to stop.

    A sensor that `may_jump` has a localiser. A check that `is_off` believes every measurement.
    """

    def __init__(
        self, coordinates: Coordinates, lag: float, dt: float, may_jump: bool, is_off: bool
    ) -> None:
        n = len(coordinates.zero)
        timeout = max(STOPPING_TIME, 3 * dt)
        self.coordinates = coordinates
        self.models = ResponseModels(n, coordinates.is_pose, lag, timeout)
        self.noise = SensorNoise(n, highest=COARSEST_RESOLUTION * coordinates.limit)
        self.resolution = np.full(n, FINEST_RESOLUTION * coordinates.limit)  # sizes beyond noise
        self.failure: Disagreement | None = None
        self.unconfirmed = np.zeros(n)  # sizes, beyond what `lag` explains
        self.correction = np.zeros(n)  # what the last measurement moved, with no command for it
        self.is_driven_by_others = False
        self._lag = lag
        self._may_jump = may_jump or is_off
        self._is_off = is_off
        self._choice = ModelChoice(self.models, coordinates, lag)
        self._jumps = 0
        self._interval = math.inf  # between the last two measurements
        self._last_step = np.zeros(n)  # sizes, between those two
        self._is_still = np.ones(n, dtype=bool)  # as predicted
        self._was_confirmed = np.ones(n, dtype=bool)
        self._confirmed_position = np.zeros(n)  # by the commands alone, at `_confirmed_until`
        self._begin(-math.inf, coordinates.zero, np.zeros((len(self.models.response), n)))

    def _begin(self, t: float, measured: Array, modelled: Array) -> None:
        self._measured = measured
        self._measured_at = t
        # These two are for the time of the measurement, with a row for each model.
        self._modelled = modelled  # in the models' own frames
        self._predicted = np.tile(measured, (len(modelled), 1))
        self._since_confirmed = _Window(measured, len(modelled))
        self._since_moved = _Window(measured, len(modelled))
        self._confirmed_until = np.full(len(measured), t)

    @property
    def measured(self) -> Array:
        """(n,): the last measurement that was believed."""
        return self._measured

    @property
    def doubt(self) -> Array:
        """(n,): from the predicted to the measured position, where the two clearly differ."""
        offset = self._measured - self._predicted[self._choice.model]
        return np.where(self.coordinates.size(offset) > 2 * self.resolution, offset, 0)

    @property
    def is_in_lasting_doubt(self) -> bool:
        """Whether they differ, and no delay of the sensor could explain that any more."""
        is_overdue = self._measured_at - self._confirmed_until > self._lag + LONGEST_DELAY
        return bool(self.doubt[is_overdue].any())

    @property
    def is_jumping(self) -> bool:
        """Whether the last measurement was disbelieved for its distance from the prediction."""
        return self._jumps > 0

    def position(self, now: float) -> Array:
        """(n,): where the machine is predicted to be now."""
        self.models.advance(now)
        model = self._choice.model
        start = self._predicted[model]
        end = self.models.position(model)
        return start + self.models.displacement(self._modelled[model], end, start)

    def measure(self, now: float, t: float, values: Array, is_corrected: bool) -> bool:
        """Take a measurement that arrived at the time t, and return whether it is believed."""
        self.models.advance(now)
        modelled = self.models.measurements(t)
        if math.isinf(self._measured_at):
            self._begin(t, values, modelled)
            return True
        steps = self.models.displacement(self._modelled, modelled, self._predicted)
        step = steps[self._choice.model]
        expected = self._predicted[self._choice.model] + step
        turns = np.round((values - expected) / math.tau) * self.coordinates.is_angle
        measured = values - math.tau * turns
        unconfirmed = self._since_confirmed.predicted[self._choice.model] + step
        self.correction = self.coordinates.beyond(
            measured - expected, self.coordinates.size(unconfirmed)
        )
        if self._is_a_forbidden_jump(t, is_corrected) or self._is_blank(values, expected):
            return False

        self._predicted = self._predicted + steps
        self._since_confirmed.predicted += steps
        self._note_the_step(t, measured, modelled, is_corrected)
        is_confirmed = self._confirm(measured) | self.is_driven_by_others | self._is_off
        if is_confirmed.any():
            self._restart(is_confirmed, measured, t)
        self._follow_what_was_not_commanded(measured)
        self._judge(t, measured, is_confirmed)
        self._measured = measured
        self._measured_at = t
        return True

    def _is_a_forbidden_jump(self, t: float, is_corrected: bool) -> bool:
        allowed = self.coordinates.limit
        if self.is_driven_by_others:
            allowed *= 1 + FASTEST_BY_HAND * (t - self._measured_at)
        is_far = self.correction**2 @ self.coordinates.jump_groups > allowed**2
        is_forbidden = bool(is_far.any()) and not (self._may_jump or is_corrected)
        self._jumps = self._jumps + 1 if is_forbidden else 0
        if self._jumps >= IN_A_ROW:
            self.failure = Disagreement(0 * self.correction, self.correction)
        return is_forbidden

    def _is_blank(self, values: Array, expected: Array) -> bool:
        """A machine that others drive has no prediction, and may set off or go on at any time."""
        near = self.resolution
        if self.is_driven_by_others:
            setting_off = self.coordinates.limit * min(FASTEST_BY_HAND * self._interval, 1)
            near = near + np.maximum(2 * self._last_step, setting_off)

        def is_apart(one: Array, other: Array) -> Array:
            return self.coordinates.size(one - other) > near

        zero = self.coordinates.zero
        return not self._is_off and is_blank(values, self._measured, expected, zero, is_apart)

    def _note_the_step(
        self, t: float, measured: Array, modelled: Array, is_corrected: bool
    ) -> None:
        """Learn the noise and the delay from one step of the measurement, and discount a jump."""
        size = self.coordinates.size
        seconds = max(t - self._measured_at, 0)
        step = measured - self._measured
        steps = self.models.displacement(self._modelled, modelled, self._measured)
        self._modelled = modelled
        error = step - steps[self._choice.model]
        sudden = size(step) - 2 * np.maximum(self._last_step, size(steps[INSTANT]))
        has_jumped = np.minimum(size(self.correction), sudden) > self.resolution
        follows_a_gap = seconds > max(GAP * self._interval, SHORTEST_GAP)
        self._last_step = size(step)
        self._interval = seconds
        self.noise.note(error)
        finest = FINEST_RESOLUTION * self.coordinates.limit
        self.resolution = np.maximum(self.noise.band(self.coordinates.groups), finest)

        is_still = size(steps[self._choice.model]) <= STILL * self.coordinates.limit * seconds
        self._since_moved.restart(self._is_still & ~is_still, self._measured)
        self._since_moved.predicted += steps
        self._is_still = is_still

        if not (has_jumped.any() or follows_a_gap):
            self._choice.score(seconds, step - steps)
        elif not is_corrected:
            self._allow_for_a_delay(measured)
        if is_corrected:
            has_jumped |= size(error) > self.resolution
        for window in (self._since_confirmed, self._since_moved):  # A jump confirms nothing.
            window.start += step * has_jumped

    def _allow_for_a_delay(self, measured: Array) -> bool:
        predicted = self._choice.allow_for_a_delay(
            measured, self._predicted[self._choice.model], self._modelled, self.resolution.max()
        )
        if predicted is not None:
            self._predicted[:] = predicted
        return predicted is not None

    def _agrees(self, window: _Window, measured: Array, model: int | None = None) -> Array:
        predicted = window.predicted[self._choice.model if model is None else model]
        return self.coordinates.agree(measured - window.start, predicted)

    def _confirm(self, measured: Array) -> Array:
        """(n,): the groups whose motion this measurement confirms.

        It may agree with all the unconfirmed motion, or with the part since the sensor last moved,
        as after a dead band. Or the machine drifts back while it is told next to nothing, which
        shows that the commands were spent on a steady bias.
        """
        size = self.coordinates.size
        recent = self._since_moved
        moved = measured - recent.start
        has_moved = size(moved) > self.resolution
        unconfirmed = self._since_confirmed.predicted[self._choice.model]
        progress = (moved * unconfirmed) @ self.coordinates.groups
        has_drifted = has_moved & (progress < 0)
        if has_drifted.any():
            told = size(recent.predicted[self.models.is_within_lag]).max(axis=0)
            has_drifted &= told < AGREEMENT * size(moved)
        is_behind = has_moved & (progress > 0) & ~self._agrees(self._since_confirmed, measured)

        def explains_the_motion(model: int) -> bool:
            return bool(self._agrees(recent, measured, model)[has_moved].all())

        if not (has_drifted.any() or (is_behind.any() and self._allow_for_a_delay(measured))):
            self._choice.review(bool(has_moved.any()), explains_the_motion)
        is_confirmed = self._agrees(self._since_confirmed, measured) | has_drifted
        if has_moved.any():
            is_confirmed |= has_moved & self._agrees(recent, measured)
            recent.restart(has_moved, measured)
        return is_confirmed

    def _restart(self, is_confirmed: Array, measured: Array, t: float) -> None:
        model = self._choice.model
        self._since_confirmed.restart(is_confirmed, measured)
        self._predicted[:, is_confirmed] = self._predicted[model, is_confirmed]
        until = t - min(self.models.response[model], self._lag)
        self._confirmed_until[is_confirmed] = until
        self._confirmed_position[is_confirmed] = self.models.commanded_position(until)[is_confirmed]

    def _follow_what_was_not_commanded(self, measured: Array) -> None:
        """Move the predictions to within the unconfirmed motion of the measurement.

        They follow noise only in part, which smooths it.
        """
        sizes = self.coordinates.size(self._since_confirmed.predicted)
        # A slow model may still count motion that was confirmed under a faster one.
        unconfirmed = np.minimum(sizes, sizes[INSTANT])
        offsets = self.coordinates.beyond(measured - self._predicted, unconfirmed)
        noise = self.noise.deviation
        trusted = TRUSTED_NOISE * self.coordinates.limit
        is_small = self.coordinates.size(offsets[self._choice.model]) <= self.resolution
        weight = trusted / np.maximum(noise, trusted) * np.where(self._is_still, AT_REST, 1)
        self._predicted += np.where((noise > trusted) & is_small, weight, 1) * offsets

    def _judge(self, t: float, measured: Array, is_confirmed: Array) -> None:
        """Fail if the unconfirmed motion is over the limit, and has lasted for two measurements."""
        is_open = (self._confirmed_until < t - self._lag) & ~(is_confirmed | self._was_confirmed)
        self._was_confirmed = is_confirmed
        self.unconfirmed = np.zeros(len(measured))
        if not is_open.any():
            return
        size = self.coordinates.size
        commanded = self.models.commanded_position(t - self._lag) - self._confirmed_position
        predicted = self._since_confirmed.predicted[INSTANT]
        moved = measured - self._since_confirmed.start
        achieved = np.maximum(size(predicted) - size(predicted - moved), 0)
        self.unconfirmed = np.maximum(size(commanded) - achieved, 0) * is_open
        total = self.unconfirmed.max()
        if self.coordinates.is_pose:  # The plane and the height are directions in one space.
            total = math.hypot(self.unconfirmed[0], self.unconfirmed[2])
        if total > self.coordinates.limit:
            is_failing = self.unconfirmed > AGREEMENT * total
            self.failure = Disagreement(predicted * is_failing, moved * is_failing)
