"""Makes a device's orders multiples of its step, and spaces their rises."""

from collections.abc import Callable, Sequence

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.extensions.devices.data import LEAST_RISE, Device
from oco_core.model.agent import AgentModel
from oco_core.model.sets import TeamSet


class OrderPacer:
    """Rounds and spaces the orders of some devices, each of which has one output."""

    def __init__(self, agents: Sequence[AgentModel], sets: TeamSet) -> None:
        devices = [agent.data(Device) for agent in agents]
        self._is_device = np.array([bool(device) for device in devices])
        self._step = np.array([agent.resolution for agent in agents])
        self._has_steps = bool(self._step.any())
        self._interval = np.array([device.interval if device else 0.0 for device in devices])
        self._upper = sets.upper[:, 0]
        self._least_rise = LEAST_RISE * (self._upper - sets.lower[:, 0])
        self._order = np.full(len(agents), np.inf)
        self._rose_at = np.full(len(agents), -np.inf)

    def pace(self, t: float, target: Array, is_allowed: Callable[[Array], Array]) -> Array:
        """Return the targets with their orders rounded down, and early rises put off.

        An order is rounded up instead where `is_allowed` (n,) refuses the lower one.
        """
        wanted = target[:, 0]
        lower = self._in_steps(wanted, np.floor, 1e-9)
        is_too_soon = t - self._rose_at < self._interval - 1e-9
        is_slight = (lower - self._order < self._least_rise) & (lower < self._upper)
        stays = self._is_device & (lower > self._order) & (is_too_soon | is_slight)
        paced = target.copy()
        paced[:, 0] = np.where(stays, self._order, lower)
        if np.count_nonzero(paced[:, 0] < wanted):
            is_barred = ~is_allowed(paced)
            if np.count_nonzero(is_barred):
                raised = paced.copy()
                raised[:, 0] = np.minimum(self._in_steps(wanted, np.ceil, -1e-9), self._upper)
                # If the shares allow neither step, it takes the one nearer to the last order.
                is_raised = is_barred & (is_allowed(raised) | (self._order > paced[:, 0]))
                paced[is_raised] = raised[is_raised]
        return paced

    def in_steps(self, target: Array) -> Array:
        """Return the targets of held devices, with their orders rounded down to whole steps."""
        paced = target.copy()
        paced[:, 0] = self._in_steps(target[:, 0], np.floor, 1e-9)
        return paced

    def note(self, t: float, target: Array) -> None:
        """Record the orders that are sent."""
        self._rose_at = np.where(target[:, 0] > self._order, t, self._rose_at)
        self._order = target[:, 0]

    def _in_steps(self, value: Array, rounding: np.ufunc, leeway: float) -> Array:
        if not self._has_steps:
            return value
        step = self._step
        return np.where(step > 0, step * rounding(quotient(value, step) + leeway), value)
