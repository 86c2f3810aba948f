"""Devices that are told a value and follow it late, or take less than they are told."""

import math

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.sets import TeamSet

SLOT = 0.25  # s for which one entry of the history stands
SHORTFALL = 0.1  # the part of its setpoint that a device may leave, and still count as following
HEADROOM = 0.02  # the part of its range that a device is offered beyond what it takes
RETRY = 300.0  # s after which a device that takes less is offered more again


class History:
    """The lowest and the highest of a value (n,) within each device's response time."""

    def __init__(self, response: Array) -> None:
        slots = math.ceil(response.max() / SLOT) + 1
        self._counts = np.arange(slots)[:, None] <= np.ceil(response / SLOT)
        self._lowest = np.full(self._counts.shape, np.inf)  # The newest slot comes first.
        self._highest = np.full(self._counts.shape, -np.inf)
        self._slot: int | None = None

    def note(self, t: float, value: Array) -> None:
        """Take the value at the time t."""
        slot = int(t / SLOT)
        if slot != self._slot:
            self._slot = slot
            self._lowest = np.vstack([value, self._lowest[:-1]])
            self._highest = np.vstack([value, self._highest[:-1]])
        self._lowest[0] = np.minimum(self._lowest[0], value)
        self._highest[0] = np.maximum(self._highest[0], value)

    def extremes(self) -> tuple[Array, Array]:
        """The lowest and the highest."""
        lowest = np.where(self._counts, self._lowest, np.inf).min(axis=0)
        highest = np.where(self._counts, self._highest, -np.inf).max(axis=0)
        return lowest, highest


class Devices:
    """What the setpoint devices among n agents may yet draw, and how much they will take.

    Each has one output, which is the first.
    """

    def __init__(self, response: Array, sets: TeamSet) -> None:
        self.is_device = response > 0
        self._response = response
        self._lower = sets.lower[:, 0]
        self._upper = sets.upper[:, 0]
        self._headroom = HEADROOM * (self._upper - self._lower)
        self._setpoints = History(response)
        self._draws = History(response)
        self._ceiling = np.full(len(response), np.inf)
        self._ceiling_since = np.zeros(len(response))
        self._watched_since: float | None = None

    def restart(self, t: float) -> None:
        """Allow for any setpoint that the agent's last process may have sent."""
        self._setpoints.note(t, self._lower)
        self._setpoints.note(t, self._upper)

    def watch(self, t: float, y: Array, setpoint: Array) -> None:
        """Take what the devices draw, and what they are told now."""
        if self._watched_since is None:
            self._watched_since = t
        self._setpoints.note(t, setpoint[:, 0])
        self._draws.note(t, y[:, 0])
        least_offer, _ = self._setpoints.extremes()
        least_draw, most_draw = self._draws.extremes()
        is_settled = t - self._watched_since >= self._response
        is_settled &= most_draw - least_draw <= self._headroom
        allowed_gap = np.maximum(SHORTFALL * np.abs(least_offer), 1.5 * self._headroom)
        takes_less = self.is_device & is_settled & (least_offer - most_draw > allowed_gap)
        takes_it_all = y[:, 0] >= self._ceiling - self._headroom / 4
        is_lifted = (is_settled & takes_it_all) | (t - self._ceiling_since > RETRY)
        self._ceiling = np.where(is_lifted, np.inf, self._ceiling)
        self._ceiling = np.where(takes_less, most_draw + self._headroom, self._ceiling)
        self._ceiling_since = np.where(takes_less, t, self._ceiling_since)

    def capped(self, wish: Array) -> Array:
        """Outputs (n, P) that ask for little more than each device takes."""
        capped = wish.copy()
        capped[:, 0] = np.minimum(wish[:, 0], np.maximum(self._ceiling, self._lower))
        return capped

    def pending(self, y: Array) -> list[Array]:
        """The outputs (n, P) between which each device may yet be, on its recent setpoints."""
        outputs = []
        for extreme in self._setpoints.extremes():
            outputs.append(y.copy())
            outputs[-1][self.is_device, 0] = extreme[self.is_device]
        return outputs
