"""What a sensor measures, and how large a displacement in those coordinates is."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array

AGREEMENT = 0.5  # by how much two displacements may differ, as a part of the longer one
FINEST_RESOLUTION = 0.04  # of the limit: the least displacement that counts as a sensor's motion


class Coordinates(NamedTuple):
    """n coordinates in groups, such as the plane, the height or one joint.

    Each group is checked by itself, so that motion in one confirms nothing in another. An array of
    *sizes* (n,) gives each coordinate the size of its group.
    """

    limit: float  # the size of the unconfirmed motion at which a machine is stopped
    groups: Array  # (n, n): the weight of one coordinate's square in the size of another's group
    jump_groups: Array  # the same, for the size of a jump
    is_angle: Array  # (n,)
    is_pose: bool  # If so, they are x, y, z and the heading.
    zero: Array  # (n,): what a message of zeros says

    def size(self, vectors: Array) -> Array:
        """The sizes of some vectors (…, n)."""
        return np.sqrt(vectors**2 @ self.groups)

    def square(self, vectors: Array) -> Array:
        """The squared length of some vectors (…, n), over all groups."""
        return vectors**2 @ self.groups.diagonal()

    def agree(self, one: Array, other: Array) -> Array:
        """(n,): whether two displacements are nearly the same, in each group."""
        longer = np.maximum(self.size(one), self.size(other))
        return self.size(one - other) <= AGREEMENT * longer + 1e-12

    def beyond(self, offset: Array, sizes: Array) -> Array:
        """The part of an offset (…, n) that is beyond some sizes."""
        return offset * np.maximum(1 - sizes / np.maximum(self.size(offset), 1e-300), 0)


class Disagreement(NamedTuple):
    """How a machine was predicted to move, and how it was measured to, in the failing groups."""

    predicted: Array
    measured: Array
