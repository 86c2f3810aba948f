"""Keeps each agent's use within its allowance, and decides which shares it gives away.

Three terms recur here. What an agent *owes* is the share that the law wants it to give, and that it
has not given yet. A *reserve* is a use for which it keeps shares even so. The *cushion* is the part
of its allowance that it leaves unused, since its use may rise without a command.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.control.observation import Observation
from oco_core.control.shares.shares import Shares
from oco_core.extensions.limits import margins
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.extensions.limits.commitments import Commitments
from oco_core.extensions.limits.debts import Debts, Situation
from oco_core.extensions.limits.deficits import LimitsAt
from oco_core.extensions.limits.outlook import Outlook
from oco_core.extensions.limits.projection import AllowanceProjection
from oco_core.laws.links import Links
from oco_core.model.budgets import Budgets
from oco_core.model.problem import Problem
from oco_core.model.timeline import Timeline

SMOOTHING = 0.3  # s over which gifts follow the law, so that its jitter does not move shares about
PAST_INSTANTS = 4096  # at which a restarted agent looks up the limits of the run so far


@dataclass
class Reserves:
    """Uses (n, q) for which an agent keeps shares, whatever it owes."""

    for_stop: Array | None = None  # the use of a stopping device, which recalls shares for it
    for_turn: Array | None = None  # the use of its grant, which gives way to a recall
    for_straying: Array | None = None  # what a robot leaves unused of its allowance
    lead_time: Array | None = None  # (n,): s that an output takes to get to its least use


class Grant(NamedTuple):
    """The uses (n, q) that the roster assigns to agents that take turns.

    They are parts of a `room` (q,), which may be that of a limit that is yet to come.
    """

    use: Array
    room: Array
    at_most: Array  # what they may use now, if their shares cover it
    trusted: Array | None  # what they may use even if not


class BudgetLimiter:
    """Limits the next outputs to the agents' allowances, and gives away unused shares.

    On each tick, `restrain` lowers an agent's next output to the share that it means to keep.
    `give` then passes on what it owes, as far as that is no longer in use.

    Arrays have a column for every budget. One that is not kept always has no room here.
    """

    def __init__(
        self,
        problem: Problem,
        budgets: Budgets,
        allotment: LimitAllotment,
        shares: Shares,
        links: Links,
        timeline: Timeline,
        dt: float,
        order_steps: Array,
    ) -> None:
        self.commitments = Commitments(shares.escrow, links, allotment.team_size)
        self._columns = np.flatnonzero(budgets.is_always)
        self._projection = AllowanceProjection(problem, allotment, self._columns)
        self._outlook = Outlook(budgets, allotment, timeline, dt)
        self.debts: Debts | None = None
        if allotment.has_debts:
            outlook = self._outlook if budgets.varies or problem.uses_vary else None
            self.debts = Debts(
                problem, allotment, shares.escrow, self.commitments, links, self._columns, outlook
            )
            self._projection = self.debts.projection
        self.room_varies = budgets.varies
        self._uses_vary = problem.uses_vary
        self._budgets = budgets
        self._allotment = allotment
        self._shares = shares
        self._escrow = shares.escrow
        self._links = links
        self._dt = dt
        self._problem = problem
        self._timeline = timeline
        self._order_steps = order_steps[:, None]  # 0 for a machine that takes any order
        self._floor = allotment.floor
        self._room_found_at = -np.inf
        self.wanted_share = np.zeros_like(allotment.floor)  # for a grant
        self._room = np.zeros(budgets.q)
        self._share_per_use = np.zeros(budgets.q)
        self._has_no_room: Array | None = None  # These two are (q,), or None if no budget is so.
        self._is_out_of_reach: Array | None = None
        self._knows_its_room = False
        # The aim is the share that each link should have given, net.
        self._aim = np.zeros((len(links), budgets.q))
        self._owed = np.zeros_like(self._aim)
        self._next_use = self._floor.copy()
        self._in_use = np.zeros_like(self._floor)
        self._reserves = Reserves()
        self._rise = np.zeros_like(self._floor)  # by which its least use is yet to rise
        self._taken_over: Array | None = None  # (n, q): lost neighbours' uses beyond their shares
        self._coming_fall: Array | None = None  # (n, q): by which its allowance is soon to fall

    @property
    def allowance(self) -> Array:
        """(n, q): what each agent may use now."""
        allowance = self._floor + self._escrow.share * self._room
        return self.debts.held(allowance) if self.debts else allowance

    @property
    def room(self) -> Array:
        """(q,): the limits less the floors, at their lowest within the devices' response time."""
        return self._room

    @property
    def rest(self) -> Array:
        """(n, P): the outputs at which the agents use least, or with debts where they stop."""
        return self._projection.rest.y

    def is_within(self, use: Array, allowance: Array) -> bool:
        """Whether some uses (n, q) fit some allowances, with a tolerance for a meter's noise."""
        noise = margins.METER_NOISE * self._room + 1e-9 * np.abs(self._floor)
        return not (use > allowance + noise)[:, self._columns].any()

    def is_no_worse(self, use: Array) -> Array:
        """(n,): whether uses (n, q) are within those of the last targets, or the allowances."""
        covered = np.maximum(self._next_use, self.allowance)
        return np.logical_and.reduce((use <= covered + 1e-12)[:, self._columns], axis=1)

    @property
    def stopped_use(self) -> Array:
        """(n, q): what a machine that has stopped still needs, which is at least its floor."""
        stop = self._reserves.for_stop
        return self._floor if stop is None else np.maximum(self._floor, stop)

    def with_reserved_use(self, use: Array) -> Array:
        """Return the uses (n, q) for the law, which count an unused floor as used."""
        if self._allotment.has_slack_floors:
            reserved = np.maximum(use + self._rise, self._allotment.least_allowance)
            use = np.where(self._budgets.is_always, reserved, use)
        return use if self._taken_over is None else use + self._taken_over

    def without_wind_up(self, g: Array) -> Array:
        """Return the constraints (n, q) for the law, capped at 0 during a recall.

        A recall is served whatever the price is. If no shares are left, the price would rise for
        ever.
        """
        recall = self._escrow.recall
        if not (recall.is_active and self._budgets.varies):
            return g
        is_held = recall.is_recalled.any(axis=1, keepdims=True) & self._budgets.is_always
        return np.where(is_held, np.minimum(g, 0), g)

    def restrain(
        self, seen: Observation, target: Array, transfers: Array, reserves: Reserves
    ) -> Array:
        """Return the nearest targets within the allowances.

        `transfers` (L, q) is the net amount of each budget that the law wants each link to give.
        """
        signals = self._prepare(seen, reserves)
        if self.debts:
            kept_share = self._share_left(transfers)
            self._owed = self._owed + self.debts.offers(seen.t, self._aim, self._share_per_use)
            allowance = self.debts.allowance(self._situation(seen, signals, reserves), kept_share)
        else:
            allowance = self._allowance_to_keep(transfers, reserves)
        return self._project(seen, target, signals, allowance)

    def restrain_to_a_grant(
        self, seen: Observation, target: Array, reserves: Reserves, grant: Grant
    ) -> Array:
        """Like `restrain`, in a team that takes turns, where shares move on request."""
        signals = self._prepare(seen, reserves)
        recall = self._escrow.recall
        cushion = self._cushion()
        needed = grant.use - self._floor + (0 if cushion is None else cushion)
        wanted = (
            np.minimum(quotient(np.maximum(needed, 0), grant.room), 1) * self._budgets.is_always
        )
        self.wanted_share = wanted * (not seen.mode.holds_output)
        reserves.for_turn = self._floor + self.wanted_share * self._room
        if self.debts:
            situation = self._situation(seen, signals, reserves)
            allowance, gives_way = self.debts.allowance_for_a_grant(situation, self.wanted_share)
            reserves.for_turn = np.where(gives_way, self._floor, reserves.for_turn)
            self._owed = recall.redirect(0 * self._owed, self._escrow.share)
            if reserves.for_stop is not None:  # The roster must leave room for it.
                above = np.maximum(reserves.for_stop - self._floor, 0)
                self.wanted_share = above * self._share_per_use
            return self._project(seen, target, signals, allowance)
        self._take(reserves)
        recall.ask(self._escrow.share < self.wanted_share - 1e-12)
        allowance = self.allowance - (0 if cushion is None else cushion)
        if grant.trusted is not None:
            allowance = np.maximum(allowance, grant.trusted)
        at_most = np.where(recall.is_recalled, self._floor, grant.at_most)
        if reserves.for_stop is not None:
            at_most = np.maximum(at_most, reserves.for_stop)
        allowance = np.minimum(allowance, np.maximum(at_most, self._floor))
        if self._is_out_of_reach is not None:
            allowance = np.where(self._is_out_of_reach, -np.inf, allowance)
        return self._project(seen, target, signals, allowance)

    @property
    def left_unused(self) -> Array:
        """(n, q): what the agents need of the budgets that are kept always, beyond their uses."""
        cushion = self._cushion()
        return 0 * self._floor if cushion is None else cushion * self._budgets.is_always

    def _prepare(self, seen: Observation, reserves: Reserves) -> Array:
        """Find the room and the least uses for the next tick, and return that tick's signals."""
        then = seen.t + self._dt
        signals = self._outlook.signals_at(np.array([then]), seen)[0]
        self._find_the_room(seen)
        if self._budgets.varies:
            self._taken_over = self.commitments.taken_over(self._room)
            if reserves.lead_time is not None:
                rooms = np.array([self.room_ahead(seen, one) for one in reserves.lead_time])
                self._coming_fall = self._escrow.share * (self._room - rooms)
        if self.debts:
            self.debts.cover_present_use(self._share_per_use)
        elif self._uses_vary:
            least = self._projection.follow_the_rest(then, signals)
            highest = self._allotment.highest_least_use(seen.t)[:, self._columns]
            self._rise[:, self._columns] = np.maximum(highest - least, 0)
        return signals

    def _project(self, seen: Observation, target: Array, signals: Array, allowance: Array) -> Array:
        allowance = allowance.take(self._columns, axis=1)
        then = seen.t + self._dt
        allowed, next_use = self._projection.nearest(then, target, signals, allowance)
        if seen.mode.holds_output and self._order_steps.any():
            allowed = self._round_away_from(target, allowed)
            next_use = self._problem.evaluate(then, allowed, signals).g[:, self._columns]
        self._next_use[:, self._columns] = next_use
        return allowed

    def _round_away_from(self, stop: Array, allowed: Array) -> Array:
        """Round to whole steps the outputs (n, P) that an allowance keeps from their stops.

        Such an output is at the edge of its allowance, so a step nearer to the stop is beyond it.
        """
        step = self._order_steps
        side = np.sign(allowed - stop)
        whole = side * step * np.ceil(side * quotient(allowed, step) - 1e-9)
        sets = self._problem.sets
        return np.where((step > 0) & (side != 0), np.clip(whole, sets.lower, sets.upper), allowed)

    def room_ahead(self, seen: Observation, seconds: float) -> Array:
        """(q,): the least room, from now until some seconds beyond the devices' own look ahead."""
        self._find_the_room(seen)
        if not (self._budgets.varies and seconds):
            return self._room
        return np.minimum(self._room, self._outlook.least_room(seen, seconds))

    def highest_room_until(self, t: float) -> Array:
        """(q,): the highest room from the run's start until t, as far as the scenario tells it."""
        times = np.linspace(0, t, PAST_INSTANTS)
        limit = np.fmax.reduce(self._budgets.limits(times, self._timeline.signals(times)))
        room = limit - self._budgets.margin - self._allotment.floors
        return np.where(self._budgets.is_always, np.fmax(room, 0), 0)

    def _allowance_to_keep(self, transfers: Array, reserves: Reserves) -> Array:
        self._take(reserves)
        allowance = self._floor + self._share_to_keep(transfers) * self._room
        if (reserve := self._reserve()) is not None:
            allowance = np.maximum(allowance, np.minimum(reserve, self.allowance))
        if (cushion := self._cushion()) is not None:
            allowance = allowance - cushion
        if self._is_out_of_reach is not None:
            allowance = np.where(self._is_out_of_reach, -np.inf, allowance)
        return allowance

    def _situation(self, seen: Observation, signals: Array, reserves: Reserves) -> Situation:
        """Store the reserves of a team with debts, and gather what its allowances depend on."""
        self._reserves = reserves
        none = np.zeros_like(self._floor)
        to_shed = none if self._coming_fall is None else self._coming_fall
        cushion = self._cushion()
        cushion = none if cushion is None else cushion - to_shed
        instant = LimitsAt(seen.t + self._dt, signals, self._room)
        return Situation(seen, instant, cushion, to_shed, reserves.for_stop)

    def _find_the_room(self, seen: Observation) -> None:
        if self._room_found_at == seen.t or (self._knows_its_room and not self._budgets.varies):
            return
        self._room_found_at = seen.t
        limit = self._shares.limit
        room = self._outlook.room_now(seen, limit)
        self._room = np.maximum(room, 0)
        self._share_per_use = 1 / np.where(room > 0, room, np.inf)
        is_full = self._budgets.is_always & (room <= 0)
        self._has_no_room = is_full if np.count_nonzero(is_full) else None
        is_out = is_full & (room < -1e-9 * np.abs(limit))
        self._is_out_of_reach = is_out if np.count_nonzero(is_out) else None
        self._knows_its_room = True

    def _take(self, reserves: Reserves) -> None:
        """Store the reserves, and start a recall if a share does not cover the least use."""
        self._reserves = reserves
        least = self._least_need()
        self._escrow.recall.review(None if least is None else self._is_short_of(least))

    def _least_need(self) -> Array | None:
        """(n, q): the use of a stopping machine plus any made up for lost agents, or None."""
        stop = self._reserves.for_stop
        if self._taken_over is None:
            return stop
        return self.stopped_use + self._taken_over

    def _is_short_of(self, use: Array) -> Array:
        return (use - self._floor) * self._share_per_use > self._escrow.share + 1e-12

    def _reserve(self) -> Array | None:
        """(n, q): the allowance that an agent holds on to."""
        reserves = self._reserves
        if self.debts:
            stop = self._allotment.least_allowance
            stop = stop if reserves.for_stop is None else np.maximum(stop, reserves.for_stop)
            stop = stop if self._taken_over is None else stop + np.maximum(self._taken_over, 0)
            return stop if reserves.for_turn is None else np.maximum(stop, reserves.for_turn)
        kept = reserves.for_turn
        if kept is not None and self._escrow.recall.is_active:
            kept = np.where(self._escrow.recall.is_recalled, self._floor, kept)
        if (least := self._least_need()) is not None:
            lends = least > self._floor
            for_stop = least + lends * margins.LENDER_RESERVE * self._room
            kept = for_stop if kept is None else np.maximum(kept, for_stop)
        return kept

    def _cushion(self) -> Array | None:
        """(n, q): what an agent leaves unused, since its use may rise whatever it does."""
        rise = self._rise if self._uses_vary else None
        parts = rise, self._reserves.for_straying, self._coming_fall, self._taken_over
        given = [part for part in parts if part is not None]
        return sum(given[1:], given[0]) if given else None

    def _share_to_keep(self, transfers: Array) -> Array:
        recall = self._escrow.recall
        kept = np.maximum(self._share_left(transfers), 0)
        return np.where(recall.urgency > 0, 0, kept) if recall.is_active else kept

    def _share_left(self, transfers: Array) -> Array:
        """Work out what is owed, and return the share (n, q) that would be left after that."""
        escrow = self._escrow
        net = escrow.gave - escrow.received
        is_open = (self._links.up > escrow.is_closing) & (self._room > 0)
        wanted = transfers * self._share_per_use
        smoothed = self._aim + self._dt / (SMOOTHING + self._dt) * (wanted - self._aim)
        self._aim = np.where(is_open, smoothed, net)
        still_to_go = self._aim - net
        self._owed = np.maximum(still_to_go, 0)
        return escrow.share - np.maximum(self._links.total(still_to_go), 0)

    def give(self, uses: list[Array], seen: Observation) -> None:
        """Give what is owed. `uses` (n, q) are those now, and any that may yet come."""
        most = self._next_use
        for use in uses:
            most = np.maximum(most, use)
        if self._budgets.varies:
            self._commit(most if seen.mode.is_member else self.stopped_use, seen)
        if not seen.mode.is_member:
            most = self._floor
        elif (cushion := self._cushion()) is not None:
            most = most + cushion
        if (reserve := self._reserve()) is not None:
            most = np.maximum(most, reserve)
        in_use = self._share_for(most)
        # Nothing shows that the use of a machine that is not measured has fallen.
        self._in_use = in_use if seen.is_measured else np.maximum(in_use, self._in_use)
        if self.debts:
            in_use = np.maximum(self._in_use, self.debts.needed_later)
            self._escrow.give(self._owed, in_use, self.debts.pledges.owed)
        else:
            self._escrow.give(self._owed, self._in_use)

    def _commit(self, most: Array, seen: Observation) -> None:
        """Note what the machines would go on using without their agents.

        A device goes to its last order or its fallback. Any other machine may stay where it is.
        """
        allotment = self._allotment
        follows = allotment.is_device[:, None] & (seen.mode.is_member and not seen.ignores_commands)
        use = np.where(follows, self._next_use, most)
        above = np.where(allotment.falls_back[:, None], 0, np.nan_to_num(use) - self._floor)
        if self._taken_over is not None:
            above = above + self._taken_over
        self.commitments.note(np.where(self._budgets.is_always, above, 0), self._room)

    def _share_for(self, use: Array) -> Array:
        """Return the shares (n, q) that some uses need.

        The result is ∞, so that no share is given away, for a use that is NaN. It is also ∞ for a
        use above the floor while there is no room. The room may be back before the machine has come
        down, and another agent may see more of it.
        """
        above = use - self._floor
        share = above * self._share_per_use
        share[np.isnan(share)] = np.inf
        if self._has_no_room is not None:
            share[self._has_no_room & (above > 1e-9 * (1 + np.abs(self._floor)))] = np.inf
        return share
