"""States: outputs that use no budget, and that equalities in `subject_to` tie to those that do.

A battery's charge is an example. Its steps must cost next to nothing in the projection, or it would
hold back the inputs that drive it, by a factor that depends on its unit. So the outputs of such an
agent get steps of their own, and the projection is in the metric of those steps.
"""

import numpy as np

from oco_core.arrays import Array, apply, quotient
from oco_core.model.conditioned import TOLERANCE, Conditioned
from oco_core.model.projection import Conditions
from oco_core.model.sets import TeamSet


class States:
    """Finds the outputs that are states, and their sensitivity S to the inputs.

    S (n, P, P) says how far each state (a row) moves when an input (a column) moves by 1.
    """

    def __init__(self, sets: TeamSet, is_used: Array) -> None:
        is_free = sets.upper > sets.lower
        S = np.zeros((*is_free.shape, is_free.shape[1]))
        for (rows, columns), conditions in _conditioned(sets):
            for k, agent in enumerate(range(rows.start, rows.stop)):
                equalities = conditions.A[k, conditions.low[k] == conditions.high[k]]
                inputs = np.flatnonzero((is_used & is_free)[agent, columns])
                others = np.flatnonzero((~is_used & is_free)[agent, columns])
                if len(equalities) and len(inputs) and len(others):
                    block = _sensitivities(equalities[:, others], equalities[:, inputs])
                    S[agent][np.ix_(others, inputs)] = block
        self._sensitivity = np.abs(S)
        squares = (S * S).sum(axis=2)
        self.is_state = squares > 0
        # With these weights, the squared move of all states is at most that of the inputs.
        self.weight = quotient(1, squares * self.is_state.sum(axis=1, keepdims=True))

    @classmethod
    def find(cls, sets: TeamSet, is_used: Array) -> "States | None":
        """The states of some agents, or None if there are none."""
        states = cls(sets, is_used) if _conditioned(sets) else None
        return states if states and states.is_state.any() else None

    def cost_slope(self, slope: Array, curvature: Array, reach: Array) -> Array:
        """The slope (n, P) that the states' costs have along each input, within its reach."""
        S = self._sensitivity.swapaxes(1, 2)
        return apply(S, slope) + apply(S * S, curvature) * reach


class WeightedSets:
    """The agents' sets, with a projection that minimises Σ (move² / step) over the outputs."""

    def __init__(self, sets: TeamSet) -> None:
        self._sets = sets
        self._conditioned = _conditioned(sets)
        self._unit = np.ones_like(sets.lower)
        self._scaled: TeamSet | None = None
        self._parts = list(sets.parts)

    def weigh(self, step: Array) -> None:
        """Set the metric from the outputs' step sizes (n, P)."""
        for (rows, columns), conditions in self._conditioned:
            own = step[rows, columns]
            unit = np.sqrt(np.where(own > 0, quotient(own, own.max(axis=1, keepdims=True)), 1))
            if np.allclose(unit, self._unit[rows, columns], rtol=TOLERANCE, atol=0):
                continue
            self._unit[rows, columns] = unit
            index = self._sets.rows.index(rows)
            self._parts[index] = _Scaled(conditions, unit, self._parts[index])
            self._scaled = TeamSet(self._parts)

    def project(self, y: Array) -> Array:
        """The nearest points in that metric."""
        if self._scaled is None:
            return self._sets.project(y)
        return self._unit * self._scaled.project(y / self._unit)


class _Scaled(Conditioned):
    """A set in the coordinates y / unit. Its projection starts from that of the `last` such set."""

    def __init__(self, conditions: Conditions, unit: Array, last: object) -> None:
        lower, upper, A, low, high = conditions
        A = A * unit[:, None]
        length = np.linalg.norm(A, axis=2)
        length = np.where(length > 0, length, 1)
        scaled = lower / unit, upper / unit, A / length[..., None], low / length, high / length
        super().__init__(Conditions(*scaled))
        if isinstance(last, _Scaled):
            self._multipliers = last._multipliers


def _conditioned(sets: TeamSet) -> list[tuple[tuple[slice, slice], Conditions]]:
    """The rows and columns of each set that has conditions, with those conditions."""
    return [(block, one.conditions) for block, one in sets.others if isinstance(one, Conditioned)]


def _sensitivities(of_states: Array, of_inputs: Array) -> Array:
    """The least S with of_states·S + of_inputs = 0."""
    length = np.linalg.norm(of_states, axis=1, keepdims=True)
    S = -np.linalg.pinv(quotient(of_states, length)) @ quotient(of_inputs, length)
    return np.where(np.abs(S) > TOLERANCE * np.abs(S).max(), S, 0)
