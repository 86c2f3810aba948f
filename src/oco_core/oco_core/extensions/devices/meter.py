"""Estimates what the rest of a site uses, from a meter that counts the agents too.

A reading, less a lower bound on the agents' use, is an upper bound on the rest's use. Each agent
subtracts such a bound from the limit. So the room that it works with is at most the true one, and
the shares still keep the limit. Readings and uses are compared within *slots* of the run's time.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Reading
from oco_core.extensions.devices.demands import NOTABLE, DemandTable
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.model.budgets import Budgets

SLOT = 5.0  # s. A reading may be up to this old when it arrives.
BEFORE_THE_RUN = -1  # the slot of a reading that came before any order
UNKNOWN = 1e100  # the most that a machine used, if that was not measured
ROUNDING = 1e-6  # of a limit


class Start(NamedTuple):
    """What is known of a run's start."""

    use: Array  # (q,): that of all machines, as the file has it
    handover: float  # s in which the agents' first demands cross the team


class UseHistory:
    """The `least` and the `most` (n, q) that machines used in the last complete `slot`.

    A device's report may come a response late, so the slots that follow count too. The slot before
    the run has the use that was measured at the first tick.
    """

    def __init__(self, rest_use: Array, response: float, dt: float) -> None:
        self.length = SLOT * math.ceil(dt / SLOT - 1e-9)  # s of a slot, which has at least one tick
        self.slot = BEFORE_THE_RUN
        self.least = np.zeros_like(rest_use)
        self.most = np.full_like(rest_use, UNKNOWN)
        self.recent_least = np.zeros_like(rest_use)
        self._rest_use = rest_use
        self._later = max(math.ceil(response / self.length - 1e-9), 1)
        self._current = BEFORE_THE_RUN
        self._sees_the_start = True
        self._lows: deque[Array] = deque(maxlen=self._later + 2)
        self._highs: deque[Array] = deque(maxlen=self._later + 2)

    def restart(self) -> None:
        """Enter a run that is under way, whose start this process has not measured."""
        self._sees_the_start = False

    def slot_of(self, t: float) -> int:
        """The slot that a time lies in."""
        return int(t / self.length + 1e-9)

    def note(self, t: float, uses: Sequence[Array], is_measured: bool) -> None:
        """Record the measured use, followed by those that recent orders may have caused."""
        low = np.maximum(np.nan_to_num(np.min(uses, axis=0) - self._rest_use), 0) * is_measured
        high = uses[0] - self._rest_use if is_measured else np.full_like(low, UNKNOWN)
        if self._sees_the_start:
            self._sees_the_start = False
            self.least = np.maximum(np.nan_to_num(high), 0) * is_measured
        self.recent_least = low
        slot = self.slot_of(t)
        if slot == self._current:
            self._lows[-1] = np.minimum(self._lows[-1], low)
            self._highs[-1] = np.maximum(self._highs[-1], high)
            return
        if slot > self._current + 1:  # Nothing is known of the time in which it did not tick.
            self._lows.clear()
            self._highs.clear()
        elif len(self._lows) == self._lows.maxlen:
            self.slot = self._current - self._later
            self.least = np.minimum(np.min(self._lows, axis=0), low)
            self.most = np.maximum(np.max(self._highs, axis=0), high)
        self._current = slot
        self._lows.append(low)
        self._highs.append(high)


