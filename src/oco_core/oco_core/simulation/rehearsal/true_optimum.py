"""Whether the machines are at the optimum of the instant, or as near to it as the manual says.

The limits are less their margins, and less what is set aside for fallbacks and for offers that a
device does not take. Which outputs are on and off is taken as given, but none may wait that fits.
"""

import copy
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import TeamProblem, Values
from oco_core.optimum.moving import solve_instants
from oco_core.results.yardstick import Aim
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.rehearsal.extension import OptimumTerms, rehearsal_extensions
from oco_core.simulation.rehearsal.narrowing import narrowed, true_bounds

NEAR = 0.03  # of the way from the start to the optimum
LEAST_RANGE = 0.1  # of its bounds, for an output that hardly moves
AS_GOOD = 0.1  # of that distance, for outputs elsewhere that cost no more and use no more
FULL = 0.01  # of the range of its use: what may be left of a budget that counts as full


class OptimumVerdict(NamedTuple):
    """Whether the machines are at the optimum.

    `miss` is empty at the optimum. If it is not `promised`, a miss breaks no promise.
    """

    miss: str
    promised: bool = True


UNKNOWN = OptimumVerdict("the optimum is unknown", promised=False)


class _Reserving(Aim):
    """The agents' problem, in which a device's use counts as at least its use at some outputs."""

    def __init__(self, scenario: Scenario, problem: TeamProblem, reserved: Array) -> None:
        self._reserved = reserved  # (N,), and NaN where nothing is set aside
        self._is_set_aside = np.isfinite(reserved)[:, None] & problem.budgets.is_always
        if self._is_set_aside.any():
            problem = copy.copy(problem)
            problem.smooth = False
        super().__init__(problem, scenario.timeline())

    def at(self, t: Array, y: Array, rounding: Array | None = None) -> Values:
        values = Values(super().at(t, y, rounding).table)
        if not self._is_set_aside.any():
            return values
        problem = self.problem
        outputs = problem.sets.lower.copy()
        outputs[:, 0] = np.where(np.isnan(self._reserved), outputs[:, 0], self._reserved)
        floor = problem.evaluate_many(t, outputs, self.timeline.signals(t))
        g, dg = values.g[..., : problem.q], values.dg[..., : problem.q, :]
        above = g - floor.g - problem.shares * problem.budgets.margin
        width = np.abs(dg[..., 0]) * problem.sets.diameter[:, None]
        width *= 0 if rounding is None else rounding[:, None, None]
        root = np.hypot(above, width)  # max(above, 0) is (above + root) / 2, with its kink rounded.
        g += np.where(self._is_set_aside, (root - above) / 2, 0)
        dg *= np.where(self._is_set_aside, (1 + above / np.maximum(root, 1e-300)) / 2, 1)[..., None]
        return values

    def gradient(self, t: Array, y: Array, rounding: Array, price: Array) -> Array:
        return self.at(t, y, rounding).lagrangian_gradient(price[:, None])


