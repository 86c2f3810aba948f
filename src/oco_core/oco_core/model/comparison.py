"""One comparison under `subject_to`, as its user wrote it, so that results can show its value."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array


class Comparison(NamedTuple):
    """One comparison between two affine functions of an agent's outputs.

    Each side is (n, m, 1+p): for each agent and element, its value at 0 and its slopes.
    """

    text: str
    sign: str  # "<", ">" or "="
    left: Array
    right: Array

    def tightest(self, row: int, y: Array) -> tuple[float, float]:
        """Both sides at one agent's outputs (p,), in the element that is nearest to failing."""
        point = np.append(1, y)
        left = self.left[row] @ point
        right = self.right[row] @ point
        excess = {"<": left - right, ">": right - left, "=": np.abs(left - right)}[self.sign]
        worst = excess.argmax()
        return float(left[worst]), float(right[worst])
