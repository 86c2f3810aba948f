"""One agent's machine in a simulation: an exact plant, or an imitation of a real one."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from random import Random

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Command, Measurement
from oco_core.extensions import Extension
from oco_core.model.faults import Imitation
from oco_core.model.plant import TeamPlant
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.simulation.machines import Machines

DRIVERS_TIMEOUT = 0.5  # s without a command after which a robot stops, as a watchdog would have it


class Machine(ABC):
    """A simulated machine, with its true `output` (p,), and for a robot its `centre` (2,)."""

    is_exact = False
    output: Array
    centre: Array | None = None

    @abstractmethod
    def obey(self, command: Command, t: float) -> None:
        """Take a command that is sent at the time t."""

    @abstractmethod
    def advance(self, t: float, seconds: float) -> None:
        """Go on from the time t for some seconds."""

    @abstractmethod
    def report(self, t: float) -> Measurement | None:
        """What it reports at the time t, if anything."""

    def set_speed_limit(self, key: str, value: float) -> None:  # noqa: B027
        """Change a limit, for a machine that applies its own."""


class ExactMachine(Machine):
    """A plant that is simulated exactly.

    Each command moves it by exactly one tick, so it stands still whenever its agent does.
    """

    is_exact = True

    def __init__(self, spec: AgentSpec, dt: float, extensions: Sequence[Extension]) -> None:
        self._plant = TeamPlant([spec.plant], dt)
        self._machines = Machines([spec], self._plant, dt, extensions)

    @property
    def output(self) -> Array:  # type: ignore[override]
        """C x"""
        return self._plant.output(self._machines.x)[0]

    def obey(self, command: Command, t: float) -> None:
        if not command.is_stop or self._machines.motion:
            self._machines.advance(command.value[None])

    def advance(self, t: float, seconds: float) -> None:
        pass

    def report(self, t: float) -> Measurement:
        machines = self._machines
        reach = machines.reach if isinstance(machines.reach, float) else machines.reach.item()
        return Measurement(machines.measured[0], machines.motion, reach)

    def set_speed_limit(self, key: str, value: float) -> None:
        self._machines.set_speed_limit(key, value)


class ImitatedMachine(Machine):
    """A machine that moves with time, obeys late but in order, and reports now and then."""

    def __init__(self, spec: AgentSpec, dt: float, random: Random) -> None:
        self.imitation = spec.imitation or Imitation()
        self._random = random
        self._dt = dt
        self._pending: deque[tuple[float, Array]] = deque()  # each with the time of its effect
        self._delay = 0.0
        self._delay_until = -math.inf
        self._commanded_at = math.inf  # of the last command, unless the machine has timed out
        self._next_report = -math.inf

    def _enqueue(self, value: Array, t: float) -> None:
        """One delay lasts for a while, since the longest of many would always win."""
        if t >= self._delay_until:
            self._delay = self._random.uniform(*self.imitation.obeys_after)
            self._delay_until = t + 2 * self.imitation.obeys_after[1]
        due = max(t + self._delay, self._pending[-1][0] if self._pending else t)
        self._pending.append((due, value))

    def obey(self, command: Command, t: float) -> None:
        self._commanded_at = t
        self._enqueue(command.value if command.twist is None else command.twist, t)

    def _has_timed_out(self, t: float, timeout: float) -> bool:
        """It is true once for each time that the commands cease."""
        if t < self._commanded_at + max(timeout, 3 * self._dt) - 1e-9:
            return False
        self._commanded_at = math.inf
        return True

    def _in_force(self, t: float, before: Array) -> Array:
        while self._pending and self._pending[0][0] <= t + 1e-9:
            _, before = self._pending.popleft()
        return before

    def report(self, t: float) -> Measurement | None:
        if t < self._next_report - 1e-9:
            return None
        self._next_report = t + self._random.uniform(*self.imitation.reports_every)
        return Measurement(self._reading())

    @abstractmethod
    def _reading(self) -> Array:
        """The values of a report."""


class ImitatedPlant(ImitatedMachine):
    """Joints, or any linear plant."""

    def __init__(self, spec: AgentSpec, dt: float, random: Random) -> None:
        super().__init__(spec, dt, random)
        self._plant = spec.plant
        self._x = spec.x0.copy()
        self._u = np.zeros(spec.plant.B.shape[1])
        self._held = 0.0, *spec.plant.hold(0.0)  # the length of a step, with its Ad and Bd
        self.output = spec.plant.C @ self._x

    def advance(self, t: float, seconds: float) -> None:
        if self._has_timed_out(t, DRIVERS_TIMEOUT):
            self._enqueue(np.zeros_like(self._u), t)
        self._u = self._in_force(t, self._u)
        if not math.isclose(seconds, self._held[0]):
            self._held = seconds, *self._plant.hold(seconds)
        _, Ad, Bd = self._held
        self._x = Ad @ self._x + Bd @ self._u
        self.output = self._plant.C @ self._x

    def _reading(self) -> Array:
        return self.output if self._plant.is_observed else self._x


def make_machine(scenario: Scenario, row: int, random: Random) -> Machine:
    """A machine of a built-in type is imitated. oco knows no more of any other than its plant."""
    spec = scenario.agents[row]
    dt = scenario.ticks.dt
    if not spec.robot_type:
        return ExactMachine(spec, dt, scenario.extensions)
    imitations = (extension.machine(spec, dt, random) for extension in scenario.extensions)
    return next(filter(None, imitations), None) or ImitatedPlant(spec, dt, random)
