"""Floors and first shares for opposing budgets, where less of one means more of the other."""

import numpy as np

from oco_core.arrays import Array
from oco_core.scenario.reach import Reach

PROBE = 0.01  # of a set's diameter: the step that shows whether a use can fall
NO_ROOM = 1e-3  # of the roomiest budget, each as a part of its size: too little to count shares in


def pull_opposite_ways(reach: Reach, rest: Array) -> bool:
    """Whether some agent can use less of a budget that is kept always than it does at rest."""
    columns = np.flatnonzero(reach.budgets.is_always)
    if len(columns) < 2:
        return False
    sets = reach.uses.sets
    values = reach.values_at(rest)
    for column in columns:
        slope = np.nan_to_num(values.dg[0][:, column])
        steepness = np.maximum(np.linalg.norm(slope, axis=1, keepdims=True), 1e-300)
        trial = sets.project(rest - PROBE * sets.diameter[:, None] * (slope / steepness))
        fall = values.g[0][:, column] - reach.use_at(trial)[:, column]
        if (fall > 1e-9 * reach.size[column]).any():
            return True
    return False


def room_above(reach: Reach, floor: Array) -> Array:
    """(q,): what the first limits leave above some floors, or 0 if one is not kept always."""
    room = reach.limits[0] - reach.budgets.margin - floor.sum(axis=0)
    return np.where(reach.budgets.is_always, room, 0)


def fits(reach: Reach, floor: Array) -> bool:
    """Whether some floors are within the first limits together."""
    return bool((room_above(reach, floor) >= -1e-12 * reach.size).all())


def with_some_room(reach: Reach, floor: Array, is_free: Array) -> Array:
    """Floors that leave room in every budget, since shares of no room could lend nothing.

    Those that are lowered for it are among the ones that `is_free` (N, q) marks.
    """
    room = room_above(reach, floor)
    part = room / reach.size
    has_room = part > max(NO_ROOM * part.max(), 1e-12)
    wanted = reach.size * (part[has_room].min() if has_room.any() else NO_ROOM)
    lacking = np.where(reach.budgets.is_always & ~has_room, wanted - room, 0)
    return floor - is_free * lacking / np.maximum(is_free.sum(axis=0), 1)


def first_shares(
    reach: Reach, start_use: Array, floor: Array, equal: Array, is_free: Array
) -> Array:
    """Shares that cover the uses at the start, be they below the floors, and split the rest.

    What a team that starts over a limit lacks falls on the agents that may owe any amount.
    """
    room = room_above(reach, floor)
    needed = (start_use - floor) / np.where(room > 0, room, np.inf)
    left = 1 - needed.sum(axis=0)
    free = is_free.sum(axis=0)
    return needed + left * np.where((left < 0) & (free > 0), is_free / np.maximum(free, 1), equal)


def least_of_each_budget(reach: Reach) -> Array:
    """(N, q): the least that each agent ever uses of each budget that is kept always, by itself."""
    least = np.zeros((reach.uses.N, reach.budgets.q))
    for column in np.flatnonzero(reach.budgets.is_always):
        _, uses = reach.least(np.eye(reach.budgets.q)[column])
        least[:, column] = np.fmin.reduce(uses[..., column])
    return least
