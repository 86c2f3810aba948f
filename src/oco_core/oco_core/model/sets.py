"""The output sets Yᵢ: boxes, balls and polytopes, one row an agent.

A projection onto one condition sorts. One onto several takes Newton steps from the last tick's
answer, with SciPy's NNLS if those fail. That is faster than a general QP solver.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply, stack_rows
from oco_core.model.errors import InputError
from oco_core.model.projection import least_distance

FREE = {"bounds": (None, None), "method": "highs"}  # HiGHS is the default only from SciPy 1.9


class Chart(NamedTuple):
    """A set in coordinates of size 1, for solvers: y = centre + D z, A z ≤ b, round·‖z‖² ≤ 1.

    z = 0 is strictly inside, even for a flat set, whose missing directions are zero in D.
    """

    centre: Array
    D: Array
    A: Array
    b: Array
    round: Array


class Box:
    """lower ≤ y ≤ upper. Every other set lies in such a box, and extends this class."""

    def __init__(self, lower: Array, upper: Array) -> None:
        self.lower = lower
        self.upper = upper

    def row(self, index: int) -> "OutputSet":
        """The set of one agent."""
        return Box(self.lower[[index]], self.upper[[index]])

    def project(self, y: Array) -> Array:
        """The nearest points of the sets."""
        return np.minimum(np.maximum(y, self.lower), self.upper)

    def within(self, lower: Array, upper: Array) -> "OutputSet":
        """The part within tighter bounds, if that is easy to project on, or else the whole."""
        return self

    def extremes(self, directions: Array) -> Array:
        """The farthest points (K, n, p) in the directions (K, p)."""
        return np.where(directions[:, None] > 0, self.upper, self.lower)

    def chart(self) -> Chart:
        """The sets in coordinates of size 1."""
        n, p = self.lower.shape
        D = (self.upper - self.lower)[:, None] / 2 * np.eye(p)
        A = np.tile(np.vstack([np.eye(p), -np.eye(p)]), (n, 1, 1))
        return Chart((self.lower + self.upper) / 2, D, A, np.ones((n, 2 * p)), np.zeros((n, 1)))


OutputSet = Box


class Ball(Box):
    """‖y − center‖ ≤ radius, with one radius (n, 1) an agent."""

    def __init__(self, center: Array, radius: Array) -> None:
        super().__init__(center - radius, center + radius)
        self.center = center
        self.radius = radius

    def row(self, index: int) -> OutputSet:
        return Ball(self.center[[index]], self.radius[[index]])

    def project(self, y: Array) -> Array:
        offset = y - self.center
        distance = np.sqrt((offset * offset).sum(axis=1, keepdims=True))
        return y - offset * (np.maximum(distance - self.radius, 0) / np.maximum(distance, 1e-300))

    def extremes(self, directions: Array) -> Array:
        units = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        return self.center + self.radius * units[:, None]

    def chart(self) -> Chart:
        box = super().chart()
        return box._replace(A=box.A[:, :0], b=box.b[:, :0], round=np.ones_like(box.round))


class Polytope(Box):
    """A y ≤ b. `corners` (n, K, p) holds vertices that span each set."""

    def __init__(self, A: Array, b: Array, corners: Array | None = None) -> None:
        norms = np.maximum(np.linalg.norm(A, axis=2), 1e-300)
        self.A = A / norms[..., None]
        self.b = np.clip(b, -1e12 * norms, 1e12 * norms) / norms
        self.corners = _corners(self.A, self.b) if corners is None else corners
        super().__init__(self.corners.min(axis=1), self.corners.max(axis=1))

    def row(self, index: int) -> OutputSet:
        return Polytope(self.A[[index]], self.b[[index]], self.corners[[index]])

    def project(self, y: Array) -> Array:
        excess = apply(self.A, y) - self.b
        worst = excess.max(axis=1)
        if not (worst > 0).any():
            return y
        # Most often the nearest point lies on the face that is violated most.
        face = self.A[np.arange(len(y)), excess.argmax(axis=1)]
        nearest = y - np.maximum(worst, 0)[:, None] * face
        slack = 1e-12 * np.abs(self.corners).max(axis=(1, 2))
        for i in np.flatnonzero((apply(self.A, nearest) - self.b).max(axis=1) > slack):
            nearest[i] = y[i] + least_distance(self.A[i], excess[i] - slack[i] / 2)[0]
        return nearest

    def extremes(self, directions: Array) -> Array:
        return farthest(self.corners, directions)

    def chart(self) -> Chart:
        centre = self.corners.mean(axis=1)
        _, sizes, axes = np.linalg.svd(self.corners - centre[:, None], full_matrices=False)
        sizes = np.where(sizes > 1e-9 * sizes[:, :1], sizes, 0) / np.sqrt(self.corners.shape[1])
        D = axes.transpose(0, 2, 1) * sizes[:, None]
        room = self.b - apply(self.A, centre)
        walls = room > 1e-9 * sizes[:, :1]  # the other rows only hold the set flat
        A = self.A @ D * (1 / np.where(walls, room, np.inf))[..., None]
        return Chart(centre, D, A, np.ones_like(room), np.zeros((len(A), 1)))


def farthest(points: Array, directions: Array) -> Array:
    """Of each agent's points (n, ·, p), the farthest (K, n, p) in the directions (K, p)."""
    best = (points @ directions.T).argmax(axis=1)
    return points[np.arange(len(best)), best.T]


