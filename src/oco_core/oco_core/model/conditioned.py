"""A box with linear conditions, such as a schedule that must add up to some energy."""

from functools import cached_property

import numpy as np

from oco_core.arrays import Array, stack_rows
from oco_core.model.projection import (
    Conditions,
    nearest_by_newton,
    nearest_by_nnls,
    nearest_by_sorting,
)
from oco_core.model.sets import FREE, Box, Chart, OutputSet, farthest

TOLERANCE = 1e-11  # of the box's size, within which a condition counts as met
CORNERS = 12  # points on the boundary that stand for the set when it is sampled


class Conditioned(Box):
    """lower ≤ y ≤ upper, and low ≤ A y ≤ high."""

    def __init__(self, conditions: Conditions) -> None:
        super().__init__(conditions.lower, conditions.upper)
        self.conditions = conditions
        size = np.linalg.norm(np.maximum(-self.lower, self.upper), axis=1)
        self._tolerance = TOLERANCE * np.where(size > 0, size, 1)
        self._multipliers = np.zeros_like(conditions.low)  # the last ones, as the next guess

    def row(self, index: int) -> OutputSet:
        return Conditioned(Conditions(*(array[[index]] for array in self.conditions)))

    def within(self, lower: Array, upper: Array) -> OutputSet:
        return Conditioned(self.conditions._replace(lower=lower, upper=upper))

    def is_empty(self) -> Array:
        """(n,): whether no point of an agent's box meets all its conditions."""
        with np.errstate(all="ignore"):
            nearest = self.project((self.lower + self.upper) / 2)
        return ~(self.conditions.violation(nearest) <= 1e3 * self._tolerance)

    def project(self, y: Array) -> Array:
        sets = self.conditions
        in_box = sets.clip(y)
        if not (sets.violation(in_box) > self._tolerance).any():
            return in_box
        if sets.A.shape[1] == 1:
            return nearest_by_sorting(y, sets)
        nearest, multipliers, is_solved = nearest_by_newton(
            y, sets, self._multipliers, self._tolerance
        )
        for agent in np.flatnonzero(~is_solved & np.isfinite(y).all(axis=1)).tolist():
            slack = self._tolerance[agent] / 100
            nearest[agent], multipliers[agent] = nearest_by_nnls(y, sets, agent, slack)
        self._multipliers = np.nan_to_num(multipliers, posinf=0, neginf=0)
        return sets.clip(nearest)

    @cached_property
    def _corners(self) -> Array:
        """(n, K, p): the nearest points to some corners of the box."""
        directions = np.random.default_rng(0).normal(size=(CORNERS, self.lower.shape[1]))
        directions[:2] = [[1], [-1]]
        return np.stack(list(map(self.project, super().extremes(directions))), axis=1)

    def extremes(self, directions: Array) -> Array:
        return farthest(self._corners, directions)

    def chart(self) -> Chart:
        return self._chart

    @cached_property
    def _chart(self) -> Chart:
        charts = [self._chart_of(agent) for agent in range(len(self.lower))]
        centre, D, A = (
            stack_rows([part[None] for part in parts]) for parts in zip(*charts, strict=True)
        )
        return Chart(centre, D, A, np.ones(A.shape[:2]), np.zeros((len(A), 1)))

    def _chart_of(self, agent: int) -> tuple[Array, Array, Array]:
        """A centre, the directions D in which the set is not flat, and its walls along those."""
        from scipy.linalg import null_space

        G, h = self.conditions.walls(agent)
        half_width = (self.upper - self.lower)[agent] / 2
        start = self._corners[agent].mean(axis=0)
        lengths = np.linalg.norm(G * half_width, axis=1)
        counts = np.isfinite(h) & (lengths > 0)
        room = (h - G @ start)[counts] / lengths[counts]
        room = np.where(room > 1e-9, room, 0)
        G = (G * half_width)[counts] / lengths[counts, None]

        inside, is_wall = _well_inside(G, room)
        is_fixed = half_width == 0
        flat = np.vstack([G[~is_wall], np.diag(is_fixed.astype(float))])
        directions = null_space(flat, rcond=1e-9)
        directions = np.pad(directions, [(0, 0), (0, len(start) - directions.shape[1])])
        walls = G[is_wall] @ directions / (room - G @ inside)[is_wall, None]
        return start + half_width * inside, half_width[:, None] * directions, walls


def _well_inside(G: Array, room: Array) -> tuple[Array, Array]:
    """A point of G z ≤ room, and the rows that it is clear of. Every point touches the others.

    The set has z = 0. Only the rows that touch it there are in doubt, and one linear program finds
    a direction that leaves as many of them as can be left.
    """
    from scipy.optimize import linprog

    touching = room == 0
    count = int(touching.sum())
    p = G.shape[1]
    is_wall = ~touching
    if not count:
        return np.zeros(p), is_wall
    gains = np.concatenate([np.zeros(p), -np.ones(count)])
    rows = np.hstack([G[touching], np.eye(count)])
    options = FREE | {"bounds": [(None, None)] * p + [(0, 1)] * count}
    direction, clearance = np.split(linprog(gains, rows, np.zeros(count), **options).x, [p])
    closing = (G[is_wall] @ direction / room[is_wall]).max(initial=0)
    is_wall[touching] = clearance > 0.5
    return direction * (0.5 / closing if closing > 0 else 0), is_wall
