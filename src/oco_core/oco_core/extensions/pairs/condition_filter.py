"""Keeps each output within its halves of the pairs' conditions. `agreement.py` has the proof."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, add_at
from oco_core.control.extension import MotionModel
from oco_core.extensions.pairs.agreement import Anchors
from oco_core.extensions.pairs.constants import PAIRS
from oco_core.extensions.pairs.ends import PairEnds
from oco_core.model.projection import least_distance
from oco_core.model.sets import TeamSet

ROUNDS = 3  # of cuts, in which the nearest point within the halves is found
PARTS = np.array([1, 0.7, 0.45, 0.25, 0.1, 0.03, 0])  # of a step, which the brake tries


class Cut(NamedTuple):
    """The half-space normal · y ≤ offset, for one agent."""

    row: int
    normal: Array
    offset: float


class PairLimiter:
    """The two filters that keep the pairs' conditions.

    `steer` finds a way along the edge of the halves. The promise rests on `brake` alone.
    """

    def __init__(self, ends: Sequence[PairEnds], sets: TeamSet, motion: MotionModel | None) -> None:
        self._ends = [one for one in ends if one.agreement]
        self._sets = sets
        self._motion = motion

    def agree(self, t: float, possible: Array) -> None:
        """Propose and answer anchors. `possible` (B, n, P) has the present and pending outputs."""
        for ends in self._ends:
            ends.agree(t, possible)

    def _anchors(self) -> Iterator[tuple[PairEnds, Anchors]]:
        for ends in self._ends:
            assert ends.agreement
            for anchors in (ends.agreement.agreed, ends.agreement.proposed):
                if anchors.exists.any():
                    yield ends, anchors

    def steer(self, y: Array, target: Array) -> Array:
        """The nearest targets (n, P) that lead to a point within the halves."""
        start = y + self._motion.coast(y) if self._motion else y
        ticks = self._motion.ticks_until_stopped if self._motion else 1.0
        wanted = start + ticks * (target - y)
        point = wanted.copy()
        cuts: dict[int, list[Cut]] = defaultdict(list)
        for number in range(ROUNDS):
            found = list(self._cuts(point, start if number else point))
            if not found:
                break
            for cut in [*found, *self._cuts_of_the_sets(y, point, {one.row for one in found})]:
                cuts[cut.row].append(cut)
            for row in {cut.row for cut in found}:
                point[row] = _nearest(wanted[row], cuts[row], fallback=point[row])
        if not cuts:
            return target
        steered = y + (point - start) / ticks
        is_moved = np.isin(np.arange(len(y)), list(cuts))[:, None]
        return np.where(is_moved, np.clip(steered, *self._box(y, target)), target)

    def _box(self, y: Array, target: Array) -> tuple[Array, Array]:
        lower = np.minimum(self._sets.lower, np.minimum(y, target))
        return lower, np.maximum(self._sets.upper, np.maximum(y, target))

    def _cuts(self, point: Array, start: Array) -> Iterator[Cut]:
        """Yield a linear cut for each half that a point violates.

        A step along a tangent would leave a round half, so each cut lies a little inside.
        """
        for ends, anchors in self._anchors():
            excess, gradient = anchors.excess(point[ends.own])
            excess += _cushion(PAIRS.aim_inside, gradient, (point - start)[ends.own])
            for end, condition in np.argwhere((excess > 0) & np.isfinite(excess)).tolist():
                row = int(ends.owner[end])
                normal = np.zeros(point.shape[1])
                normal[ends.own[1][end]] = gradient[end, condition]
                yield Cut(row, normal, normal @ point[row] - excess[end, condition])

    def _cuts_of_the_sets(self, y: Array, point: Array, rows: set[int]) -> Iterator[Cut]:
        normals = point - self._sets.project(point)
        for row in rows:
            if normals[row].any():
                offset = normals[row] @ (point[row] - normals[row])
                yield Cut(row, normals[row], max(offset, normals[row] @ y[row]))

    def brake(self, y: Array, target: Array) -> Array:
        """Shorten the steps that could leave a half, even if no further command came."""
        step = target - y
        if not step.any():
            return target
        parts = PARTS[[0, -1]]
        is_allowed = self._are_allowed(y, step, parts)
        if not is_allowed[0].all():
            parts = PARTS
            is_allowed = self._are_allowed(y, step, parts)
        return y + parts[is_allowed.argmax(axis=0)][:, None] * step

    def _are_allowed(self, y: Array, step: Array, parts: Array) -> Array:
        """(parts, n): whether each fraction of a step is allowed. The last fraction is 0.

        A step that violates a half no more than standing still does is allowed too.
        """
        steps = parts[:, None, None] * step
        ways = self._motion.ways(y, steps) if self._motion else (y + steps)[None]
        breaches = np.zeros(steps.shape[:2])
        for ends, anchors in self._anchors():
            own = ways[..., ends.own[0], ends.own[1]]
            excess, gradient = anchors.excess(own.reshape(-1, *own.shape[2:]))
            moves = (own - own[:, -1:]).reshape(-1, *own.shape[2:])
            excess += _cushion(PAIRS.keep_inside, gradient, moves)
            worst = excess.reshape(*own.shape[:3], -1).max(axis=0)
            fits = (worst <= np.maximum(worst[-1], 0)).all(axis=2)
            add_at(breaches, (slice(None), ends.owner), ~fits)
        is_allowed = breaches == 0
        for ends in self._ends:
            assert ends.agreement
            is_allowed[:-1, ends.owner[~ends.agreement.agreed.exists]] = False
        is_allowed[-1] = True
        return is_allowed


def _cushion(part: float, gradient: Array, move: Array) -> Array:
    """(…, e, K): what a condition can change by over a part of a move (…, e, ·)."""
    slope = np.nan_to_num(np.linalg.norm(gradient, axis=-1))
    return part * slope * np.linalg.norm(move, axis=-1, keepdims=True)


def _nearest(point: Array, cuts: list[Cut], fallback: Array) -> Array:
    """The nearest point that meets some cuts. Where they leave no room, it is the fallback."""
    normals = np.array([cut.normal for cut in cuts])
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    excess = (normals @ point - [cut.offset for cut in cuts]) / lengths
    if not excess.max() > 0:
        return point
    if len(cuts) == 1:
        return point - excess[0] / lengths[0] * normals[0]
    with np.errstate(all="ignore"):
        move, _ = least_distance(normals / lengths[:, None], excess)
    return point + move if np.linalg.norm(move) < 100 * excess.max() else fallback
