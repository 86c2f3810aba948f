"""The limits' part of a controller: the filter "allowance", and the giving of shares."""

from collections.abc import Callable

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.control.observation import Move, Observation
from oco_core.extensions.limits import commitments
from oco_core.extensions.limits.allotment import with_floors
from oco_core.extensions.limits.limiter import BudgetLimiter, Reserves
from oco_core.extensions.limits.set_aside import SetAside
from oco_core.model.problem import Values


class LimitsController(ControllerExtension):
    """Keeps each output within its agent's allowance, and gives away the shares that are left.

    By default the law says where shares should go. Another extension may decide that instead, by
    replacing `restrain` and `uses_to_cover`.
    """

    has_hard_constraints = True

    def __init__(self, controller: Controller) -> None:
        assert controller.shares
        setup = controller.setup
        budgets = setup.budgets
        allotment = with_floors(setup.allotment)
        self._controller = controller
        self._shares = controller.shares
        self.limiter = BudgetLimiter(
            controller.problem,
            budgets,
            allotment,
            self._shares,
            controller.links,
            setup.timeline,
            setup.dt,
            np.array([agent.resolution for agent in controller.agents]),
        )
        self._set_aside = (
            SetAside(allotment, budgets.is_always) if allotment.falls_back.any() else None
        )
        self.filters = {"allowance": self._keep_the_allowance}
        self.blocks = [self.limiter.commitments] if commitments.are_sent(budgets) else []
        # The nearest targets within the allowances, given what the agents must keep in reserve.
        self.restrain: Callable[[Observation, Array, Reserves], Array] = self._restrain_by_the_law
        # The uses that the shares must cover, given the targets and the uses that may yet come.
        self.uses_to_cover: Callable[[Observation, Array, list[Array]], list[Array]] | None = None

    def price_paid(self, values: Values, price: Array) -> Array:
        return self._set_aside.price_paid(values, price) if self._set_aside else price

    def shorten_step(self, y: Array, target: Array, values: Values, price: Array) -> Array:
        if not self._set_aside:
            return target
        return self._set_aside.stopped_at_the_kink(y, target, values, price)

    def before_filters(self, seen: Observation, move: Move) -> None:
        """In a team with debts, move each anchor to where its machine would come to rest."""
        if not (debts := self.limiter.debts):
            return
        if motion := self._controller.motion:
            debts.update_anchors(seen, move.y + motion.coast(move.y), motion.rows)
        else:
            debts.update_anchors(seen, move.y, None)

    def _keep_the_allowance(self, seen: Observation, move: Move, target: Array) -> Array:
        """The filter "allowance": return the nearest targets within the allowances.

        For a machine that coasts, it is its point of rest that stays within the allowance.
        """
        motion = self._controller.motion
        reserves = self._reserves(seen, move, stop=None)
        if not motion:
            return self.restrain(seen, target, reserves)
        coast = motion.coast(move.y)
        target = self.restrain(seen, target + coast, reserves) - coast
        if (turning := motion.turning_instead(move.y, target)) is None:
            return target
        now, then = (self._controller.use_at(seen, y + coast) for y in (move.y, turning))
        is_allowed = self.limiter.is_no_worse(np.where(then > now, then, -np.inf))
        return np.where(is_allowed[:, None], turning, target)

    def _restrain_by_the_law(self, seen: Observation, target: Array, reserves: Reserves) -> Array:
        return self.limiter.restrain(seen, target, self._controller.law.transfers(), reserves)

    def hold(self, seen: Observation, move: Move, target: Array) -> Array:
        """Return the targets of held machines.

        A machine goes as near to its stop as its shares allow. A leaving plant goes to rest.
        """
        stop = self._controller.stop_outputs(move.y)
        debts = self.limiter.debts
        goes_to_rest = seen.mode.is_leaving and not self._controller.motion and stop is None
        if debts and goes_to_rest:
            # With debts, a plant must get its shares back for that, as a lender does.
            stop = self.limiter.rest if debts.can_leave_at_rest else None
            goes_to_rest = False
        reserves = self._reserves(seen, move, stop)
        allowed = self.restrain(seen, move.y if stop is None else stop, reserves)
        if stop is not None:
            return allowed
        return self.limiter.rest if goes_to_rest else move.y

    def _reserves(self, seen: Observation, move: Move, stop: Array | None) -> Reserves:
        controller = self._controller
        limiter = self.limiter
        reserves = Reserves()
        if stop is not None:
            reserves.for_stop = controller.use_at(seen, stop)
            # A machine that ignores its commands recalls shares for what it draws.
            if seen.ignores_commands:
                reserves.for_stop = np.maximum(reserves.for_stop, controller.use_at(seen, move.y))
        stands = stop is None and seen.mode.holds_output and not seen.mode.is_leaving
        if stands and seen.mode.is_member and limiter.room_varies:
            reserves.for_stop = move.values.g  # It cannot follow a limit that falls.
        if motion := controller.motion:
            metres = motion.stray + (seen.pose_error.noise if seen.pose_error else 0)
            reserves.for_straying = metres * np.linalg.norm(move.values.dg, axis=2)
        if limiter.room_varies:
            times = (
                extension.lead_time(move.y, limiter.rest) for extension in controller.extensions
            )
            if needed := [one for one in times if one is not None]:
                reserves.lead_time = np.sum(needed, axis=0)
        return reserves

    def end_tick(self, seen: Observation, move: Move, target: Array) -> None:
        """Give away the shares that neither the present nor any pending output needs."""
        controller = self._controller
        pending = controller.pending_outputs(seen, move.y)
        if seen.pose_error:
            pending.append(move.y + seen.pose_error.to_measured)
        uses = [move.values.g, *(controller.use_at(seen, y) for y in pending)]
        if self.uses_to_cover:
            uses = self.uses_to_cover(seen, target, uses)
        self.limiter.give(uses, seen)

    def with_reserved_use(self, use: Array) -> Array:
        return self.limiter.with_reserved_use(use)

    def without_wind_up(self, g: Array) -> Array:
        return self.limiter.without_wind_up(g)

    def set_link(self, link: int, up: bool, neighbour: str) -> None:
        if up:
            self._controller.law.resume_transfer(link, self._shares.transfer(link))

    def join(self, t: float, has_old_edges: bool) -> None:
        if has_old_edges:
            self._shares.escrow.restart(t)
