"""The dynamic regret of a team, estimated while it runs."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import cast

import numpy as np

from oco_core.arrays import Array
from oco_core.model.budgets import Budgets
from oco_core.model.functions import Functions
from oco_core.model.problem import Part, TeamProblem
from oco_core.model.timeline import Timeline
from oco_core.optimum.fixed import Hindsight, best_fixed_output
from oco_core.scenario.scenario import Scenario
from oco_core.tracking.instant import Instant

SHORTEST_REST = 0.25  # s between two solutions
RESTING = 20  # times as long as a solution took
MOST_OUTPUTS = 1000  # A larger instant takes so long to solve that it would delay the exit.


class _Frozen:
    """Some functions as they are at one instant, whatever time they are asked for."""

    varies = False
    uses_vary = False
    signals = ()

    def __init__(self, functions: Functions, t: float, values: Array) -> None:
        self.smooth = functions.smooth
        self._functions = functions
        self._t = t
        self._values = values

    def fill(self, table: Array, t: Array, y: Array, signals: Array, w: Array) -> None:
        values = np.tile(self._values, (*signals.shape[:-1], 1))
        self._functions.fill(table, 0 * t + self._t, y, values, w)


def cost_above_the_least(team: Scenario, instant: Instant) -> float:
    """What those who reported an instant pay a second, above the least that they could."""
    outputs = sum(len(reading.model.agent.outputs) for reading in instant.readings.values())
    if team.problem.coupling or outputs > MOST_OUTPUTS:
        return math.nan
    parts = []
    for reading in instant.readings.values():
        if reading.model.agent.entry in reading.model.scenario.private:
            return math.nan
        part = reading.model.agent.alone().part
        signals = np.array(reading.state.signals, dtype=float)
        functions = cast(Functions, _Frozen(part.functions, instant.t, signals))
        parts.append(Part(functions, part.bounds, part.has_vectors))
    limits = _Frozen(team.budgets.functions, instant.t, signals)
    budgets = Budgets(list(team.budgets), cast(Functions, limits))
    problem = TeamProblem(parts, budgets, np.full((len(parts), budgets.q), 1 / len(parts)))
    with np.errstate(all="ignore"):
        optimum = best_fixed_output(Hindsight(problem, Timeline([])), 1.0, 1.0)
    cost = sum(reading.cost for reading in instant.readings.values())
    return cost - optimum.cost if optimum else math.nan


class RunningRegret:
    """Integrates the regret at some instants, which a background thread solves now and then."""

    def __init__(self, team: Scenario) -> None:
        self._team = team
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._solving: Future[tuple[float, float]] | None = None
        self._next_solve = 0.0
        self._last: tuple[float, float] | None = None  # a time, and the cost above the least
        self._integral = 0.0
        self._is_known = False

    def _solve(self, instant: Instant) -> tuple[float, float]:
        began = time.thread_time()
        gap = cost_above_the_least(self._team, instant)
        took = time.thread_time() - began
        self._next_solve = time.monotonic() + max(SHORTEST_REST, RESTING * took)
        return instant.t, gap

    def update(self, instants: list[Instant]) -> float:
        """The regret so far. It is NaN while the last instant that was tried has no optimum."""
        if self._solving and self._solving.done():
            t, gap = self._solving.result()
            self._solving = None
            self._is_known = math.isfinite(gap)
            if self._is_known and self._last:
                self._integral += (t - self._last[0]) * (gap + self._last[1]) / 2
            self._last = (t, gap) if self._is_known else None
        usable = [one for one in instants if one.is_whole or one.silent]
        if usable and not self._solving and time.monotonic() >= self._next_solve:
            self._solving = self._worker.submit(self._solve, usable[-1 if self._last else 0])
        return self._integral if self._is_known else math.nan

    def close(self) -> None:
        """Let the thread end. The results do not wait for a solution that is under way."""
        self._worker.shutdown(wait=False)
