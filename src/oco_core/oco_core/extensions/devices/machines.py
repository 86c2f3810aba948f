"""Imitations of a setpoint device and of a meter."""

from random import Random

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Reading
from oco_core.extensions.devices.data import Device
from oco_core.extensions.limits.promise import meter_periods
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.simulation.imitation import ImitatedMachine

DEVICES_TIMEOUT = 1.0  # s without an order after which a device goes to its fallback


class ImitatedDevice(ImitatedMachine):
    """A setpoint device. Without orders it goes to its fallback, or holds the last."""

    def __init__(self, spec: AgentSpec, dt: float, random: Random) -> None:
        super().__init__(spec, dt, random)
        self.output = spec.x0.copy()
        self._order = self.output
        device = spec.data(Device)
        assert device
        self._fallback = device.fallback
        self._timeout = max(DEVICES_TIMEOUT, 2 * (spec.robot or {}).get("repeat", 0))
        self._wakes_at: float | None = None

    def advance(self, t: float, seconds: float) -> None:
        if self._fallback is not None and self._has_timed_out(t, self._timeout):
            self._enqueue(np.array([self._fallback], dtype=float), t)
        self._order = self._in_force(t + seconds, self._order)
        if not self._is_asleep(t + seconds):
            self.output = np.minimum(self._order, self.imitation.takes)

    def _is_asleep(self, t: float) -> bool:
        if self.output.item() != 0 or self._order.item() <= 0:
            self._wakes_at = None
            return False
        if self._wakes_at is None:
            self._wakes_at = t + self._random.uniform(*self.imitation.wakes_after)
        return t < self._wakes_at

    def _reading(self) -> Array:
        return self.output


class ImitatedMeters:
    """The simulated meters of a scenario.

    Each reads its signal plus the machines' true use, at the first instant of each period.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._meters = scenario.budgets.estimated_signals
        self._periods = meter_periods(scenario)
        self._count = np.zeros(scenario.budgets.q)

    def read(self, t: float, use: Array, signals: Array) -> list[Reading]:
        """The readings that are due, given the team's true use (q,)."""
        readings = []
        for column, signal in self._meters.items():
            if t + 1e-9 >= self._count[column] * self._periods[column]:
                self._count[column] = (t + 1e-9) // self._periods[column] + 1
                readings.append(Reading(signal, t, float(signals[signal] + use[column])))
        return readings
