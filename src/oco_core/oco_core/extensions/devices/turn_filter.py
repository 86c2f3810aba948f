"""The filters of outputs that take turns, which keep each to its grant and its shares.

An unforeseen drop of a limit needs care. A share is normally given only after its device has come
down. That would be too late for the devices that can stay on, and would interrupt a car's charge.
So all agents promise to raise no use for one response time. Once all have promised, each may give
away the share that only its orders from before the drop still use: the receiver merely keeps an
order that it had. By the end of that time, shares cover every order in force again.
"""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Observation
from oco_core.control.shares.shares import Shares
from oco_core.extensions.devices.site import Site
from oco_core.extensions.limits.limiter import BudgetLimiter, Grant, Reserves
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem

SKEW = 1.0  # s by which two agents may hear of a drop apart


class TurnFilter:
    """Steers outputs to their grants. Outputs are (n, P), and uses (n, q)."""

    def __init__(
        self,
        site: Site,
        problem: Problem,
        budgets: Budgets,
        shares: Shares | None,
        limiter: BudgetLimiter | None,
    ) -> None:
        assert site.turns
        self._site = site
        self._turns = site.turns
        self._problem = problem
        self._budgets = budgets
        self._shares = shares
        self._limiter = limiter
        self._room = np.zeros(budgets.q)  # that the roster was drawn up for
        self._last = problem.sets.project(np.zeros_like(problem.sets.lower))  # targets
        self._dropped_at = -math.inf
        self._use_before = np.zeros((problem.N, budgets.q))  # of the targets before the drop
        self._use_since = self._use_before  # the most of any since

    def _use(self, seen: Observation, y: Array) -> Array:
        return self._problem.evaluate(seen.t, y, seen.signals).g

    @property
    def _limit(self) -> Array:
        return self._shares.limit if self._shares else np.zeros(self._budgets.q)

    def review_the_claims(self, seen: Observation, wish: Array, y: Array, price: Array) -> None:
        """Update the claims. Call it last in a tick, so that they include each switch."""
        unused = self._limiter.left_unused if self._limiter else 0 * price
        self._site.review(seen, wish, y, price, self._limit, unused)

    def follow_the_roster(self, seen: Observation) -> None:
        """Find each output's grant."""
        budgets = self._budgets
        setup = self._site.setup
        limit = self._limit
        room = self._turns.claimant.signs(limit) * limit - budgets.margin
        if self._limiter:
            coming = self._limiter.room_ahead(seen, setup.response + setup.handover)
            room = np.where(budgets.is_always, coming, room)
        self._room = room
        self._turns.follow_the_roster(seen.t, room, budgets.is_always)
        if self._limiter and self._turns.is_displaced and seen.t >= self._site.waits_until:
            self._begin_to_wait(seen)

    def _begin_to_wait(self, seen: Observation) -> None:
        """Promise to raise no use for one response time, after an unforeseen drop of a limit.

        A drop that was foreseen leaves time to pass the shares, and needs no such promise.

        Where budgets oppose, a lower order may raise a use, so no share is given early.
        """
        assert self._limiter
        if self._limiter.debts:
            return
        if (self._limiter.room > self._room)[self._budgets.is_always].any():
            return
        self._dropped_at = seen.t
        self._use_before = self._use(seen, self._last)
        self._use_since = np.full_like(self._use_before, -np.inf)
        self._site.waits_until = seen.t + self._site.setup.response + SKEW

    def restart(self, t: float) -> None:
        """Others may be giving shares away early, so it raises no use either."""
        self._turns.restart(t)
        self._use_before = np.where(self._budgets.is_always, -np.inf, self._use_before)
        self._site.waits_until = max(self._site.all_wait_until(t), 0.0)

    def wanted(self, target: Array) -> Array:
        """The filter "grant": return the outputs that the roster gives."""
        wanted = self._turns.wanted(target)
        return self._problem.sets.project(wanted) if self._turns.claimant.opposes else wanted

    def restrain(self, seen: Observation, target: Array, reserves: Reserves) -> Array:
        """The nearest outputs within the shares. Just after a drop, those may still be coming."""
        assert self._limiter
        y = self._turns.granted
        granted = self._use(seen, self._problem.sets.project(y) if self._limiter.debts else y)
        is_waiting = seen.t < self._site.waits_until
        at_most = np.minimum(granted, self._use_before) if is_waiting else granted
        trusts = seen.t < self._dropped_at + self._site.setup.handover
        trusted = np.minimum(granted, self._use_before) if trusts else None
        grant = Grant(granted, self._room, at_most, trusted)
        return self._limiter.restrain_to_a_grant(seen, target, reserves, grant)

    def settle(self, seen: Observation, target: Array) -> Array:
        """The filter "level": switch off each output that is not allowed its level."""
        return self._turns.settle(seen.t, target)

    def possible_uses(self, seen: Observation, target: Array, usual: list[Array]) -> list[Array]:
        """The uses that the shares must cover, given the targets that go out."""
        self._last = target
        if seen.t >= self._site.waits_until:
            return usual
        self._use_since = np.maximum(self._use_since, self._use(seen, target))
        is_over_by = self._dropped_at + self._site.setup.response
        all_wait = is_over_by <= self._site.all_wait_until(seen.t) and math.isfinite(is_over_by)
        return [self._use_since] if all_wait else usual
