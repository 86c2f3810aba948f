"""Divides the plane into squares, so that a robot hears only the robots near it.

Ten times a second, each robot sends its position on the topic of the square that it is in. The
squares are `team.sight` wide, and a robot listens to the nine around it. Twice a second it also
tells the whole team, on `positions`, where robots also pass on positions that another has missed. A
team starts only once DDS has connected the squares between all its robots. A robot that joins or
restarts, or whose team may go on without some members, waits up to 15 s for that.
"""

import numpy as np

from oco_core.arrays import Array


def cell_of(centre: Array, sight: float) -> Array:
    """The squares (…, 2) of some points. Their sides are `sight`, and one is around the origin."""
    return np.floor(centre / sight + 0.5).astype(np.int64)
