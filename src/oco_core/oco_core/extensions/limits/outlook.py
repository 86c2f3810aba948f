"""The limits of the near future, as far as the scenario tells them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from oco_core.arrays import Array, quotient
from oco_core.control.observation import Observation
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.extensions.limits.deficits import LimitsAt
from oco_core.model.budgets import Budgets
from oco_core.model.timeline import Timeline

MOST_INSTANTS = 256  # at which a limit is looked ahead in


class Outlook:
    """Computes the room of each budget, now and in the near future.

    A budget's room is its limit, less its margin and all floors. It is −∞ unless kept always.

    A limit that is about to drop counts as low already, for as long as devices take to follow.
    """

    def __init__(
        self, budgets: Budgets, allotment: LimitAllotment, timeline: Timeline, dt: float
    ) -> None:
        self._budgets = budgets
        self._dt = dt
        self._set_aside = np.where(budgets.is_always, allotment.floors + budgets.margin, np.inf)
        self._known_ahead = {
            index: series
            for index, series in enumerate(timeline.series)
            if len(series.times) > 1 and index not in budgets.estimated_signals.values()
        }
        ticks_ahead = 1 + int(allotment.look_ahead / dt)
        self._ahead = dt * np.linspace(1, ticks_ahead, min(ticks_ahead, MOST_INSTANTS))
        # There may be no outputs that fit opposing limits both before and after a step. So a team
        # with no slow device keeps only the next tick's limits, and its outputs step with them.
        self._jumps = allotment.has_debts and not allotment.look_ahead

    def signals_at(self, times: Array, seen: Observation) -> Array:
        """(B, S): the signals at some times: their present values, unless later ones are known."""
        signals = seen.signals[None].repeat(len(times), axis=0)
        for index, start, value in seen.coming:
            signals[times >= start, index] = value
        for index, series in self._known_ahead.items():
            signals[:, index] = series.at(times)
        return signals

    def room_now(self, seen: Observation, limit: Array) -> Array:
        """(q,): the room for the next tick, given the present limits. It may be negative."""
        if self._budgets.varies:
            times = seen.t + self._ahead
            signals = self.signals_at(times, seen)
            if len(times) == 1:
                coming = self._budgets.limit(times.item(), signals[0])
            else:
                coming = np.fmin.reduce(self._budgets.limits(times, signals))
            limit = coming if self._jumps else np.minimum(limit, coming)
        return limit - self._set_aside

    def least_room(self, seen: Observation, seconds: float) -> Array:
        """(q,): the least room in some seconds that follow the devices' own look ahead."""
        count = min(int(seconds / self._dt) + 1, MOST_INSTANTS)
        times = seen.t + self._ahead[-1] + seconds * np.arange(1, count + 1) / count
        return np.maximum(np.fmin.reduce(self._rooms(times, seen)), 0)

    def hardest_instants(self, seen: Observation, room: Array, seconds: float) -> list[LimitsAt]:
        """Return two instants of the next seconds: that with the least room, and the last."""
        span = seconds + self._ahead[-1]
        spacing = self._dt * np.ceil(span / self._dt / MOST_INSTANTS)
        times = seen.t + spacing * np.arange(1, int(span / spacing) + 2)
        window = 1 if self._jumps else 1 + int(np.ceil(self._ahead[-1] / spacing - 1e-9))
        rooms = np.fmin.reduce(sliding_window_view(self._rooms(times, seen), window, axis=0), 2)
        rooms = np.maximum(rooms, 0)
        left = quotient(rooms, room)
        # Of two instants with the same fall, the one with less room in other budgets is harder.
        hardest = (np.minimum(left, 1) + 1e-6 * left).sum(axis=1).argmin()
        chosen = np.array([hardest, len(rooms) - 1])
        signals = self.signals_at(times[chosen], seen)
        return list(map(LimitsAt, times[chosen].tolist(), signals, rooms[chosen]))

    def _rooms(self, times: Array, seen: Observation) -> Array:
        return self._budgets.limits(times, self.signals_at(times, seen)) - self._set_aside
