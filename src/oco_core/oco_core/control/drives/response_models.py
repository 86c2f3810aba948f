"""Predicts a machine's motion from its velocity commands, for a range of lags and delays.

A machine's `lag` may be inertia, a delay of its commands or a delay of its sensor, and the scenario
does not say which. So each model here is a time constant T and a delay τ:

    T · velocity′ = command − velocity        measurement(t) = position(t − τ)
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.model.kinematics import lagged_travel, moved, turned

TIME_CONSTANTS = np.array([1, 0, 0.25, 0.5])  # as parts of `lag`; the scenario's own comes first
INSTANT = 1  # the index of the time constant 0
LONGEST_DELAY = 3.0  # s, unless `lag` is longer
DELAYS = 61  # evenly spaced, from 0 to the longest


class ResponseModels:
    """Integrates the commands with each of M models. Model 0 has T = `lag` and τ = 0.

    Each model has a frame of its own, so only its displacements have a meaning. With `is_pose`,
    a position is (x, y, z, yaw) and a command is a twist. The driver or the watchdog ends a command
    after `command_timeout` seconds.
    """

    def __init__(self, size: int, is_pose: bool, lag: float, command_timeout: float) -> None:
        self._delays = np.linspace(0, max(LONGEST_DELAY, lag), DELAYS)
        self.delay_step = float(self._delays[1])
        self._time_constants = lag * TIME_CONSTANTS[:, None]
        self.response = (self._delays[:, None] + lag * TIME_CONSTANTS).ravel()  # (M,): T + τ
        self.is_within_lag = self.response <= lag + 1e-9
        self._is_pose = is_pose
        self._command_timeout = command_timeout
        self._command = np.zeros(size)
        self._commanded_at = -np.inf
        self._velocity = np.zeros((len(TIME_CONSTANTS), size))
        self._times = np.zeros(0)
        self._positions = np.zeros((0, *self._velocity.shape))

    @property
    def velocity(self) -> Array:
        """The present velocity under model 0."""
        return self._velocity[0]

    def command(self, now: float, velocity: Array) -> None:
        """Take the command that is in force from now on."""
        self.advance(now)
        self._command = velocity
        self._commanded_at = now

    def advance(self, now: float) -> None:
        """Integrate up to the present. If the clock went back, the history starts again."""
        if not len(self._times) or now < self._times[-1] - 1e-9:
            last = self._positions[-1] if len(self._times) else np.zeros_like(self._velocity)
            self._times = np.array([now - 1, now])
            self._positions = np.array([last, last])
        expiry = self._commanded_at + self._command_timeout
        if now > expiry and self._command.any():
            self._integrate_until(expiry)
            self._command = np.zeros_like(self._command)
        self._integrate_until(now)

    def _integrate_until(self, t: float) -> None:
        if (seconds := t - self._times[-1]) <= 1e-9:
            return
        travel, self._velocity = lagged_travel(
            self._velocity, self._command, self._time_constants, seconds
        )
        position = self._moved(self._positions[-1], travel)
        first = max(int(self._times.searchsorted(t - self._delays[-1] - 1)) - 1, 0)
        self._times = np.append(self._times[first:], t)
        self._positions = np.concatenate([self._positions[first:], position[None]])

    def _at(self, times: Array) -> Array:
        """(B, time constants, n): the positions at some times, by linear interpolation."""
        index = np.interp(times, self._times, np.arange(len(self._times)))
        before = np.minimum(index.astype(int), len(self._times) - 2)
        start = self._positions[before]
        return start + (index - before)[:, None, None] * (self._positions[before + 1] - start)

    def measurements(self, t: float) -> Array:
        """(M, n): what each model would measure at the time t."""
        return self._at(t - self._delays).reshape(len(self.response), -1)

    def position(self, model: int) -> Array:
        """(n,): the present position under model 0, or where another model would come to rest.

        Measurements show T + τ well, but hardly how that is split. The resting place needs only
        the sum.
        """
        k = model % len(TIME_CONSTANTS)
        coast = self._time_constants[k] * self._velocity[k] * (model != 0)
        return self._moved(self._positions[-1, k], coast)

    def _moved(self, position: Array, travel: Array) -> Array:
        return moved(position, travel) if self._is_pose else position + travel

    def commanded_position(self, t: float) -> Array:
        """(n,): the position at the time t of a machine that follows its commands at once."""
        return self._at(np.array([t]))[0, INSTANT]

    def displacement(self, start: Array, end: Array, true_start: Array) -> Array:
        """A model's displacement (…, n), turned as if it started at `true_start`."""
        displacement = end - start
        if self._is_pose:
            angle = true_start[..., 3] - start[..., 3]
            displacement[..., :2] = turned(displacement[..., :2], angle)
        return displacement

    def with_longer_delays(self, model: int) -> Array:
        """A model, followed by those that have its time constant and a longer delay."""
        return np.arange(model, len(self.response), len(TIME_CONSTANTS))