def _corners(A: Array, b: Array) -> Array:
    """Vertices along each axis, each face's normal and some other directions."""
    from scipy.optimize import linprog
    from scipy.sparse import block_diag

    n, _, p = A.shape
    fixed = np.vstack([np.eye(p), np.random.default_rng(0).normal(size=(4 * p, p))])
    directions = np.concatenate([np.tile(np.vstack([fixed, -fixed]), (n, 1, 1)), A], axis=1)
    walls = block_diag(list(A))
    corners = []
    for direction in directions.transpose(1, 0, 2):
        result = linprog(direction.ravel(), walls, b.ravel(), **FREE)
        if result.status != 0:
            empty = linprog(np.zeros(n * p), walls, b.ravel(), **FREE).status != 0
            raise InputError(
                "no output satisfies A y ≤ b; check the signs of the rows"
                if empty
                else "A y ≤ b is unbounded; add rows that limit every output on both sides"
            )
        corners.append(result.x.reshape(n, p))
    return np.stack(corners, axis=1)


class TeamSet:
    """Y₁ × … × Y_N, on padded arrays (N, P)."""

    def __init__(self, sets: Sequence[OutputSet]) -> None:
        self.parts = sets
        ends = accumulate((len(one.lower) for one in sets), initial=0)
        self.rows = [slice(*pair) for pair in pairwise(ends)]
        self.lower = stack_rows([one.lower for one in sets])
        self.upper = stack_rows([one.upper for one in sets])
        self.diameter = np.linalg.norm(self.upper - self.lower, axis=1)
        self.is_box = np.concatenate([[type(one) is Box] * len(one.lower) for one in sets])
        self.others = [  # each part that is not a plain box, with its rows and columns
            ((rows, slice(one.lower.shape[1])), one)
            for rows, one in zip(self.rows, sets, strict=True)
            if type(one) is not Box
        ]

    def project(self, y: Array) -> Array:
        """P_Y(y): the nearest point of each agent's set."""
        nearest = np.maximum(y, self.lower)
        np.minimum(nearest, self.upper, out=nearest)
        for block, one in self.others:
            nearest[block] = one.project(y[block])
        return nearest

    def project_within(self, y: Array, lower: Array, upper: Array) -> Array:
        """The same within tighter bounds, for boxes and for boxes with conditions.

        Where those bounds leave nothing of a set, it gives a point of the set near them.
        """
        upper = np.clip(upper, self.lower, self.upper)
        lower = np.clip(lower, self.lower, upper)
        nearest = np.clip(y, lower, upper)
        for block, one in self.others:
            with np.errstate(all="ignore"):
                tight = one.within(lower[block], upper[block]).project(y[block])
            nearest[block] = one.project(np.where(np.isfinite(tight), tight, nearest[block]))
        return nearest

    def contains(self, y: Array) -> Array:
        """Whether each agent's output is in its set, up to rounding."""
        distance = np.linalg.norm(self.project(y) - y, axis=1)
        return distance <= 1e-9 * (self.diameter + np.linalg.norm(y, axis=1))

    def extremes(self, count: int) -> Array:
        """Points (K, N, P) on the boundaries: with few outputs, every corner of a box."""
        P = self.lower.shape[1]
        directions = np.random.default_rng(0).normal(size=(count, P))
        corners = min(2 ** min(P, 20), count)
        signs = (np.arange(corners)[:, None] >> np.minimum(np.arange(P), 30)) % 2 * 2 - 1
        if corners < count or corners == 2**P:
            directions[:corners] = signs
        if corners < count and self.is_box.all():
            directions = directions[:corners]
        blocks = [one.extremes(directions[:, : one.lower.shape[1]]) for one in self.parts]
        return stack_rows([block.transpose(1, 0, 2) for block in blocks]).transpose(1, 0, 2)

    def samples(self, count: int, seed: int = 0) -> Array:
        """Points (count, N, P) spread through the sets."""
        rng = np.random.default_rng(seed)
        extremes = self.extremes(32)
        weights = rng.dirichlet(np.full(len(extremes), 2 / len(extremes)), size=count)
        return np.tensordot(weights, extremes, axes=1)

    def chart(self) -> Chart:
        """All the sets in coordinates of size 1."""
        charts = [one.chart() for one in self.parts]
        return Chart(
            *(
                stack_rows([getattr(chart, name) for chart in charts], fill=float(name == "b"))
                for name in Chart._fields
            )
        )
