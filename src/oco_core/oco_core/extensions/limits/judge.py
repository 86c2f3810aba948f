"""Checks in a simulation that the limits are kept. docs/budgets.md has the promise's two parts.

It uses the machines' true state, and nothing that the agents work out about their budgets.
"""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.limits.load_steps import LoadSteps
from oco_core.extensions.limits.promise import Caveat, caveats, limit_promise, longest_drive
from oco_core.extensions.limits.removal import Removal
from oco_core.results.budget_sizes import BudgetSizes
from oco_core.simulation.rehearsal.abilities import Abilities
from oco_core.simulation.rehearsal.excesses import NOT_EXCUSED, Excess, OpenExcess
from oco_core.simulation.world import World

MISLED = "a sensor had jumped or had a wrong sign, so nobody knew where its machine was"
LOAD_STEP = "the load behind the meter had stepped up, and the meter's promise was kept"
BETWEEN_TICKS = "it lay between two ticks, and the same outputs met the limit of the next"
OUT_OF_REACH = "no outputs within the bounds would have met the limit"
NOBODY_COULD = "the machines whose agents could act could not have removed it"
UNKNOWN = "the solver could not tell whether it could have been removed"
NEIGHBOUR_LOST = "under opposing limits, a lost agent's neighbour was lost too, or had restarted"
CUT_OFF = "the agents that needed room were cut off from those that could make it"
ROSE_BY_ITSELF = "the use of a machine with no agent rose by itself"
IN_TIME = "it could have been removed for no longer than the promised time"


