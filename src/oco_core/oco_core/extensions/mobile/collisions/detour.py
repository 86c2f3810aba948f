"""Chooses a robot's direction when the straight one is blocked. Safety does not depend on this.

A robot takes the free direction that turns least, and swerves to the right of those that move. One
that gets no nearer for 2 s claims its way, and those in it step aside. One whose goal is taken
waits beside it.
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.collisions.traffic import Discs
from oco_core.extensions.mobile.obstacles import Obstacles
from oco_core.model.kinematics import turned

TURNS = np.radians(np.arange(-175, 181, 5))  # from the straight way; negative is to the right
STRAIGHT = int(np.flatnonzero(TURNS == 0)[0])
LEFT_COST = 0.5  # rad that a way to the left costs extra, so that two robots pass on the right
CHANGE_COST = 1.3  # for each rad by which a detour changes, so that a robot keeps to its side
PASSING_CHANGE_COST = 0.3  # the same where only robots that move are in its way

BLOCKED_COST = 10.0  # rad that a way costs which is blocked at once
THREAT_COST = 6.0  # rad that one costs which would meet a moving robot head on
WIDEST_SWERVE = 1.0  # rad. Rather than run from a moving robot, one leaves it to the brake.
FORESIGHT = 4.0  # s for which moving robots are foreseen
MOVING = 0.03  # m/s from which a robot counts as moving
WRONG_SIDE = 1.5  # times as far as on its left: a robot keeps this clear of one on its right
WIDE_BERTH = 0.08  # m that it leaves a moving robot beyond the margin
BERTH = 0.03  # m that a detour leaves beyond the margin
LOOK = 3.0  # a robot's widths for which a way should be free


class Detours:
    """Each of m robots takes the free direction that turns least from the straight way."""

    def __init__(
        self, radius: Array, speed: Array, lower: Array, upper: Array, walls: Obstacles
    ) -> None:
        self._walls = walls
        self._radius = radius
        self._speed = speed
        self._lower = lower
        self._upper = upper
        self._bearing = np.full(len(radius), np.nan)  # of the last detour

    def turn(self, centre: Array, way: Array, discs: Discs) -> Array:
        """(m,): the angle by which each robot turns from its straight `way` (m, 2) to its goal."""
        length = np.linalg.norm(way, axis=1)
        bearings = np.arctan2(way[:, 1], way[:, 0])[:, None] + TURNS
        directions = np.stack([np.cos(bearings), np.sin(bearings)], axis=2)
        offset = discs.centre - centre[:, None]
        clearance = self._radius[:, None] + discs.radius + discs.spread + margins.GAP
        clearance = np.where(discs.is_there, clearance, 0)

        is_moving = discs.is_there & (np.linalg.norm(discs.velocity, axis=2) > MOVING)
        threat = self._threat(directions, offset, clearance, length, discs.velocity, is_moving)
        clearance = np.where(is_moving, 0, clearance)
        wanted = np.minimum(length, 2 * LOOK * self._radius)
        straight = _free_run(directions[:, [STRAIGHT]], offset, clearance, discs.spread)[:, 0]
        to_a_wall = self._before_the_walls(centre, directions)
        straight = np.minimum(straight, to_a_wall[:, STRAIGHT])
        goes_straight = (straight >= wanted) & (threat[:, STRAIGHT] == 0)
        if goes_straight.all():
            self._bearing.fill(np.nan)
            return np.zeros(len(centre))

        free = _free_run(directions, offset, clearance + BERTH * (clearance > 0), discs.spread)
        free = np.minimum(free, np.minimum(to_a_wall, self._within_bounds(centre, directions)))
        change = np.abs((bearings - self._bearing[:, None] + np.pi) % (2 * np.pi) - np.pi)
        stubbornness = np.where(straight < wanted, CHANGE_COST, PASSING_CHANGE_COST)[:, None]
        cost = np.abs(TURNS) + LEFT_COST * (TURNS > 0) + stubbornness * np.nan_to_num(change)
        threat = np.where(np.abs(TURNS) > WIDEST_SWERVE, 1, threat) * threat.any(
            axis=1, keepdims=True
        )
        shortfall = np.maximum(1 - free / np.maximum(wanted, self._radius)[:, None], 0)
        best = (cost + BLOCKED_COST * shortfall + THREAT_COST * threat).argmin(axis=1)
        self._bearing = np.where(goes_straight, np.nan, bearings[np.arange(len(best)), best])
        return np.where(goes_straight, 0, TURNS[best])

    def _threat(
        self,
        directions: Array,
        offset: Array,
        clearance: Array,
        length: Array,
        velocity: Array,
        is_moving: Array,
    ) -> Array:
        """(m, A), from 0 to 1: how near each direction leads to robots that go on as they do now.

        A meeting on the wrong side counts for more, so that a crowd circles anticlockwise.
        """
        if not is_moving.any():
            return np.zeros(directions.shape[:2])
        own = self._speed[:, None, None] * directions
        relative = own[:, :, None] - velocity[:, None]
        closing = np.maximum(np.linalg.norm(relative, axis=3), 1e-9)
        ahead = (offset[:, None] * relative).sum(axis=3) / closing
        on_the_left = (offset[:, None] * turned(relative, np.pi / 2)).sum(axis=3) / closing
        horizon = np.minimum(length / self._speed, FORESIGHT)[:, None, None]
        unreached = np.maximum(ahead - closing * horizon, 0)
        sideways = np.where(on_the_left > 0, on_the_left, on_the_left / WRONG_SIDE)
        depth = 1 - np.hypot(sideways, unreached) / (clearance[:, None] + WIDE_BERTH)
        return np.where(is_moving[:, None] & (ahead > 0), depth, 0).max(axis=2, initial=0)

    def _before_the_walls(self, centre: Array, directions: Array) -> Array:
        """(m, A): how far each direction leads before it meets the side of a wall."""
        start, end, radius = self._walls
        if not len(radius):
            return np.full(directions.shape[:2], np.inf)
        length = np.linalg.norm(end - start, axis=1)
        along = (end - start) / length[:, None]
        normal = turned(along, np.pi / 2)
        offset = centre[:, None] - start
        side = (offset * normal).sum(axis=2)
        room = np.maximum(np.abs(side) - radius - self._radius[:, None] - margins.GAP, 0)
        approach = -np.sign(side)[:, None] * (directions @ normal.T)
        run = room[:, None] / np.maximum(approach, 1e-9)
        foot = (offset * along).sum(axis=2)[:, None] + run * (directions @ along.T)
        return np.where((approach > 0) & (foot >= 0) & (foot <= length), run, np.inf).min(axis=2)

    def _within_bounds(self, centre: Array, directions: Array) -> Array:
        """(m, A): how far each direction leads before it leaves the box around a robot's set."""
        walls = np.where(directions > 0, self._upper[:, None], self._lower[:, None])
        room = np.maximum((walls - centre[:, None]) * np.sign(directions), 0)
        return ((room + 1e-9) / np.maximum(np.abs(directions), 1e-12)).min(axis=2)


def _free_run(directions: Array, offset: Array, clearance: Array, spread: Array) -> Array:
    """(m, A): how far each direction (m, A, 2) leads before it enters a disc (m, K).

    Right beside a disc, the brake also stops a robot that slides along it, since the disc's centre
    is known only to within its spread.
    """
    along = directions @ offset.transpose(0, 2, 1)
    distance = np.linalg.norm(offset, axis=2)
    depth = (clearance**2 - distance**2)[:, None] + along**2
    is_hit = (along > 0) & (depth > 0)
    entry = np.where(is_hit, np.maximum(along - np.sqrt(np.maximum(depth, 0)), 0), np.inf)

    gap = np.maximum(distance - clearance, 0)[:, None]
    approach = (along + spread[:, None]) / np.maximum(distance, 1e-9)[:, None]
    slide = np.where((gap < BERTH) & (approach > 0), gap / np.maximum(approach, 1e-9), np.inf)
    return np.where(clearance[:, None] > 0, np.minimum(entry, slide), np.inf).min(axis=2)
