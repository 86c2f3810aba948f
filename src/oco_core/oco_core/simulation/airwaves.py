"""The simulator's beacons: each reaches each robot in range, late or not at all."""

import numpy as np

from oco_core.control.avoidance.avoider import Avoider
from oco_core.control.avoidance.cells import cell_of
from oco_core.control.avoidance.traffic import Beacons
from oco_core.model.arrays import Array
from oco_core.scenario.scenario import Scenario


class Airwaves:
    """Carries beacons between the robots in `rows`, with the network's delay, loss and cuts."""

    def __init__(self, scenario: Scenario, avoider: Avoider, rows: Array) -> None:
        self._scenario = scenario
        self._avoider = avoider
        self._rows = rows
        self._rng = np.random.default_rng([scenario.seed, 3])
        self._flying: list[tuple[Array, Beacons]] = []  # each with when it arrives where (m, m)

    def update(self, t: float) -> None:
        """Send the beacons that are due, and deliver those that have arrived."""
        if self._avoider.is_time_for_beacons(t):
            self._send(t)
        for arrival, beacons in self._flying:
            arrives = arrival <= t + 1e-9
            if arrives.any():
                self._avoider.traffic.hear(arrives, beacons, self._avoider.centre)
                arrival[arrives] = np.inf
        self._flying = [one for one in self._flying if np.isfinite(one[0]).any()]

    def _send(self, t: float) -> None:
        scenario = self._scenario
        rows = self._rows
        is_alive = scenario.schedule.fails[rows] > t
        cells = cell_of(self._avoider.centre, self._avoider.traffic.sight)
        passes = (np.abs(cells[:, None] - cells) <= 1).all(axis=2) & is_alive & is_alive[:, None]
        np.fill_diagonal(passes, False)
        passes &= self._rng.random(passes.shape) >= scenario.loss
        for cut in scenario.cuts:
            if cut.start <= t + 1e-9 < cut.end:
                is_cut = np.outer(
                    np.isin(rows, list(cut.one_side)), np.isin(rows, list(cut.other_side))
                )
                passes &= ~(is_cut | is_cut.T)
        arrival = np.where(passes, t + self._rng.uniform(*scenario.delay, passes.shape), np.inf)
        self._avoider.sent += is_alive
        self._flying.append(
            (arrival, self._avoider.beacons(t, scenario.schedule.leaves[rows] <= t))
        )
