"""Obstacles. Each is the set of points within a radius of a line segment."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.model.errors import InputError


class Obstacles(NamedTuple):
    """The segments' ends (O, 2), and the radii (O,). A disc's two ends are its centre."""

    start: Array
    end: Array
    radius: Array

    @property
    def is_wall(self) -> Array:
        """(O,): whether each obstacle's segment has a length."""
        return (self.start != self.end).any(axis=1)

    def discs(self) -> Array:
        """(·, 3): the centre and the radius of each disc."""
        return np.column_stack([self.start, self.radius])[~self.is_wall]

    def walls(self) -> "Obstacles":
        """The obstacles that are not discs."""
        return Obstacles(*(part[self.is_wall] for part in self))

    def rows(self) -> list[list[float]]:
        """Each as the x and y of both ends, and the radius."""
        return np.column_stack(self).tolist()

    def nearest(self, points: Array) -> Array:
        """(m, O, 2): the point of each segment that is nearest to each of some points (m, 2)."""
        along = self.end - self.start
        reach = ((points[:, None] - self.start) * along).sum(axis=2)
        part = np.clip(quotient(reach, (along**2).sum(axis=1)), 0, 1)
        return self.start + part[..., None] * along

    def distances(self, points: Array) -> Array:
        """(m, O): from each point to each obstacle's rim."""
        return np.linalg.norm(self.nearest(points) - points[:, None], axis=2) - self.radius


def build_obstacles(entries: Sequence[Mapping[str, Any]]) -> Obstacles:
    """The discs and the walls."""
    rows = []
    for position, keys in enumerate(entries):
        if keys.keys() == {"center", "radius"}:
            rows.append([*keys["center"], *keys["center"], keys["radius"]])
        elif keys.keys() - {"radius"} == {"from", "to"}:
            rows.append([*keys["from"], *keys["to"], keys.get("radius", 0)])
        else:
            problem = "give `center` and `radius` for a disc, or `from` and `to` for a wall"
            raise InputError(problem, ("obstacles", position))
    table = np.array(rows, dtype=float).reshape(-1, 5)
    return Obstacles(table[:, :2], table[:, 2:4], table[:, 4])
