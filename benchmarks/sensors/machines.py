"""Machines with the flaws of real ones, and sensors that fail. They share no code with oco."""

import cmath
import math
from collections import deque
from dataclasses import dataclass
from random import Random

import numpy as np

STEP = 0.01  # s of one step of the integration
TRACK = 0.2  # m between a robot's wheels
COMMAND_TIMEOUT = 0.5  # s after which the watchdog stops a machine


@dataclass
class Flaws:
    """The defaults are those of a perfect machine."""

    inertia: float = 0.0  # s, the time constant of its velocity
    delay: float = 0.0  # s from a command to its effect
    period: float = 0.04  # s between two readings
    noise: float = 0.0
    slip: tuple[float, float] = (0.0, 0.0)  # of the left and the right wheel, or of all axes
    dead_band: float = 0.0  # the speed below which a motor stands
    bias: float = 0.0  # the speed at which a drone sinks, or a plant drifts
    correction: float = 0.0  # m, the size of its localiser's corrections


class Machine:
    """`state` is x, y, z and the heading of a robot, or else the joints' or the outputs' values."""

    def __init__(self, kind: str, start: list[float], flaws: Flaws) -> None:
        self.kind = kind
        self.flaws = flaws
        self.is_robot = kind in ("diff_drive", "holonomic", "drone")
        self.state = np.array(start, dtype=float)
        self._velocity = np.zeros_like(self.state)
        self._order = np.zeros_like(self.state)
        self._orders: deque[tuple[float, np.ndarray]] = deque()
        self._ordered_at = math.inf

    def tell(self, order: np.ndarray, t: float) -> None:
        """Take a twist, or the velocities."""
        self._orders.append((t + self.flaws.delay, np.array(order)))
        self._ordered_at = t

    def move(self, t: float, seconds: float) -> None:
        """Let some time pass."""
        count = round(seconds / STEP + 0.49)
        for k in range(count):
            self._step(t + k * seconds / count, seconds / count)

    def _step(self, t: float, dt: float) -> None:
        while self._orders and self._orders[0][0] <= t + 1e-6:
            self._order = self._delivered(self._orders.popleft()[1])
        order = self._order * (t < self._ordered_at + COMMAND_TIMEOUT)
        self._velocity += (order - self._velocity) * -math.expm1(-dt / (self.flaws.inertia + 1e-9))
        step = dt * self._velocity
        if self.is_robot:
            way = complex(*step[:2]) * cmath.exp(1j * (self.state[3] + step[3] / 2))
            step[:2] = way.real, way.imag
        step[2 if self.kind == "drone" else 0] -= dt * self.flaws.bias
        self.state = self.state + step

    def _delivered(self, order: np.ndarray) -> np.ndarray:
        flaws = self.flaws
        if self.kind != "diff_drive":
            return order * (np.abs(order) >= flaws.dead_band) * (1 - flaws.slip[0])
        wheels = order[0] + order[3] * TRACK / 2 * np.array([-1, 1])
        left, right = wheels * (np.abs(wheels) >= flaws.dead_band) * (1 - np.array(flaws.slip))
        return np.array([(left + right) / 2, 0, 0, (right - left) / TRACK])


@dataclass
class Corruption:
    """A sensor's fault from the time `at` on. `size` is a jump's length, or a delay.

    A `variant` from 0 to 2 says how: whether a frozen reading is noisy, or what fills the gap
    before the first late reading.
    """

    kind: str = "none"
    at: float = math.inf
    size: float = 0.0
    variant: int = 0


class Sensor:
    """It reads a machine. A localiser's error drifts, and is corrected every few seconds."""

    def __init__(self, machine: Machine, corruption: Corruption, random: Random) -> None:
        self._machine = machine
        self._corruption = corruption
        self._random = random
        self._history: deque[tuple[float, np.ndarray]] = deque()
        self._places = slice(3 if machine.kind == "drone" else 2) if machine.is_robot else slice(9)
        self._error = np.zeros_like(machine.state)
        self._first: np.ndarray | None = None
        self._next_reading = -math.inf
        self._next_change = 2.0

    def read(self, now: float, t: float) -> tuple[np.ndarray, bool] | None:
        """The values at the run's time t, and whether they were just corrected."""
        flaws = self._machine.flaws
        if now < self._next_reading - 1e-6:
            return None
        self._next_reading = now + flaws.period
        is_corrected = bool(flaws.correction) and self._changes_the_error(t, flaws.correction)
        values = self._noisy(self._machine.state + self._error)
        self._history.append((t, values))
        if t >= self._corruption.at:
            values = self._corrupted(values.copy(), t)
        return None if values is None else (values, is_corrected)

    def _noisy(self, values: np.ndarray) -> np.ndarray:
        return values + [self._random.gauss(0, self._machine.flaws.noise) for _ in values]

    def _changes_the_error(self, t: float, size: float) -> bool:
        if t < self._next_change:
            return False
        self._next_change = t + self._random.uniform(0.5, 4)
        direction = np.array([self._random.gauss(0, 1) for _ in self._error[self._places]])
        self._error[self._places] = size * direction / np.linalg.norm(direction)
        return True

    def _corrupted(self, values: np.ndarray, t: float) -> np.ndarray | None:
        fault = self._corruption
        if self._first is None:
            self._first = values.copy()
            self._next_change = t
        match fault.kind:
            case "frozen":
                return self._noisy(self._first) if fault.variant == 2 else self._first
            case "zero":
                return 0 * values
            case "late":
                return self._late(t)
            case "jumping":
                before = self._error.copy()
                self._changes_the_error(t, fault.size)
                return values + self._error - before
            case "wrapped":
                angles = slice(3, 4) if self._machine.is_robot else slice(9)
                values[angles] = [math.remainder(angle, math.tau) for angle in values[angles]]
            case "wrong_sign":
                values[self._places] = (2 * self._first - values)[self._places]
        return values

    def _late(self, t: float) -> np.ndarray | None:
        fault = self._corruption
        history = self._history
        while len(history) > 1 and history[1][0] <= t - fault.size:
            history.popleft()
        if t - fault.size >= fault.at or fault.variant == 2:
            return history[0][1]
        return self._first if fault.variant else None
