"""Functions that read signals of each agent's own.

A team's signals are the shared ones, and then each agent's own in turn. An agent alone has the
shared ones, and then only its own.
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.model.functions import Functions


class WithOwnSignals:
    """A group's functions in the team's order of signals. `row` gives them for an agent alone.

    Each row of `places` (n, ·) says where the signals of one agent stand among the team's.
    """

    def __init__(self, functions: Functions, places: Array) -> None:
        self._functions = functions
        self._places = places
        self.signals = tuple(np.unique(places[:, list(functions.signals)]).tolist())
        self.varies = functions.varies
        self.uses_vary = functions.uses_vary
        self.smooth = functions.smooth

    def row(self, index: int) -> Functions:
        """The functions of one agent, in its own order of signals."""
        return self._functions.row(index)

    def fill(self, out: Array, t: Array | float, y: Array, s: Array, w: Array | float) -> None:
        """Write each function's value and gradient at y (…, n, p) into out (…, n, 1+q, 1+p)."""
        self._functions.fill(out, t, y, s[..., self._places], w)
