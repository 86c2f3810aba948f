"""Corrupts a simulated machine's reports, as the scenario's faults of measurement say."""

import math
from collections import deque
from random import Random

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Measurement
from oco_core.model.faults import Fault
from oco_core.scenario.scenario import AgentSpec

JUMP_PERIOD = 1.0  # s between two jumps, on average


class FaultySensor:
    """Passes reports on unchanged until a fault begins. A new fault replaces the last."""

    def __init__(self, spec: AgentSpec, random: Random) -> None:
        is_pose = spec.has_position
        self._zero = np.array(spec.robot["origin"], dtype=float) if spec.robot and is_pose else 0.0
        self._places = slice(len(spec.outputs)) if is_pose else slice(None)
        self._angles = slice(3, None) if is_pose else slice(None)
        self._random = random
        self._fault: Fault | None = None
        self._ends = -math.inf
        self._first: Array | None = None  # the true values when the fault began
        self._offset = np.zeros(0)
        self._next_jump = -math.inf
        self._on_their_way: deque[tuple[float, Array]] = deque()

    def begin(self, fault: Fault, ends: float) -> None:
        """Let a fault last until some time."""
        self._fault = fault
        self._ends = ends
        self._first = None
        self._next_jump = -math.inf
        self._on_their_way.clear()

    def corrupt(self, report: Measurement | None, now: float) -> Measurement | None:
        """What arrives at the time `now`, if the machine has just sent this report or none."""
        fault = self._fault
        if not fault or now >= self._ends:
            return report
        values = report.values if report else None
        if fault.kind == "late":
            return self._delayed(values, now, fault.size)
        return None if values is None else Measurement(self._corrupted(values, now, fault))

    def _delayed(self, values: Array | None, now: float, delay: float) -> Measurement | None:
        queue = self._on_their_way
        if values is not None:
            queue.append((now + delay, values.copy()))
        arrived = None
        while queue and queue[0][0] <= now + 1e-9:
            arrived = Measurement(queue.popleft()[1])
        return arrived

    def _corrupted(self, values: Array, now: float, fault: Fault) -> Array:
        if self._first is None:
            self._first = values.copy()
        corrupted = values.copy()
        match fault.kind:
            case "frozen":
                corrupted[:] = self._first
            case "zero":
                corrupted[:] = self._zero
            case "jumping":
                corrupted[self._places] += self._jump(len(values[self._places]), now, fault.size)
            case "wrapped":
                corrupted[self._angles] = (values[self._angles] + math.pi) % math.tau - math.pi
            case "wrong_sign":
                corrupted[self._places] = (2 * self._first - values)[self._places]
        return corrupted

    def _jump(self, size: int, now: float, length: float) -> Array:
        """The present error, which has a fixed length and now and then a new direction."""
        if now >= self._next_jump:
            self._next_jump = now + self._random.expovariate(1 / JUMP_PERIOD)
            direction = np.array([self._random.gauss(0, 1) for _ in range(size)])
            self._offset = length * direction / np.linalg.norm(direction)
        return self._offset
