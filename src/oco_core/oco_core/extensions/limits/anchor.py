"""Projects an output onto its allowances under opposing budgets, where no output fits all."""

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.limits.allotment import LimitAllotment
from oco_core.extensions.limits.cuts import Cuts
from oco_core.extensions.limits.projection import ROUNDS, AllowanceProjection
from oco_core.model.problem import Problem


class AnchoredProjection(AllowanceProjection):
    """A projection that falls back on an *anchor*, in place of the rest output.

    The anchor is the last target, or at first the output at which the machine was found. The agent
    gives away no share that the anchor uses. So a use may always stay as high as it is there.
    """

    def __init__(self, problem: Problem, allotment: LimitAllotment, columns: Array) -> None:
        super().__init__(problem, allotment, columns)
        self.anchor = allotment.rest
        self.anchor_use = self._rest_use

    def anchor_at(self, t: float, y: Array, signals: Array) -> None:
        """Set the anchors to outputs (n, P) at which the machines are, or have been sent to."""
        self.anchor = y
        self.anchor_use = self._uses(t, y, signals)

    def is_anchored_within(self, allowance: Array) -> bool:
        """Whether every anchor is within its allowances (n, q)."""
        allowance = allowance[:, self.columns]
        return not np.count_nonzero(self.anchor_use > allowance + 2 * self._rounding(allowance))

    def nearest(self, t: float, y: Array, signals: Array, allowance: Array) -> tuple[Array, Array]:
        """Outputs near y, each of whose uses is within its allowance or that of the anchor."""
        rounding = self._rounding(allowance)
        ceiling = np.maximum(allowance + rounding, self.anchor_use)
        aim = np.maximum(allowance, self.anchor_use - rounding)
        wanted = y
        cuts: dict[int, Cuts] = {}
        for attempt in range(ROUNDS + 1):
            values = self._problem.evaluate(t, y, signals)
            use = values.g[:, self.columns]
            slope = values.dg[:, self.columns]
            is_over = use > (ceiling if attempt else allowance + rounding)
            if attempt == ROUNDS or not np.count_nonzero(is_over):
                break
            if attempt:
                start = wanted if attempt == 1 else y
                excess = use - aim + np.einsum("nap,np->na", slope, start - y)
                y = self._onto_all(y, start, is_over.sum(axis=1) > 0, excess, slope, cuts)
            elif self._problem.has_vectors and self._problem.uses_are_linear:
                y = self._under_caps(y, aim - use, slope)
            else:
                y = self._newton_step(y, np.where(is_over, use - allowance, 0), slope)
        if np.count_nonzero(is_over):
            part = np.where(is_over, use - ceiling, 0) / np.where(is_over, use - self.anchor_use, 1)
            y = y + part.max(axis=1, keepdims=True) * (self.anchor - y)
            use = self._uses(t, y, signals)
        self.anchor = y
        self.anchor_use = use
        return y, use

    def _rounding(self, allowance: Array) -> Array:
        return 1e-13 * (np.abs(allowance) + np.abs(self.anchor_use).max(axis=1, keepdims=True))

    def _onto_all(
        self,
        y: Array,
        start: Array,
        is_over: Array,
        excess: Array,
        slope: Array,
        cuts: dict[int, Cuts],
    ) -> Array:
        """Step from `start` onto all the tangents at once, for the agents that are over at y.

        Steps onto one at a time never get into a sharp corner. Where a step leaves the agent's set,
        the tangent of the set is added to that agent's `cuts`.
        """
        sets = self._problem.sets
        stepped = y.copy()
        for row in np.flatnonzero(is_over).tolist():
            if row not in cuts:
                cuts[row] = Cuts(sets.lower[row], sets.upper[row])
            tangents = cuts[row].with_uses(start[row], excess[row], slope[row])
            stepped[row] = tangents.nearest(start[row], otherwise=self.anchor[row])
        inside = np.where(is_over[:, None], sets.project(stepped), y)
        is_cut = np.abs(stepped - inside).max(axis=1) > 1e-9 * np.abs(stepped - start).max(axis=1)
        for row in np.flatnonzero(is_cut).tolist():
            cuts[row].add_wall(inside[row], stepped[row] - inside[row])
        return inside
