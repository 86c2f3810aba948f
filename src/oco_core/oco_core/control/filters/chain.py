"""From the outputs' wishes to their targets. This is the one place that has the filters' order.

1. route: a mobile robot heads round what is in its way. Safety does not depend on this.
2. pairs: an output heads along the edge of its pairs' conditions. Nor does safety on this.
3. turns: an output that is 0 or at least some level, or comes in steps, takes its grant.
4. allowance: the nearest output whose use is within the agent's shares.
5. orders: a device's order is a whole step, and rises only after its interval.
6. level: an output that is not allowed its level is off.
7. collisions: the brake shortens a step that would close a gap too fast.
8. conditions: another shortens one that would break a pair's condition.

No later filter undoes an earlier promise: switching off never raises a use, and a shorter step
still keeps a convex budget. The agent's drive then applies the limits of speed, which also only
shorten a step, and stops a machine whose motion is not confirmed.

The prices follow the wish, and not the filtered output. The two agree at rest.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oco_core.control.budgets.debts import Debts
from oco_core.control.budgets.devices import Devices
from oco_core.control.budgets.limiter import BudgetLimiter, Reserves
from oco_core.control.budgets.site import Site
from oco_core.control.filters.motion import MotionLimiter
from oco_core.control.filters.orders import OrderPacer
from oco_core.control.filters.pairs import PairLimiter
from oco_core.control.filters.turns import TurnFilter
from oco_core.control.laws.interface import Law
from oco_core.control.observation import Observation
from oco_core.control.steps.movers import Move
from oco_core.model.arrays import Array
from oco_core.model.problem import Problem

Filter = Callable[[Observation, Move, Array], Array]


@dataclass
class FilterChain:
    """The parts that the agents have no need of are None."""

    problem: Problem
    law: Law
    limiter: BudgetLimiter | None
    devices: Devices | None
    orders: OrderPacer | None
    site: Site | None
    turns: TurnFilter | None
    robots: MotionLimiter | None
    pairs: PairLimiter | None

    def __post_init__(self) -> None:
        in_order: list[tuple[object, Filter]] = [
            (self.robots, self._route),
            (self.pairs, self._head_along_the_conditions),
            (self.turns, self._take_the_grant),
            (self.limiter, self._keep_the_allowance),
            (self.orders, self._pace_the_orders),
            (self.turns, self._keep_the_level),
            (self.robots, self._brake),
            (self.pairs, self._keep_the_conditions),
        ]
        self.filters = [one for part, one in in_order if part]

    def apply(self, seen: Observation, move: Move) -> Array:
        """The outputs' targets. Then the agents give away the shares that those do not need."""
        if self.robots and seen.motion:
            self.robots.look(seen.t, seen.motion)
        if self.limiter and self.limiter.debts:
            self._find_the_machines(self.limiter.debts, seen, move)
        if self.pairs:
            self.pairs.agree(seen.t, np.array([move.y, *self._coming_outputs(seen, move)]))
        if self.turns:
            self.turns.follow_the_roster(seen)
        target = move.target
        if seen.mode.holds_output:
            target = self._hold(seen, move)
        else:
            for one in self.filters:
                target = one(seen, move, target)
        if self.devices and self.orders:
            self.orders.note(seen.t, target)
            self.devices.watch(seen.t, move.y, target, np.logical_or.reduce(self.law.price(), 1))
        if self.turns:
            self.turns.review_the_claims(seen, move.wish, move.y, self.law.price())
        if self.limiter:
            self._give(self.limiter, seen, move, target)
        return target

    def _give(self, limiter: BudgetLimiter, seen: Observation, move: Move, target: Array) -> None:
        uses = self._possible_uses(seen, move)
        if self.site:
            self.site.note_the_uses(seen, uses)
        limiter.give(self.turns.possible_uses(seen, target, uses) if self.turns else uses, seen)

    def _find_the_machines(self, debts: Debts, seen: Observation, move: Move) -> None:
        """A robot may not get to its last target, so it counts where it would come to rest."""
        if self.robots:
            debts.find(seen, move.y + self.robots.coast(move.y), self.robots.rows)
        else:
            debts.find(seen, move.y, None)

    def _route(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self.robots
        return self.robots.guide(move.y, target, move.wish)

    def _head_along_the_conditions(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self.pairs
        target = self.pairs.steer(move.y, target)
        return self.robots.drivable(move.y, target, move.wish) if self.robots else target

    def _keep_the_conditions(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self.pairs
        return self.pairs.brake(move.y, target)

    def _take_the_grant(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self.turns
        return self.turns.wanted(target)

    def _keep_the_allowance(self, seen: Observation, move: Move, target: Array) -> Array:
        """For a robot, it is the point where it would come to rest that stays within its share."""
        assert self.limiter
        reserves = self._reserves(seen, move, stop=None)
        if not self.robots:
            return self._restrain(seen, target, reserves)
        coast = self.robots.coast(move.y)
        target = self._restrain(seen, target + coast, reserves) - coast
        if (turning := self.robots.turning_instead(move.y, target)) is None:
            return target
        now, then = (self._use(seen, y + coast) for y in (move.y, turning))
        is_allowed = self.limiter.is_no_worse(np.where(then > now, then, -np.inf))
        return np.where(is_allowed[:, None], turning, target)

    def _restrain(self, seen: Observation, target: Array, reserves: Reserves) -> Array:
        assert self.limiter
        if self.turns:
            return self.turns.restrain(seen, target, reserves)
        return self.limiter.restrain(seen, target, self.law.transfers(), reserves)

    def _pace_the_orders(self, seen: Observation, move: Move, target: Array) -> Array:
        """A lower order may raise a use, as that of a budget for export."""
        assert self.orders

        def is_allowed(paced: Array) -> Array:
            if not self.limiter:
                return np.ones(len(paced), dtype=bool)
            return self.limiter.is_no_worse(self._use(seen, paced))

        return self.orders.pace(seen.t, target, is_allowed)

    def _keep_the_level(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self.turns
        return self.turns.settle(seen, target)

    def _brake(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self.robots
        return self.robots.brake(move.y, target)

    def _hold(self, seen: Observation, move: Move) -> Array:
        """A device goes as near to its stop as its shares allow. A leaving plant goes to rest."""
        stop = self.devices.stop(move.y) if self.devices else None
        if not self.limiter:
            return move.y if stop is None else stop
        debts = self.limiter.debts
        goes_to_rest = seen.mode.is_leaving and not self.robots and not self.devices
        if debts and goes_to_rest:
            # With debts, a plant must get its shares back for that, as a lender does.
            stop = self.limiter.rest if debts.can_leave_at_rest else None
            goes_to_rest = False
        reserves = self._reserves(seen, move, stop)
        target = move.y if stop is None else stop
        allowed = self._restrain(seen, target, reserves)
        if stop is not None:
            return self.orders.in_steps(allowed) if self.orders else allowed
        return self.limiter.rest if goes_to_rest else move.y

    def _reserves(self, seen: Observation, move: Move, stop: Array | None) -> Reserves:
        assert self.limiter
        reserves = Reserves()
        if stop is not None:
            reserves.for_stop = self._use(seen, stop)
        if seen.overdraws:  # It recalls the shares for its draw, as a lender does for its stop.
            assert self.devices
            stopped = self._use(seen, self.devices.stop(move.y))
            reserves.for_stop = np.maximum(stopped, self._use(seen, move.y))
        stands = stop is None and seen.mode.holds_output and not seen.mode.is_leaving
        if stands and seen.mode.is_member and self.limiter.room_varies and not seen.overdraws:
            reserves.for_stop = move.values.g  # It cannot follow a limit that falls.
        if self.robots:
            metres = self.robots.stray + (seen.pose_error.noise if seen.pose_error else 0)
            reserves.for_straying = metres * np.linalg.norm(move.values.dg, axis=2)
        if self.robots and self.limiter.room_varies:
            reserves.driving_time = self.robots.driving_time(move.y, self.limiter.rest)
        return reserves

    def _coming_outputs(self, seen: Observation, move: Move) -> list[Array]:
        """The outputs that the machines may yet reach, whatever they are told."""
        outputs = self.devices.pending(move.y) if self.devices else []
        if self.robots:
            outputs.append(move.y + self.robots.coast(move.y))
        if seen.doubt is not None:
            outputs.append(move.y + seen.doubt)
        return outputs

    def _possible_uses(self, seen: Observation, move: Move) -> list[Array]:
        outputs = self._coming_outputs(seen, move)
        if seen.pose_error:
            outputs.append(move.y + seen.pose_error.to_measured)
        return [move.values.g, *(self._use(seen, y) for y in outputs)]

    def _use(self, seen: Observation, y: Array) -> Array:
        return self.problem.evaluate(seen.t, y, seen.signals).g
