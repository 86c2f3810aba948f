"""The length scales of each output, from which its step size is computed.

An output's reach is the distance from its start over which a use changes by an equal part of its
budget. It grows as the output travels. A use that would need over four times an output's range to
change that much gives no reach. The distance to the least cost then stands in, or four ranges if
there is none.

At a start far from the budgets, a use is many times its part. The reach is then the distance over
which that use changes by its own size, and it is found again each time that the use has halved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.control.steps.constants import STEPS
from oco_core.laws.event_pi.constants import LAW
from oco_core.model.problem import Problem, Values

NEAREST = 1e-10  # of the farthest distance: where the search begins
FAR = 10  # parts of a limit: a greater use makes a start count as far
HALVINGS = 36  # of the logarithm of a distance: enough that the bounds leave no trace in it


class Distances(NamedTuple):
    """Two length scales (n, P) of each output. Neither depends on a bound that is farther off."""

    reach: Array  # A use changes by the agent's part of its budget. With no use, this is the span.
    span: Array  # The same, unless the cost passes its least before that.
    use_slopes: Array  # (n, q, P): their sizes at the reach


class Ruler:
    """Measures the `distances` from an `origin`, which follows an output that started far off.

    `parts` (q,) are equal parts of the limits. Where one is 0, a use's own size stands in. The
    functions are those at t = 0.
    """

    def __init__(self, problem: Problem, start: Array, signals: Array, parts: Array) -> None:
        self.origin = start
        self._problem = problem
        self._signals = signals
        self._parts = parts
        own = self._own_sizes(start)
        # A constraint that has its limit written into it shows that limit where the outputs are 0.
        at_zero = np.abs(problem.evaluate(0.0, problem.sets.project(0 * start), signals).g)
        self._least = np.where(parts > 0, parts, np.where(at_zero > 0, np.fmin(at_zero, own), own))
        is_far = own > FAR * self._least
        self._least = np.where(is_far | (parts > 0), self._least, own)
        self._sizes = np.where(is_far, own, self._least)
        self.distances = _find_distances(problem, start, signals, self._sizes)

    def follow(self, y: Array) -> None:
        """Measure from y for each agent whose use there is much smaller than at its origin."""
        if not np.count_nonzero(self._sizes > LAW.tolerance * self._least):
            return
        sizes = np.fmax(self._own_sizes(y), self._least)
        is_nearer = (self._sizes > LAW.tolerance * sizes).any(axis=1, keepdims=True)
        if not is_nearer.any():
            return
        self.origin = np.where(is_nearer, y, self.origin)
        self._sizes = np.where(is_nearer, np.minimum(sizes, self._sizes), self._sizes)
        self.distances = _find_distances(self._problem, self.origin, self._signals, self._sizes)

    def _own_sizes(self, y: Array) -> Array:
        """(n, q): the uses' sizes at y. Under a limit, a fixed load or an offset adds none."""
        values = self._problem.evaluate(0.0, y, self._signals)
        use = np.abs(values.g)
        change = apply(np.abs(values.dg), np.abs(y))
        return np.where(self._parts > 0, np.fmin(use, change), np.fmax(use, change))


def _find_distances(problem: Problem, y: Array, signals: Array, sizes: Array) -> Distances:
    """The distances from y over which the uses change by those `sizes` (n, q) that are not 0."""
    sets = problem.sets
    farthest = STEPS.farthest * (sets.upper - sets.lower)
    sizes = np.where(sizes > 0, sizes, np.inf)

    def both_ways(distance: Array) -> Values:
        points = np.clip([y - distance, y + distance], sets.lower, sets.upper)
        return problem.evaluate_many(np.zeros(2), points, np.array([signals, signals]))

    def use_slopes(distance: Array) -> Array:
        return np.fmax.reduce(np.abs(both_ways(distance).dg), initial=0)

    def uses_up_a_part(distance: Array) -> Array:
        changes = use_slopes(distance) * distance[:, None]
        return np.logical_or.reduce(changes > sizes[..., None], axis=1)

    def passes_the_least(distance: Array) -> Array:
        below, above = both_ways(distance).df
        return ~((below > 0) | (above < 0))

    for_the_uses = _least_distance(uses_up_a_part, farthest)
    for_the_cost = _least_distance(passes_the_least, farthest)
    starts_at_its_least = for_the_cost < 10 * NEAREST * farthest
    span = np.where(starts_at_its_least, for_the_uses, np.minimum(for_the_cost, for_the_uses))
    reach = np.where(for_the_uses < farthest, for_the_uses, span)
    return Distances(reach, span, np.nan_to_num(use_slopes(reach), posinf=0))


def _least_distance(is_far_enough: Callable[[Array], Array], farthest: Array) -> Array:
    """By bisection. It is `farthest` where no distance is enough."""
    near = NEAREST * farthest
    far = farthest
    for _ in range(HALVINGS):
        middle = np.sqrt(near * far)
        is_enough = is_far_enough(middle)
        near = np.where(is_enough, near, middle)
        far = np.where(is_enough, middle, far)
    return far