class Meter:
    """Keeps `rest`, an upper bound on what everything but the agents uses of one budget.

    The rest may be found to have risen although no reading is over the limit. Under opposing
    budgets, a sudden fall of the room would then make agents break another limit for no need. So
    that rise is first announced as `coming`, for as long as they take to trade their shares.
    """

    def __init__(
        self,
        column: int,
        budgets: Budgets,
        allotment: LimitAllotment,
        table: DemandTable,
        history: UseHistory,
        shedding_time: float,
        start: Start,
    ) -> None:
        self.signal = budgets.estimated_signals[column]
        self.rest: float | None = None  # None in a silence, and at the start of a run
        self.coming: Reading | None = None
        self._notice = allotment.preparation_time if allotment.has_debts else 0.0
        self._column = column
        self._budgets = budgets
        self._least_total = allotment.least_total[column]
        self._team_size = allotment.team_size
        self._table = table
        self._history = history
        self._shedding_time = shedding_time
        self._highest: dict[int, float] = {}  # reading of each slot, since the rest last rose
        self._shed_at = -math.inf
        self._peak = 0.0
        self._version = -1
        self._comes_late = False
        self._start = start
        # Until the run's first reading counts: each agent's least use so far, and the readings.
        self._least_so_far: dict[str, float] | None = {}
        self._waiting: list[Reading] = []

    def restart(self) -> None:
        """Enter a run that is under way. Until a reading comes, the site counts as full."""
        self._comes_late = True
        self._least_so_far = None
        self._history.restart()

    def update(self, t: float, readings: Sequence[Reading], signals: Array) -> None:
        """Apply new readings and demands, and write the bound into the signals."""
        if self._comes_late:
            self._comes_late = False
            self.rest = self._whole_limit(t, signals) - self._least_total
        for signal, at, value in readings:
            if signal == self.signal and self._least_so_far is not None:
                earlier = self._waiting if at > 0 else []
                self._waiting = [*earlier, Reading(signal, at, value)]
            elif signal == self.signal:
                self._read(t, at, value, signals)
        if self._least_so_far is not None:
            self._begin(t, self._least_so_far, signals)
        if self.rest is None:
            return
        if self._version != self._table.version:
            self._version = self._table.version
            self._match(t)
        if self.coming and t >= self.coming.t:
            self.rest = max(self.rest, self.coming.value)
        if self.coming and self.coming.value <= self.rest:
            self.coming = None
        signals[self.signal] = self.rest

    def _begin(self, t: float, least: dict[str, float], signals: Array) -> None:
        """Set the first bound, from the first reading and the agents' least use at its time.

        It waits for their demands. Without those, all that the machines use at the start would
        count as the rest's. Meanwhile the file's start stands in for them.
        """
        for name, row in self._table.rows.items():
            stated = row.standing.least_use[self._column]
            if row.slot == BEFORE_THE_RUN:  # Its first demands may have been missed.
                stated = min(stated, row.standing.slot_least[self._column])
            least[name] = min(least.get(name, math.inf), stated)
        if not self._waiting:
            return
        if len(least) < self._team_size and self._may_wait(t, signals):
            highest = max(reading.value for reading in self._waiting)
            rest = highest - self._start.use[self._column]
            signals[self.signal] = max(signals[self.signal], rest)
            return
        self._least_so_far = None
        first, *later = self._waiting
        if not math.isnan(first.value):
            bound = first.value - self._least_total
            self.rest = bound - (1 - NOTABLE) * sum(least.values())
            self._highest[self._history.slot_of(first.t)] = bound
            if first.t <= 0:  # The first orders, which may be far lower, came after it.
                self._highest[BEFORE_THE_RUN] = bound
                self._match(t)
            if self._is_over(t, first.value, signals):
                self._peak = bound
                self._shed_at = t
        for _, at, value in later:
            self._read(t, at, value, signals)

    def _may_wait(self, t: float, signals: Array) -> bool:
        """Whether there is time left, and no reading shows an excess beyond that at the start."""
        first = self._waiting[0]
        at_the_start = first.value if first.t <= 0 else -math.inf
        return t < self._start.handover and all(
            value <= at_the_start or not (math.isnan(value) or self._is_over(t, value, signals))
            for _, _, value in self._waiting
        )

    def _read(self, t: float, at: float, value: float, signals: Array) -> None:
        if math.isnan(value):
            self.rest = None
            self.coming = None
            self._highest.clear()
            return
        bound = value - self._least_total
        self._lower_to(bound)
        if self._is_over(t, value, signals):
            self._shed(t, bound)
        slot = self._history.slot_of(at)
        self._highest[slot] = max(self._highest.get(slot, -math.inf), bound)

    def _lower_to(self, bound: float) -> None:
        self.rest = bound if self.rest is None else min(self.rest, bound)
        if self.coming and bound < self.coming.value:
            self.coming = self.coming._replace(value=bound)

    def _is_over(self, t: float, value: float, signals: Array) -> bool:
        limit = self._whole_limit(t, signals)
        return value > limit + ROUNDING * abs(limit)

    def _whole_limit(self, t: float, signals: Array) -> float:
        """What the meter may read at most."""
        without_the_rest = signals.copy()
        without_the_rest[self.signal] = 0
        limits = self._budgets.limit(t, without_the_rest) - self._budgets.margin
        return float(limits[self._column])

    def _shed(self, t: float, bound: float) -> None:
        """Raise the bound after a reading over the limit, so that the agents shed load.

        While the devices come down, only a further rise of the reading is news.
        """
        assert self.rest is not None
        if t > self._shed_at + self._shedding_time:
            heard = self._table.heard(t).values()
            # An agent does not say that its use has fallen until that is notable.
            stated = sum(row.standing.least_use[self._column] for row in heard)
            rest = bound - (1 - NOTABLE) * stated
        else:
            rest = self.rest + bound - self._peak
        if rest > self.rest:
            self.rest = rest
            self._peak = bound
            self._shed_at = t
            self._highest.clear()

    def _match(self, t: float) -> None:
        """Update the bound from the last complete slot's readings and the agents' stated uses."""
        assert self.rest is not None
        slot = self._history.slot
        self._highest = {key: value for key, value in self._highest.items() if key >= slot}
        if slot not in self._highest:
            return
        rows = [row.standing for row in self._table.rows.values() if row.slot == slot]
        at_most = self._highest[slot] - sum(row.slot_least[self._column] for row in rows)
        at_least = self._highest[slot] - sum(row.slot_most[self._column] for row in rows)
        counted_on = self.coming.value if self.coming else self.rest
        has_risen = at_least > counted_on + ROUNDING * abs(self._highest[slot])
        if len(rows) >= self._team_size and has_risen:
            start = self.coming.t if self.coming else t + self._notice
            self.coming = Reading(self.signal, start, at_most)
        else:
            self._lower_to(at_most)
