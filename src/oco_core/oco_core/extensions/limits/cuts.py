"""Tangent cuts: linear conditions that enclose one agent's set and the outputs within its uses."""

import copy

import numpy as np

from oco_core.arrays import Array
from oco_core.model.projection import least_distance

SLACK = 1e-4  # An excess weighs as much as a step that would remove 1/SLACK times that excess.


class Cuts:
    """The conditions A·(output, slacks) ≤ b. At first they are the bounds of the output.

    There is either one slack for each budget, by which its tangents may be exceeded, or none.
    Outputs count in units of `length`.
    """

    def __init__(self, lower: Array, upper: Array, slacks: int = 0, length: float = 1.0) -> None:
        self._size = len(lower)
        self._slacks = slacks
        self._length = length
        identity = np.eye(self._size, self._size + slacks)
        self._A = np.vstack([identity, -identity])
        self._b = np.concatenate([upper, -lower]) / length

    def with_uses(self, y: Array, excess: Array, slope: Array) -> "Cuts":
        """A copy that also has the tangents of some excesses (a,) with slopes (a, P) at y."""
        rows = np.hstack([slope * self._length, -SLACK * np.eye(len(slope), self._slacks)])
        cuts = copy.copy(self)
        cuts._add(rows, slope @ y - excess)
        return cuts

    def add_wall(self, point: Array, normal: Array) -> None:
        """Add the set's tangent at a point, unless the normal is only a rounding error."""
        if np.linalg.norm(normal) > 1e-12 * self._length:
            row = np.concatenate([normal * self._length, np.zeros(self._slacks)])
            self._add(row[None], np.array([normal @ point]))

    def _add(self, rows: Array, bounds: Array) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        kept = lengths > 0
        self._A = np.vstack([self._A, rows[kept] / lengths[kept, None]])
        self._b = np.concatenate([self._b, bounds[kept] / lengths[kept]])

    def nearest(self, y: Array, otherwise: Array) -> Array:
        """The output that meets the conditions with the shortest step from y and least slacks."""
        excess = self._A[:, : self._size] @ y / self._length - self._b
        is_wall = np.isfinite(excess)
        if excess[is_wall].max(initial=0) <= 0:
            return y
        with np.errstate(all="ignore"):
            step, _ = least_distance(self._A[is_wall], excess[is_wall])
        return y + self._length * step[: self._size] if np.isfinite(step).all() else otherwise
