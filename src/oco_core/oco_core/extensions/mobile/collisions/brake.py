"""The rule that keeps robots apart: each closes only a part of the gap that it is sure of."""

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.collisions.traffic import Discs


def safe_part(
    velocity: Array, centre: Array, coast: Array, radius: Array, discs: Discs, dt: float
) -> Array:
    """(m,): the part of its centre's velocity (m, 2), up to 1, that each robot may have.

    `coast` (m, 2) is how far the centre would still move after a stop. With d the distance to a
    disc's centre and n the direction, the speed towards any point within its spread is at most

        n·v + ‖v‖ spread / d        and must be at most        max(gap, 0) / closing time

    Standing still always meets this. It is a buffered Voronoi cell, written for velocities.
    """
    offset = discs.centre - centre[:, None]
    distance = np.maximum(np.linalg.norm(offset, axis=2), 1e-9)
    doubt = np.minimum(discs.spread / distance, 1)

    def towards(vector: Array) -> Array:
        along = (offset * vector[:, None]).sum(axis=2) / distance
        return along + doubt * np.linalg.norm(vector, axis=1)[:, None]

    gap = distance - radius[:, None] - discs.radius - discs.spread - margins.GAP
    allowed = np.maximum(gap - np.maximum(towards(coast), 0), 0) / max(margins.CLOSING_TIME, 4 * dt)
    approach = np.where(discs.is_there, towards(velocity), 0)
    return np.where(approach > allowed, allowed / np.maximum(approach, 1e-300), 1).min(axis=1)
