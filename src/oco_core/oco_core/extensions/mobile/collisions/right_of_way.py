"""Resolves deadlocks: a blocked robot *claims* a strip ahead of it, and others step out of that."""

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.collisions.traffic import Discs
from oco_core.model.kinematics import turned

CLAIM_AFTER = 2.0  # s without progress after which a robot claims its way
CLAIM_FOR = 6.0  # s without progress after which it gives the claim up, and tries a detour
PROGRESS = 0.5  # of its radius: how much nearer it must get
REACH = 6.0  # of its radius: the longest claim
ROOM = 0.08  # m that a robot leaves beside a claimed way, beyond the margin


class RightOfWay:
    """Decides which robots claim their way, and how far the others step aside.

    `claim` (m, 2) is the way that each robot asks for, from its centre, or else 0.
    """

    def __init__(self, radius: Array) -> None:
        self.claim = np.zeros((len(radius), 2))
        self._radius = radius
        self._is_claiming = np.zeros(len(radius), dtype=bool)
        self._nearest = np.full(len(radius), np.inf)
        self._since = np.zeros(len(radius))

    def update_claims(self, t: float, way: Array, is_content: Array) -> Array:
        """Return whether each robot (m,) claims its `way` (m, 2), unless it `is_content`."""
        length = np.linalg.norm(way, axis=1)
        advances = is_content | (length < self._nearest - PROGRESS * self._radius)
        patience = np.where(self._is_claiming, CLAIM_FOR, CLAIM_AFTER)
        changes = ~advances & (t - self._since > patience)
        self._is_claiming = (self._is_claiming ^ changes) & ~is_content
        self._nearest = np.where(advances | changes, length, self._nearest)
        self._since = np.where(advances | changes, t, self._since)
        part = np.minimum(REACH * self._radius / np.maximum(length, 1e-300), 1)
        self.claim = np.where(self._is_claiming[:, None], part[:, None] * way, 0)
        return self._is_claiming

    def sidestep(self, centre: Array, discs: Discs) -> Array:
        """(m, 2): how far each robot should move to clear the ways that others claim."""
        squares = (discs.claim**2).sum(axis=2)
        counts = discs.is_there & (squares > 0) & (discs.outranks | ~self._is_claiming[:, None])
        offset = centre[:, None] - discs.centre
        along = (offset * discs.claim).sum(axis=2) / np.maximum(squares, 1e-300)
        aside = offset - np.clip(along, 0, 1)[..., None] * discs.claim
        aside += 1e-3 * turned(discs.claim, np.pi / 2)  # One that stands right on it goes left.
        distance = np.maximum(np.linalg.norm(aside, axis=2), 1e-300)
        needed = self._radius[:, None] + discs.radius + discs.spread + margins.GAP + ROOM
        depth = np.where(counts & (along > 0), np.maximum(needed - distance, 0), 0)
        return (aside * (depth / distance)[..., None]).sum(axis=1)