class TrueOptimum:
    """Compares the machines' true outputs with the optimum of the instant.

    It remembers each optimum, so all days of a rehearsal share one of these.
    """

    def __init__(self, scenario: Scenario) -> None:
        agents = scenario.agents
        self._scenario = scenario
        self._lower, self._upper = true_bounds(scenario)
        self._level = np.zeros_like(self._lower)
        terms = [_terms(scenario, row) for row in range(len(agents))]
        for row, agent in enumerate(agents):
            self._level[row, : len(agent.outputs)] = terms[row].level
        self._step = np.array([[one.tolerance] for one in terms])
        self._reserved = np.array([one.reserved for one in terms])
        self._aim = Aim(scenario.problem, scenario.timeline())
        self._reserving = _Reserving(scenario, scenario.problem, self._reserved)
        self._probe = scenario.problem.sets.samples(1)[0]
        self._optima: dict[tuple[bytes, bytes], Array | None] = {}
        self.is_promised = _is_promised(scenario)

    def problem_at(self, t: float) -> bytes:
        """A fingerprint of the problem at a time: its values at one point, and its members."""
        if not self._aim.varies:
            return b""
        times = np.array([t])
        return self._aim.at(times, self._probe).table.tobytes() + self._aim.present(times).tobytes()

    def judge(self, t: float, y: Array) -> OptimumVerdict:
        """How the true outputs (N, P) at a time compare with the optimum."""
        is_member = self._scenario.schedule.members(t)[:, None]
        is_off = (self._level > 0) & (y < self._level / 2)
        best = self._optimum(t, is_off)
        if best is None:
            return UNKNOWN
        best = np.where(is_member, best, y)
        miss = self._miss(t, y, best) or self._waits_in_vain(t, y, is_off & is_member)
        return OptimumVerdict(miss, self.is_promised and not (miss and self._may_stop_short(t, y)))

    def _optimum(self, t: float, is_off: Array) -> Array | None:
        key = self.problem_at(t), is_off.tobytes()
        if key not in self._optima:
            upper = np.where(is_off, 0, self._upper)
            lower = np.where(self._level > 0, np.minimum(self._level, upper), self._lower)
            aim = _Reserving(self._scenario, narrowed(self._scenario, lower, upper), self._reserved)
            found = solve_instants(aim, np.array([t]))
            is_known = found.feasible[0] and found.gap[0] <= AS_GOOD * NEAR * found.scale[0]
            self._optima[key] = found.y[0] if is_known or found.is_checked[0] else None
        return self._optima[key]

    def _miss(self, t: float, y: Array, best: Array) -> str:
        scenario = self._scenario
        way = np.abs(best - scenario.y0).max(axis=1, keepdims=True)
        near = NEAR * np.maximum(way, LEAST_RANGE * scenario.problem.sets.diameter[:, None]) + 1e-12
        distance = np.abs(y - best) / (near + self._step)
        if distance.max() <= 1 or is_as_good(self._aim, t, y, best, AS_GOOD * near + self._step):
            return ""
        row, column = np.unravel_index(distance.argmax(), distance.shape)
        agent = scenario.agents[row]
        return (
            f"{agent.name}.{agent.outputs[column]} is {y[row, column]:.4g}, and "
            f"{best[row, column]:.4g} at the optimum"
        )

    def _waits_in_vain(self, t: float, y: Array, is_off: Array) -> str:
        """An output that is off, though its level would pay, and fit beside the others' levels."""
        times = np.array([t])
        levels = np.where((self._level > 0) & ~is_off, np.minimum(self._level, y), y)
        for row, column in np.argwhere(is_off & (self._level <= self._upper)):
            with_it = levels.copy()
            with_it[row, column] = (1 + NEAR) * self._level[row, column]
            before, after = (self._reserving.at(times, one) for one in (levels, with_it))
            if after.f.sum() < before.f.sum() and (after.g.sum(axis=1) <= 0).all():
                agent = self._scenario.agents[row]
                return f"{agent.name}.{agent.outputs[column]} is off, and would fit"
        return ""

    def _may_stop_short(self, t: float, y: Array) -> bool:
        """Under opposing limits, a team may do so if it takes turns, or if two limits are full."""
        problem = self._scenario.problem
        always = np.flatnonzero(problem.budgets.is_always)
        values = self._reserving.at(np.array([t]), y)
        slopes = self._aim.at(np.array([t]), y).dg[0][:, always]
        if not ((slopes > 0).any(axis=1) & (slopes < 0).any(axis=1)).any():
            return False
        ranges = (np.abs(slopes) * (self._upper - self._lower)[:, None]).sum(axis=(0, 2))
        is_full = values.g[0].sum(axis=0)[always] >= -FULL * ranges
        return self._scenario.allotment.moves_on_request or is_full.sum() > 1


def is_as_good(aim: Aim, t: float, y: Array, other: Array, shift: Array) -> bool:
    """Whether outputs cost and use no more than others would after a `shift` (N, 1) for the worse.

    An optimum need not be unique, as when equal cars take turns.
    """
    ours, theirs = (Values(aim.at(np.array([t]), one).table[0]) for one in (y, other))
    is_as_cheap = ours.f.sum() <= theirs.f.sum() + (np.abs(theirs.df) * shift).sum()
    their_excess = np.maximum(theirs.g.sum(axis=0), 0)
    slack = (np.abs(theirs.dg) * shift[:, None]).sum(axis=(0, 2))
    return bool(is_as_cheap and (ours.g.sum(axis=0) <= their_excess + slack).all())


def _terms(scenario: Scenario, row: int) -> OptimumTerms:
    terms = OptimumTerms()
    for extension in rehearsal_extensions(scenario):
        terms = extension.optimum_terms(row, terms)
    return terms


def _is_promised(scenario: Scenario) -> bool:
    """Whether the manual lets one expect the optimum that is worked out here.

    It does not if agents fail for good, if the network splits, or if an extension says so.
    """
    network = scenario.network
    may_split = np.isfinite(scenario.schedule.fails).any() or np.isfinite(network.range)
    may_split = may_split or any(cut.end > scenario.horizon for cut in network.cuts)
    return not may_split and all(
        one.promises_the_optimum() for one in rehearsal_extensions(scenario)
    )
