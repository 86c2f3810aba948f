"""The drive of a device that is told a value: a charger, a heater, an inverter."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.drives.interface import Command, Measurement
from oco_core.control.drives.measured import MeasuredDrive
from oco_core.extensions.devices.device_states import RecentRange
from oco_core.model.agent import AgentModel

# Part of its range by which a device may draw more than its order, as its meter errs.
OVERDRAW = 0.03


class SetpointDrive(MeasuredDrive):
    """Sends a device the controller's target, or for a stop its value nearest to 0.

    It may draw less than its order. One that draws more than any order of its last `response`
    seconds is reported as `disobedience`, and its agent tells it to stop for the rest of the run.
    """

    def __init__(self, agent: AgentModel, settings: Mapping[str, Any], dt: float) -> None:
        super().__init__(agent, settings, dt, size=1)
        self._lowest = self._bounds.lower.item()
        self._highest = self._bounds.upper.item()
        self._sent = math.nan, -math.inf  # the last order, and when it went out
        self._orders = RecentRange(np.array([agent.response_time]))
        self._judged_from = math.inf  # Before this time, it may follow what others have told it.
        self._response = agent.response_time
        self._has_followed = False

    def _take(self, measurement: Measurement, values: Array, t: float) -> str:
        if self._x is None:
            self._forget_the_last_order()
        self._x = values
        _, sent_at = self._sent
        is_attended = self._has_followed and t - sent_at <= self._settings["repeat"] + self._dt
        if self._is_guarded and is_attended and t >= self._judged_from and not self.disobedience:
            self._check_the_draw(values.item())
        return ""

    def _forget_the_last_order(self) -> None:
        """Have the last order sent again, since a driver that was absent has missed it."""
        self._sent = math.nan, -math.inf

    def _check_the_draw(self, draw: float) -> None:
        lowest, highest = (order.item() for order in self._orders.extremes())
        allowed = min(max(draw, min(lowest, 0)), max(highest, 0))
        if abs(draw - allowed) > OVERDRAW * (self._highest - self._lowest):
            self.disobedience = (
                f"{self._name} was told to stop, as it drew {draw:.3g} on an order of "
                f"{allowed:.3g} for longer than its `response`; check its driver and its units, "
                "or raise `response`"
            )
            self.notice = self.disobedience

    def _present_state(self, x: Array) -> Array:
        return x

    def follow(self, step: Step) -> Command | None:
        if not self._has_followed:
            self._has_followed = True
            self._forget_the_last_order()
        return self._if_due(Command(np.array([self._order(step.target.item())])))

    def hold(self) -> Command | None:
        return self._if_due(self.stop())

    def _if_due(self, command: Command) -> Command | None:
        """Return the command if it is new, or is due to be repeated, and else None."""
        order, sent_at = self._sent
        age = self._now - sent_at
        if not 0 <= age <= self._settings["repeat"] + self._dt:  # It may be at its fallback.
            self._judged_from = self._now + self._response + self._dt
        self._orders.note(self._now, command.value)
        if command.value[0] == order and 0 <= age <= self._settings["repeat"] - self._dt + 1e-9:
            return None
        self._sent = command.value[0], self._now
        return command

    def stop(self) -> Command:
        return Command(np.array([self._order(0.0)]), is_stop=True)

    def _order(self, value: float) -> float:
        """Round a value to 11 decimals, and clip it to the bounds.

        Rounding must not turn 6 into 5.999…, which a charger takes for 5, or 0 into 1e-16.
        """
        return min(max(round(value, 11) + 0.0, self._lowest), self._highest)
