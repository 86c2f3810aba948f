"""How agents under opposing budgets pass shares to one that has no output within its allowances.

An agent's *deficit* d is what the output with the least excess still lacks, in shares. Each agent
tells its neighbours d, and *pledges* to neighbour j

    GAIN × [dⱼ − dᵢ]₊

It works out its own d as if it had paid its pledges. So what it cannot free by lowering its use, it
passes on as a deficit, in whichever budget holds it back. That is gradient descent on Σ ‖dᵢ‖² over
the shares, whose minimum is 0 if the team can meet its limits.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.control.shares.escrow import SMALL, Escrow
from oco_core.extensions.limits.anchor import AnchoredProjection
from oco_core.extensions.limits.commitments import Commitments
from oco_core.extensions.limits.least_excess import least_excess
from oco_core.laws.links import Links
from oco_core.model.problem import Problem

GAIN = 4.0  # An agent that can free nothing passes on GAIN / (1 + GAIN) of a deficit.
NO_ROOM = 100.0  # the weight of an excess in a budget with no room, over the highest other weight
ROUNDING = 1e-11  # of a room: a smaller deficit is none


class LimitsAt(NamedTuple):
    """A time at which the limits must hold, with its signals and its room (q,)."""

    t: float
    signals: Array
    room: Array

    @property
    def share_per_use(self) -> Array:
        """(q,): the share that one unit of use needs, or 0 for a budget with no room."""
        return quotient(1, self.room)


class Shortage(NamedTuple):
    """Shares (n, q) that agents lack."""

    own: Array
    with_pledges: Array

    def and_also(self, other: "Shortage") -> "Shortage":
        """The larger of this shortage and another, element by element."""
        return Shortage(*map(np.maximum, self, other))


def shortage_of(use: Array, held: Array, pledged: Array | float, instant: LimitsAt) -> Shortage:
    """The shortage of machines whose uses (n, q) are fixed, under the allowances `held`."""
    lacking = np.where(instant.room > 0, use - held, 0) * instant.share_per_use
    return Shortage(_beyond_rounding(lacking), _beyond_rounding(lacking + pledged))


def _beyond_rounding(share: Array) -> Array:
    return np.where(share > ROUNDING, share, 0)


def move_the_anchor(
    problem: Problem, projection: AnchoredProjection, instant: LimitsAt, held: Array, pledged: Array
) -> Shortage:
    """Bring the anchors within the allowances `held` (n, q), and on to free the `pledged` shares.

    An anchor that can stay within `held` does so. Any other goes to where it exceeds least.
    """
    t, signals, room = instant
    weight = instant.share_per_use
    has_no_room = projection.columns[room[projection.columns] <= 0]
    weight[has_no_room] = NO_ROOM * (weight.max() or 1)

    def least(y: Array, allowance: Array) -> tuple[Array, Array]:
        y = least_excess(problem, t, y, signals, allowance, weight)
        return y, shortage_of(problem.evaluate(t, y, signals).g, allowance, 0.0, instant).own

    y = projection.anchor
    if problem.uses_vary:
        projection.anchor_at(t, y, signals)
    wanted = held - pledged * room
    own = np.zeros_like(held)
    if projection.is_anchored_within(wanted):
        return Shortage(own, own)
    if not projection.is_anchored_within(held):
        y, own = least(y, held)
        projection.anchor_at(t, y, signals)
    if not pledged.any():
        return Shortage(own, own)
    goal, with_pledges = least(y, wanted)
    y, _ = projection.nearest(t, goal, signals, held[:, projection.columns])
    projection.anchor_at(t, np.where(own.any(axis=1, keepdims=True), goal, y), signals)
    return Shortage(own, with_pledges)


class Pledges:
    """Works out the shares that each agent promises to neighbours with a deficit.

    `owed` (L, q) are the shares that agents have pledged, and not yet given.
    """

    def __init__(
        self, escrow: Escrow, commitments: Commitments, links: Links, team_size: int
    ) -> None:
        self.owed = np.zeros_like(escrow.gave)
        self._escrow = escrow
        self._commitments = commitments
        self._links = links
        self._least = SMALL / team_size
        self._gave = escrow.gave.copy()

    def revise(self) -> Array:
        """Update the pledges from the neighbours' deficits, and return each agent's sum (n, q).

        An agent's own deficit follows its pledges a tick later, so they change in damped steps.
        They end with the recall, since deficits that were passed on could sustain each other.
        """
        escrow = self._escrow
        links = self._links
        paid = np.maximum(escrow.gave - self._gave, 0)
        self._gave = escrow.gave.copy()
        theirs = self._commitments.neighbours_deficits * (links.up & escrow.recall.reaches)
        most = GAIN * theirs - escrow.unacknowledged
        wanted = most - GAIN * links.own(self._commitments.deficit)
        damping = 1 + GAIN * links.own(links.total(theirs > 0))
        owed = np.maximum(self.owed - paid, 0)
        self.owed = np.maximum(np.minimum(owed + (wanted - owed) / damping, np.minimum(most, 1)), 0)
        return links.total(self.owed)

    def ask(self, shortage: Shortage) -> None:
        """Publish the agents' deficits, slightly enlarged so that they end in finite time."""
        self._escrow.recall.review(shortage.own > 0)
        deficit = shortage.with_pledges
        self._commitments.deficit = np.where(deficit > 0, deficit + self._least, 0)
