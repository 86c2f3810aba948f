"""Computes the roster: which outputs are on, and how much each gets.

Every agent computes it from the same claims, and so gets the same result.

An output that is on takes max(0, level_use + (amount − level) × slope) of each budget's room. A
negative `level_use` is what its floor covers anyway. A slope is negative where budgets oppose.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.extensions.devices.demands import Claims, Rank

ROUNDING = 1e-9


class Roster(NamedTuple):
    """Whether each claim's output is on, and its amount."""

    is_on: Array
    amount: Array

    def above_the_floors(self, claims: Claims) -> Array:
        """(K, q): each use less its floor."""
        above = (self.amount - claims.level)[:, None] * claims.slope
        return self.is_on[:, None] * (claims.level_use + above)

    def use(self, claims: Claims) -> Array:
        """(q,): what all take of the room together."""
        return np.maximum(self.above_the_floors(claims), 0).sum(axis=0)


def draw_up(claims: Claims, room: Array, is_shared_out: Array) -> Roster:
    """Return the roster in which as many levels as fit the room (q,) are on.

    They are chosen by rank, and then by priority.

    What is left of the budgets that are shared out (q,) goes to those, in proportion to their
    wishes, and in whole steps. An idle output gets its level if there is room even then.
    """
    order = np.lexsort((-claims.priority, claims.rank))
    order = order[claims.level[order] > 0]
    is_on = (claims.level == 0) & (claims.rank < Rank.OFF)
    least = _lifted(claims, Roster(is_on, claims.level), is_on, room)
    least = _admit(claims, least, order[claims.rank[order] <= Rank.CONTENDS], room, may_lift=True)
    room = np.where(is_shared_out, room, np.finfo(float).max / 2)
    roster = _filled(claims, least, least.is_on, room)
    if claims.step.any():
        roster = _in_whole_steps(claims, roster, least, room)
    roster = _admit(claims, roster, order[claims.rank[order] == Rank.IDLE], room, may_lift=False)
    return Roster(roster.is_on, roster.amount * roster.is_on)


def _with_leeway(room: Array, sign: int) -> Array:
    """Return the room, enlarged or reduced by a tolerance for rounding.

    Levels and steps fit in spite of rounding, since all other amounts stay a little short.
    """
    return room + sign * ROUNDING * np.abs(room)


def _admit(claims: Claims, roster: Roster, in_order: Array, room: Array, may_lift: bool) -> Roster:
    """Switch on the outputs whose levels fit, raising others if that makes room."""
    may_lift &= bool((claims.slope < 0).any())
    loose = _with_leeway(room, 1)
    left = loose - roster.use(claims)
    for claim in in_order.tolist():
        use = np.maximum(claims.level_use[claim], 0)
        is_on = roster.is_on.copy()
        is_on[claim] = True
        if not np.count_nonzero((use > left) & (use > 0)):
            roster = Roster(is_on, roster.amount)
            left = left - use
        elif may_lift:
            lifted = _lifted(claims, Roster(is_on, claims.level), is_on, room)
            if (lifted.use(claims) <= np.maximum(loose, loose - left)).all():
                roster = lifted
                left = loose - roster.use(claims)
    return roster


def _lifted(claims: Claims, roster: Roster, may_move: Array, room: Array) -> Roster:
    """Raise the amounts that lower the use of an overfull budget, until that is within its room.

    They rise towards their wishes first, and then as far as it helps.
    """
    falls = (claims.slope < 0) & may_move[:, None]
    if not falls.any():
        return roster
    farthest = claims.level + (falls * quotient(claims.level_use, -claims.slope)).max(axis=1)
    for goal in (claims.wish, farthest):
        for _ in range(len(room)):
            is_over = (roster.use(claims) > room) & falls.any(axis=0)
            way = np.maximum(goal - roster.amount, 0) * (falls & is_over).any(axis=1)
            if not way.any():
                break
            watched = np.where(is_over, _with_leeway(room, -1), np.inf)
            part = _part_until_it_fits(claims, roster, way, watched)
            roster = Roster(roster.is_on, roster.amount + part * way)
    return roster


def _filled(claims: Claims, roster: Roster, may_move: Array, room: Array) -> Roster:
    """Raise all amounts together to their wishes, then to their most, until a budget is full."""
    is_on = roster.is_on
    room = np.maximum(_with_leeway(room, -1), roster.use(claims))
    for goal in (claims.wish, claims.most):
        for _ in range(len(room) + 1):
            way = np.maximum(goal - roster.amount, 0) * may_move
            top = Roster(is_on, roster.amount + way)
            back = _part_until_it_fits(claims, top, -way, room)
            roster = Roster(is_on, top.amount - back * way)
            if not back:
                break
            is_stopped = (roster.use(claims) >= _with_leeway(room, -1)) & (claims.slope > 0)
            is_stopped &= top.use(claims) > room
            free = quotient(np.maximum(-roster.above_the_floors(claims), 0), claims.slope)
            goal = np.minimum(goal, roster.amount + np.where(is_stopped, free, np.inf).min(axis=1))
    return roster


def _part_until_it_fits(claims: Claims, start: Roster, way: Array, room: Array) -> float:
    """The least fraction of a change `way` (K,) at which the amounts fit, or else 1.

    Each budget's use is convex and piecewise linear along the way, so Newton's method is exact.
    """
    first = start.above_the_floors(claims)
    change = way[:, None] * claims.slope
    part = 0.0
    for _ in range(len(way) + len(room)):
        above = first + part * change
        excess = np.maximum(above, 0).sum(axis=0) - room
        is_over = excess > 1e-3 * ROUNDING * np.abs(room)
        if not is_over.any():
            break
        fall = -(change * (above > 0)).sum(axis=0)[is_over]
        if (fall * (1 - part) <= excess[is_over]).any():
            return 1.0
        part += float((excess[is_over] / fall).max())
    return part


def _in_whole_steps(claims: Claims, roster: Roster, least: Roster, room: Array) -> Roster:
    """Round down, and give a step back to those who lost most by that, while it fits.

    The outputs that have no step give way for that, by up to half a step in all.
    """
    step = claims.step
    is_on = roster.is_on
    is_stepped = is_on & (step > 0)
    steps = quotient(roster.amount, step)
    whole = np.where(is_stepped, step * np.floor(steps + ROUNDING), roster.amount)
    lost = quotient(roster.amount - whole, step)
    wants_more = whole + step <= claims.most + ROUNDING * step
    loose = _with_leeway(room, 1)
    use = Roster(is_on, whole).use(claims)
    can_give = use - Roster(is_on, np.where(is_stepped, whole, least.amount)).use(claims)
    above = Roster(is_on, whole).above_the_floors(claims)
    in_order = np.argsort(-lost.round(6), kind="stable")
    for claim in in_order[is_stepped[in_order]].tolist():
        rise = np.maximum(above[claim] + step[claim] * claims.slope[claim], 0)
        rise -= np.maximum(above[claim], 0)
        is_needed = lost[claim] > 0 and ((use > loose) & (rise < 0)).any()
        is_too_much = (rise > 0) & (use + rise > loose + np.clip(can_give, 0, np.abs(rise) / 2))
        if (wants_more[claim] or is_needed) and not is_too_much.any():
            whole[claim] += step[claim]
            use = use + rise
    others = is_on & ~is_stepped
    stepped = Roster(is_on, np.where(is_stepped, whole, claims.level))
    return _filled(claims, _lifted(claims, stepped, others, room), others, room)
