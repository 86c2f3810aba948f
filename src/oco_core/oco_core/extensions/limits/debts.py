"""Allowances under opposing budgets, where a share may be negative: a *debt*.

Budgets oppose if using less of one means using more of the other, as with import and export.

A floor is then only the point from which shares are counted. It is the use at the agent's start, or
at a device's stop, if those fit the limits. A budget that this leaves no room gets lower floors.
If a limit or a use changes in time, or outputs take turns, each floor is the agent's least use of
that budget alone.

A restarted agent raises no use until it knows its counters. If members can change, it starts with
the share that its machine uses, and the census takes back any that are too many. If they cannot, a
run first passes shares to machines that an earlier run has left elsewhere, for at most 10 s and 0.2
s an agent. A newcomer, and an agent with `joins` or `leaves`, never owes.

An agent may find no output within its allowances, as when a limit moves or its device must stop.
Its neighbours then make up its deficit: see deficits.py. An agent also keeps the shares that it
will need under the limits of the next seconds, and asks for any that it lacks.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Observation
from oco_core.control.shares.escrow import Escrow
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.extensions.limits.anchor import AnchoredProjection
from oco_core.extensions.limits.commitments import Commitments
from oco_core.extensions.limits.deficits import (
    LimitsAt,
    Pledges,
    Shortage,
    move_the_anchor,
    shortage_of,
)
from oco_core.extensions.limits.outlook import Outlook
from oco_core.laws.links import Links
from oco_core.model.problem import Problem

PATIENCE = 1.0  # s, beyond the devices' response, after which an agent that waits counts as stuck
STUCK = 0.01  # of an equal share: it is owed more than this, and its uses have moved by less
FIRST_DOUBT = 10.0  # s after which a team whose machines do not fit its limits starts all the same
DOUBT_PER_AGENT = 0.2  # s that are added to that, for word to go round


class Situation(NamedTuple):
    """What the allowances of the next tick depend on. The arrays are uses (n, q)."""

    seen: Observation
    instant: LimitsAt  # of the next tick
    cushion: Array  # to be left unused
    to_shed: Array  # by robots, before a limit falls
    for_stop: Array | None  # of machines that are told to stop


class Debts:
    """Computes the allowances of agents whose shares may be negative.

    An agent may give away more than its share, as long as it keeps within what it has left.

    No output is then within every allowance that it could hold. So an agent that owes shares is not
    pushed down. It only stops raising that use, and gives as its own wish frees them. Only a
    neighbour's deficit pushes it down.
    """

    def __init__(
        self,
        problem: Problem,
        allotment: LimitAllotment,
        escrow: Escrow,
        commitments: Commitments,
        links: Links,
        columns: Array,
        outlook: Outlook | None,
    ) -> None:
        """Pass an `outlook` if a limit or a use changes in time, and else None."""
        self._outlook = outlook
        self.pledges = Pledges(escrow, commitments, links, allotment.team_size)
        self.needed_later = np.full_like(allotment.floor, -np.inf)  # shares (n, q)
        self._later = [AnchoredProjection(problem, allotment, columns) for _ in range(2)]
        self._problem = problem
        self.projection = AnchoredProjection(problem, allotment, columns)
        self.can_leave_at_rest = (allotment.rest_use <= allotment.floor).all()
        self._allotment = allotment
        self._escrow = escrow
        self._links = links
        self._columns = columns
        self._has_anchor = False
        self._has_covered_its_use = False
        self._doubts_until = np.inf
        if allotment.doubts_the_start:
            self._doubts_until = FIRST_DOUBT + DOUBT_PER_AGENT * allotment.team_size
            escrow.doubt_the_start()
        self._next_look = 0.0
        self._was_owed: Array | float = 0.0
        self._had_paid_for = allotment.floor
        self._is_stuck: Array | None = None

    def update_anchors(self, seen: Observation, y: Array, drifting: Array | None) -> None:
        """Set the anchors to the outputs y: all on the first tick, then the `drifting` rows."""
        if seen.t > self._doubts_until:
            self._doubts_until = np.inf
            self._escrow.trust_the_start()
        if not self._has_anchor:
            for projection in self._later:
                projection.anchor_at(seen.t, self._problem.sets.project(y), seen.signals)
            self.projection.anchor_at(seen.t, y, seen.signals)
            self._has_anchor = True
        elif drifting is not None:
            anchor = self.projection.anchor.copy()
            anchor[drifting] = y[drifting]
            self.projection.anchor_at(seen.t, anchor, seen.signals)

    def cover_present_use(self, share_per_use: Array) -> None:
        """Give an agent that starts with no share just the share that its machine uses.

        Its last process held that much, and may have given all the rest away.
        """
        if self._has_covered_its_use or not self._escrow.is_late:
            return
        self._has_covered_its_use = True
        allotment = self._allotment
        share = (self.paid_for() - allotment.floor) * share_per_use
        self._escrow.add(np.where(allotment.may_owe[:, None], share, 0))

    def held(self, allowance: Array) -> Array:
        """Return the allowances (n, q), fixed at the present use while counters are in doubt."""
        if not self._escrow.is_sure:
            allowance = np.where(self._escrow.is_waiting, self.paid_for(), allowance)
        return np.maximum(allowance, self._allotment.least_allowance)

    def offers(self, t: float, aim: Array, share_per_use: Array) -> Array | float:
        """The shares (L, q) that agents offer unasked, given the `aim` (L, q) of their net gifts.

        Two agents may each hold what the other needs in order to move. So one that is stuck offers
        all that it does not use to the neighbours that owe it. What does not help them comes back.
        """
        allotment = self._allotment
        is_owed = self._escrow.gave - self._escrow.received - aim
        if t >= self._next_look:
            self._next_look = t + PATIENCE + allotment.look_ahead
            least = STUCK / allotment.team_size
            paid_for = self.paid_for()
            moved = np.abs(paid_for - self._had_paid_for) * share_per_use
            stands = self._links.own(moved.max(axis=1, keepdims=True) < least)
            waits = (np.minimum(is_owed, self._was_owed) > least).any(axis=1, keepdims=True)
            self._is_stuck = stands & waits if (stands & waits).any() else None
            self._was_owed = is_owed
            self._had_paid_for = paid_for
        if self._is_stuck is None:
            return 0.0
        spare = self._escrow.share - (self.paid_for() - allotment.floor) * share_per_use
        spare = np.where(share_per_use > 0, np.maximum(spare, 0), 0)
        return self._links.own(spare) * (self._is_stuck & (is_owed > 0).any(axis=1, keepdims=True))

    def paid_for(self, projection: AnchoredProjection | None = None) -> Array:
        """(n, q): the uses at the anchors, which are the last targets."""
        use = self._allotment.floor.copy()
        use[:, self._columns] = (projection or self.projection).anchor_use
        return np.maximum(use, self._allotment.least_allowance)

    def allowance(self, situation: Situation, kept_share: Array) -> Array:
        """Return the allowances (n, q) of agents that keep `kept_share`, and ask for any lack."""
        seen, now, cushion, to_shed, fixed_use = situation
        floor = self._allotment.floor
        if fixed_use is None and seen.mode.holds_output:
            fixed_use = self.paid_for() if seen.mode.is_member else floor
        kept = floor + kept_share * now.room - cushion
        held = self.held(floor + self._escrow.share * now.room) - cushion
        allowance, shortage = self._allowance_now(now, held, kept, to_shed, fixed_use)
        if self._outlook:
            seconds = self._allotment.preparation_time
            instants = self._outlook.hardest_instants(seen, now.room, seconds)
            later = self._prepare(instants if fixed_use is None else [], kept_share, cushion)
            shortage = shortage.and_also(later)
        self.pledges.ask(shortage)
        return allowance

    def allowance_for_a_grant(self, situation: Situation, wanted: Array) -> tuple[Array, Array]:
        """Return the allowances of agents that ask for the shares `wanted` (n, q).

        A neighbour's deficit comes first, so it also returns which grants (n, q) must give way.
        """
        recall = self._escrow.recall
        allowance = self.allowance(situation, wanted)
        gives_way = recall.is_recalled | (self._links.total(self.pledges.owed) > 0)
        recall.ask(self._escrow.share < wanted - 1e-12)
        return allowance, gives_way

    def _allowance_now(
        self, now: LimitsAt, held: Array, kept: Array, to_shed: Array, fixed_use: Array | None
    ) -> tuple[Array, Shortage]:
        """What the next outputs may use (n, q), of what is `held` and of what is to be `kept`.

        Robots have a use `to_shed` before a limit falls. Machines that must stop, or stay, have a
        `fixed_use`. It also returns what the agents lack.
        """
        pledged = self.pledges.revise() + to_shed * now.share_per_use
        if fixed_use is None:
            shortage = move_the_anchor(self._problem, self.projection, now, held, pledged)
            kept = np.minimum(kept, held - pledged * now.room)
        else:
            shortage = shortage_of(fixed_use, held, pledged, now)
            kept = np.maximum(kept, fixed_use)
        if to_shed.any():
            own = np.where(to_shed > 0, shortage.with_pledges, shortage.own)
            shortage = shortage._replace(own=own)
        return np.minimum(held, np.maximum(kept, self.paid_for())), shortage

    def _prepare(self, instants: list[LimitsAt], kept_share: Array, reserve: Array) -> Shortage:
        """Find the shares that outputs will need at some instants, and return what is lacking.

        Those outputs keep within `kept_share` (n, q) where they can, and leave a `reserve` unused.
        """
        floor = self._allotment.floor
        share = self._escrow.share
        pledged = self._links.total(self.pledges.owed)
        is_sure = ~self._escrow.is_waiting
        self.needed_later = np.full_like(floor, -np.inf)
        shortage = Shortage(0 * floor, 0 * floor)
        for projection, instant in zip(self._later, instants, strict=False):
            held = np.where(is_sure, floor + share * instant.room - reserve, np.inf)
            lacking = move_the_anchor(self._problem, projection, instant, held, pledged)
            shortage = shortage.and_also(lacking)
            is_calm = ~(lacking.own + pledged).any(axis=1, keepdims=True)
            owed = np.maximum(share - kept_share, 0) * is_calm
            move_the_anchor(self._problem, projection, instant, held, owed)
            needed = (self.paid_for(projection) + reserve - floor) * instant.share_per_use
            self.needed_later = np.where(is_sure, np.maximum(self.needed_later, needed), -np.inf)
        return shortage
