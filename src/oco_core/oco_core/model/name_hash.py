"""A pseudo-random number that depends only on an agent's name."""

import zlib
from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array


def name_hash(names: Sequence[str]) -> Array:
    """A pseudo-random number in [0, 1) for each name, the same on every computer."""
    return np.array([zlib.crc32(name.encode()) / 2**32 for name in names])