class ExcessJudge:
    """Records each excess over a limit, and judges it. Call `check` after each step."""

    def __init__(self, world: World, abilities: Abilities) -> None:
        scenario = world.scenario
        q = scenario.budgets.q
        self._world = world
        self._abilities = abilities
        self._budgets = list(scenario.budgets)
        self._sizes = BudgetSizes(scenario)
        self._removal = Removal(world)
        self._steps = LoadSteps(scenario)
        self._seconds = limit_promise(scenario).seconds
        # A plant that lags needs a `margin`, and the rehearsal must show when that is missing.
        self._caveats = set(caveats(scenario)) - {Caveat.MAY_LAG}
        self._drive = longest_drive(scenario)
        self._following_time = self._drive + max(agent.response_time for agent in scenario.agents)
        self._ended: list[Excess] = []
        self._open: dict[int, OpenExcess] = {}
        self._removable_since: dict[int, tuple[float, bytes]] = {}  # with who could then act
        self._has_fallen = np.zeros(q, dtype=bool)  # or a use has risen by itself
        self._has_been_within = False
        self._out_of_reach_at = 0.0  # The start counts as such a time.
        self._last: tuple[float, Array] | None = None  # the time and the limits of the last step

    @property
    def excesses(self) -> list[Excess]:
        """All excesses so far."""
        return [*self._ended, *(one.so_far() for one in self._open.values())]

    @property
    def is_pending(self) -> bool:
        """Whether there is an excess now that is still within the promised time."""
        return bool(self._removable_since)

    def check(self, is_misled: bool) -> str:
        """How the last step has broken the promise, in words. Empty if it has not."""
        world = self._world
        truth = world.truth
        is_always = world.scenario.budgets.is_always
        seconds = world.t - self._last[0] if self._last else world.scenario.ticks.dt
        tolerance = np.where(is_always, self._sizes.tolerance(truth.limit), np.inf)
        self._note_falls(tolerance)
        beyond = truth.excess - tolerance
        is_load_step = self._steps.explain(world.t, truth.limit, beyond)
        over = np.flatnonzero(beyond > 0).tolist()
        self._has_been_within |= not over
        for column in self._open.keys() - over:
            self._ended.append(self._open.pop(column).so_far())
            self._removable_since.pop(column, None)
        breach = ""
        for column in over:
            excuse = MISLED if is_misled else LOAD_STEP if is_load_step[column] else ""
            if not excuse and self._fits_the_next_tick(column, tolerance[column]):
                excuse = BETWEEN_TICKS
            excuse = excuse or self._excuse(column, beyond[column])
            if excuse == NOT_EXCUSED:  # Only answers of this very instant may convict.
                self._removal.forget()
                excuse = self._excuse(column, beyond[column])
            if excuse == NOT_EXCUSED:
                breach = breach or self._describe(column)
            elif excuse != IN_TIME:
                self._removable_since.pop(column, None)
            excess = self._open.setdefault(column, OpenExcess(self._budgets[column].key, world.t))
            excess.add(float(truth.excess[column]), excuse, seconds)
        return breach

    def _note_falls(self, tolerance: Array) -> None:
        world = self._world
        truth = world.truth
        if self._last:
            t, limit = self._last
            self._has_fallen |= truth.limit < limit - 1e-6 * tolerance
            if world.scenario.reach.uses.uses_vary:
                rise = truth.uses_at(world.t) - truth.uses_at(t)
                self._has_fallen |= (rise > 1e-6 * tolerance).any(axis=0)
        self._last = world.t, truth.limit

    def _fits_the_next_tick(self, column: int, tolerance: float) -> bool:
        """Whether a use is within the limit of the next tick.

        The promise is for the ticks, and a machine may follow an order before the next one.
        """
        world = self._world
        if world.tick is not None:
            return False
        truth = world.truth
        ticks = world.scenario.ticks
        then = ticks.time(math.ceil(world.t * ticks.rate))
        rise = (truth.uses_at(then) - truth.uses_at(world.t)).sum(axis=0)
        return bool((truth.use + rise - truth.limit_at(then))[column] <= tolerance)

    def _describe(self, column: int) -> str:
        truth = self._world.truth
        figures = f"{truth.use[column]:.6g} of {truth.limit[column]:.6g}"
        text = f"the machines use {figures} of {self._budgets[column].name}"
        if column in self._removable_since:
            seconds = self._world.t - self._removable_since[column][0]
            text += f", and could have removed that for {seconds:.3g} s"
        return text

    def _excuse(self, column: int, beyond: float) -> str:
        """Why an excess breaks no promise so far, or NOT_EXCUSED."""
        world = self._world
        abilities = self._abilities
        whole = abilities.whole.only(abilities.is_member, world.truth.y)
        if self._removal.is_possible(column, whole) is False:
            self._out_of_reach_at = world.t
            return OUT_OF_REACH
        if self._must_never_be_exceeded(column):
            return NOT_EXCUSED
        groups = abilities.groups()
        if excuse := self._why_it_may_last(column, beyond, groups):
            return excuse
        # A further fault, or a restart, gives the agents that can then act the whole time.
        who = np.array([abilities.can_act, *groups]).tobytes()
        if column not in self._removable_since or self._removable_since[column][1] != who:
            self._removable_since[column] = world.t, who
        is_late = world.t - self._removable_since[column][0] > self._seconds
        return NOT_EXCUSED if is_late else IN_TIME

    def _must_never_be_exceeded(self, column: int) -> bool:
        """Whether the first part of the promise applies, or that of a meter."""
        world = self._world
        is_starting = Caveat.STARTS_OVER in self._caveats and not self._has_been_within
        if is_starting or Caveat.OPPOSING in self._caveats:
            return False
        if not self._has_fallen[column]:
            return True
        if self._has_had_a_fault() or world.t <= self._out_of_reach_at + self._following_time:
            return False
        if self._budgets[column].estimated_signal is not None:
            return not self._drive
        return not self._caveats

    def _has_had_a_fault(self) -> bool:
        """Messages that are lost or late count as none, and a cut of the network as one."""
        world = self._world
        return bool(world.inflicted) or any(
            cut.start <= world.t for cut in world.scenario.network.cuts
        )

    def _why_it_may_last(self, column: int, beyond: float, groups: list[Array]) -> str:
        """Why the second part of the promise does not apply. Empty if it does."""
        abilities = self._abilities
        truth = self._world.truth
        freedom = abilities.freedom()
        if not (is_possible := self._removal.is_possible(column, freedom)):
            return UNKNOWN if is_possible is None else NOBODY_COULD
        lost = abilities.lost()
        if Caveat.OPPOSING in self._caveats and any(map(abilities.has_lost_a_neighbour, lost)):
            return NEIGHBOUR_LOST
        unable = np.flatnonzero(abilities.is_member & ~abilities.can_act).tolist()
        now = truth.uses_at(self._world.t)[:, column]
        rises = (now[row] - truth.uses_at(abilities.able_at[row])[row, column] for row in unable)
        if beyond <= sum(max(rise, 0) for rise in rises):
            return ROSE_BY_ITSELF
        # Those who need room are the agents that cannot act, and the neighbours of lost ones.
        needy = [*unable, *(other for row in lost for other in abilities.neighbours(row))]
        if not needy and Caveat.OPPOSING not in self._caveats and self._has_been_within:
            return ""
        concerned = [group for group in groups if not needy or group[needy].any()]
        can = (self._removal.is_possible(column, freedom.only(one, truth.y)) for one in concerned)
        return "" if all(can) else CUT_OFF
