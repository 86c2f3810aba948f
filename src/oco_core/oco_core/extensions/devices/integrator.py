"""The running totals that agents' costs can read."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Observation
from oco_core.extensions.devices.data import Integrals
from oco_core.model.agent import AgentModel


class Integrator:
    """Integrates the running totals' rates. The `totals` are at `places` in the signals."""

    def __init__(self, agents: Sequence[AgentModel]) -> None:
        self._tables = []
        for _, members in groupby(enumerate(agents), key=lambda one: one[1].part):
            rows, models = zip(*members, strict=True)
            if integrals := models[0].data(Integrals):
                block = slice(rows[0], rows[-1] + 1), slice(len(models[0].outputs))
                self._tables.append((integrals, block))
        self.places = np.concatenate([integrals.places.ravel() for integrals, _ in self._tables])
        self.totals = np.zeros(len(self.places))
        self._rates: Array | None = None
        self._t: float | None = None

    def resume(self, t: float, totals: Sequence[float]) -> None:
        """Continue from an earlier process's totals, assuming the first rates for the gap."""
        if len(totals) == len(self.totals):
            self.totals = np.array(totals, dtype=float)
            self._t = t

    def advance(self, seen: Observation, y: Array) -> None:
        """Bring the totals up to date, and write them into the signals."""
        t = seen.t
        signals = seen.signals
        signals[self.places] = self.totals
        if self._rates is None and not seen.is_measured:
            return
        values = []
        for integrals, block in self._tables:
            outputs = y[block]
            table = np.zeros((len(outputs), 2 * integrals.places.shape[1], 1 + outputs.shape[1]))
            integrals.functions.fill(table, t, outputs, signals, 0.0)
            values.append(table[:, :, 0].reshape(len(outputs), 2, -1).swapaxes(0, 1).reshape(2, -1))
        rates, resets = np.nan_to_num(np.hstack(values), posinf=0, neginf=0)
        seconds = 0.0 if self._t is None else max(t - self._t, 0)
        self.totals = self.totals + seconds * (rates if self._rates is None else self._rates)
        self.totals[resets > 0] = 0
        self._rates = np.where(resets > 0, 0, rates)
        self._t = t
        signals[self.places] = self.totals
