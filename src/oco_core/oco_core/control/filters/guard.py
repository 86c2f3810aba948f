"""Stops a robot that leaves its bounds, or does not move as its commands say. It needs no ROS.

Off its commands means by more than 45°, for four strides of 0.1 m in a row. The robot is halted for
a second before each of the last two, and one that moves on then counts as pushed. For joints and
plants, the tolerance at the bounds and a stride are 10% and 2% of the bounds' diagonal. A device
has only its bounds watched.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.errors import OcoError
from oco_core.model.sets import OutputSet

WRONG_ANGLE = math.radians(45)  # between a motion and the one that was commanded
STRIKES = 4  # wrong strides in a row, with a halt before each of the last two
HALT = 1.0  # s of a halt. A robot that goes on moving in its second half is being pushed
SHORT = 0.3  # of a stride: a right motion this long clears a suspect, who was only pushed
OUTSIDE = 3  # measurements in a row beyond the bounds, so that one wild value is no fault


class Stride(NamedTuple):
    """How an output has moved, and how its model says that it should have."""

    expected: Array
    measured: Array

    @property
    def angle(self) -> float:
        """The angle between the two."""
        sizes = np.linalg.norm(self.expected) * np.linalg.norm(self.measured)
        return math.acos(np.clip(self.expected @ self.measured / sizes, -1, 1))


class Limits(NamedTuple):
    """In the outputs' own units."""

    bounds: OutputSet
    tolerance: float  # by which an output may leave its bounds
    stride: float  # a motion that is long enough to be judged; infinite if none is


class Guard:
    """Give it each commanded motion, and each measured output. It raises on a fault.

    Only a stride's direction counts, so a slow robot passes. A push can look like a wrong sign, so
    a suspect is halted: one that is pushed goes on moving, or moves rightly afterwards.
    """

    def __init__(self, name: str, limits: Limits, explain: Callable[[Stride], str]) -> None:
        self._name = name
        self._limits = limits
        self._explain = explain
        self._recent: list[Array] = []
        self._noise = 0.0
        self.rest()

    def rest(self) -> None:
        """Judge nothing until the next command. Meanwhile the robot may be carried anywhere."""
        self._is_driven = False
        self._start: tuple[float, Array] | None = None
        self._expected: Array | float = 0.0
        self._short: tuple[Array, Array | float] | None = None  # its start, and what is expected
        self._strikes = 0
        self._last: Stride | None = None
        self._halt_ends = -math.inf
        self._halted_at: tuple[float, Array] | None = None
        self._speed = 0.0  # of the last stride
        self._nearest = math.inf  # its least distance from the bounds, as it may start outside
        self._outside = 0

    @property
    def is_halting(self) -> bool:
        """Whether the robot must be held, to see if it then stands."""
        return self._halt_ends > -math.inf

    def expect(self, motion: Array) -> None:
        """Take the motion of the output that a command should bring."""
        self._is_driven = True
        self._expected = self._expected + motion
        if self._short:
            self._short = self._short[0], self._short[1] + motion

    def see(self, t: float, y: Array) -> None:
        """Take a measured output."""
        if self._is_driven:
            self._check_bounds(y)
        if math.isfinite(self._limits.stride):
            self._measure_the_noise(y)
            if self._is_driven:
                self._follow_the_motion(t, y)

    def _measure_the_noise(self, y: Array) -> None:
        self._recent = [*self._recent[-2:], y]
        if len(self._recent) == 3:
            first, second, third = self._recent
            jitter = _distance(third - second, second - first)
            self._noise += 0.05 * (min(jitter, self._limits.stride) - self._noise)

    def _follow_the_motion(self, t: float, y: Array) -> None:
        self._judge_a_short_motion(y)
        if self.is_halting:
            self._watch_the_halt(t, y)
        elif self._start is None:
            self._begin_stride(t, y)
        elif _distance(y, self._start[1]) >= max(self._limits.stride, 3 * self._noise):
            self._judge(t - self._start[0], Stride(self._expected + 0 * y, y - self._start[1]), t)
            self._begin_stride(t, y)

    def _begin_stride(self, t: float, y: Array) -> None:
        self._start = t, y
        self._expected = 0.0

    def _judge_a_short_motion(self, y: Array) -> None:
        """Between two taps on a joystick, a robot may not get a whole stride of its own."""
        start, expected = self._short or (y, 0.0)
        moved = _distance(y, start)
        is_over = moved >= max(SHORT * self._limits.stride, 3 * self._noise)
        if is_over and _distance(y, start + expected) < 0.5 * moved:
            self._strikes = 0
        if is_over or not self._short:
            self._short = y, 0.0

    def _check_bounds(self, y: Array) -> None:
        distance = _distance(y, self._limits.bounds.project(y[None])[0])
        self._nearest = min(self._nearest, distance)
        is_outside = distance > self._nearest + self._limits.tolerance
        self._outside = self._outside + 1 if is_outside else 0
        if self._outside >= OUTSIDE:
            is_miswired = self._last is not None and self._last.angle > WRONG_ANGLE / 3
            cause = "was it pushed, or is its state in another frame or unit than its bounds?"
            if self._last and is_miswired:
                cause = self._explain(self._last)
            place = ", ".join(f"{value:.3g}" for value in y)
            raise OcoError(
                f"{self._name} was stopped, as it has left its bounds, at ({place}): {cause}"
            )

    def _judge(self, seconds: float, stride: Stride, t: float) -> None:
        is_commanded = np.linalg.norm(stride.expected) >= 0.3 * np.linalg.norm(stride.measured)
        self._last = stride if is_commanded else None
        self._strikes = self._strikes + 1 if is_commanded and stride.angle > WRONG_ANGLE else 0
        if self._strikes >= STRIKES:
            raise OcoError(
                f"{self._name} was stopped, as it moves {math.degrees(stride.angle):.0f}° off its "
                f"commands: {self._explain(stride)}"
            )
        if self._strikes >= STRIKES - 2:
            self._halt_ends = t + HALT
            self._halted_at = None
            self._speed = float(np.linalg.norm(stride.measured)) / max(seconds, 1e-9)

    def _watch_the_halt(self, t: float, y: Array) -> None:
        if self._halted_at is None and t >= self._halt_ends - HALT / 2:
            self._halted_at = t, y
        elif self._halted_at and t >= self._halt_ends:
            since, place = self._halted_at
            if _distance(y, place) > 0.4 * self._speed * (t - since) + self._noise:
                self._strikes = 0
            self._halt_ends = -math.inf
            self._begin_stride(t, y)


def _distance(one: Array, other: Array) -> float:
    return math.dist(one.tolist(), other.tolist())


def likely_cause(stride: Stride) -> str:
    """What would make any robot move so."""
    expected, measured = (np.abs(motion) / np.linalg.norm(motion) for motion in stride)
    if expected @ measured > 0.95:
        return "a sign is probably reversed, in its commands or in its state"
    if np.sort(expected) @ np.sort(measured) > 0.95:
        return "its commands or its state are probably in another order than its outputs"
    return "check the order, the signs and the frame of its commands and its state"
