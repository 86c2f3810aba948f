"""One run of a problem, scored against its answer."""

import math
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import counted_samples
from benchmarks.family.answers import Answer
from benchmarks.family.design import LATE
from benchmarks.family.problems import FamilyProblem, answer, problem
from oco_core import Scenario, build_scenario
from oco_core.arrays import Array

VARIANTS = ("plain", "always", "lossy")
TOLERANCE = 0.01
ROUNDING = 1e-6  # the part of a limit by which a use may pass it and not count as over


class Score(NamedTuple):
    """An error is the largest of those in the cost and in each budget, on the answer's scales.

    A moving problem is measured only at the late instants of its answer.
    """

    seed: int
    variant: str
    is_moving: bool
    passed: bool = False  # whether every late error is within the tolerance
    settled_at: float = math.inf  # the time from which a static run stays within it
    worst_error: float = math.inf  # of the late errors
    mean_error: float = math.inf  # of the late errors
    messages: float = math.nan  # an agent a second, with heartbeats
    late_messages: float = math.nan
    overdraft: float = 0.0  # the worst excess over an `always` limit at any tick, on its scale
    failure: str | None = None  # what the run raised

    @property
    def was_over(self) -> bool:
        """Whether a limit that is kept `always` was passed at some tick."""
        return self.overdraft > ROUNDING


def variant_keys(one: FamilyProblem, variant: str) -> dict[str, Any]:
    """A problem's keys under a variant. Budgets that are kept `exactly` stay so."""
    if variant not in VARIANTS:
        raise ValueError(f"there is no variant {variant}; use one of {VARIANTS}")
    keys = deepcopy(one.keys)
    if variant == "lossy":
        keys["network"] = {"delay": 0.05, "loss": 0.1}
    for budget in keys["budgets"].values():
        if variant == "always" and budget["keep"] == "on_average":
            budget["keep"] = "always"
    return keys


def trial(seed: int, variant: str = "plain", changes: dict[str, Any] | None = None) -> Score:
    """Simulate a problem and score it. `changes` replace top-level keys, such as `controller`."""
    one = problem(seed)
    keys = variant_keys(one, variant) | (changes or {})
    best = answer(one)
    failed = Score(seed, variant, one.design.moves)
    try:
        with np.errstate(all="ignore"):
            return _scored(failed, build_scenario(**keys), best)
    except Exception as error:
        return failed._replace(failure=f"{type(error).__name__}: {error}")


def cost_and_excess(scenario: Scenario, t: Array, y: Array) -> tuple[Array, Array]:
    """The team's cost (T,), and its use less the limits (T, q), as oco evaluates them."""
    values = scenario.problem.evaluate_many(t, y, np.zeros((len(t), 0)))
    return values.f.sum(axis=1), values.g.sum(axis=1)


def errors(scenario: Scenario, best: Answer, t: Array, y: Array) -> Array:
    """(T,): the errors of outputs y (T, N, P), each against the answer's nearest instant."""
    nearest = np.abs(t[:, None] - best.t).argmin(axis=1)
    cost, excess = cost_and_excess(scenario, t, y)
    of_cost = np.abs(cost - best.cost[nearest]) / best.cost_scale[nearest]
    of_budgets = scenario.budgets.excess(excess) / best.budget_scale[nearest]
    return np.nan_to_num(np.maximum(of_cost, of_budgets.max(axis=1)), nan=np.inf, posinf=np.inf)


def _scored(score: Score, scenario: Scenario, best: Answer) -> Score:
    rows = [
        (sample.t, sample.y.copy(), sample.worst_excess, count)
        for sample, count in counted_samples(scenario)
    ]
    t, y, worst_excess, sent = map(np.array, zip(*rows, strict=True))
    error = errors(scenario, best, t, y)
    is_late = t >= LATE - 1e-6
    settled_at = math.inf
    if score.is_moving:
        is_late &= np.abs(t[:, None] - best.t).min(axis=1) < 1e-6
    elif error[-1] <= TOLERANCE:
        outside = np.flatnonzero(error > TOLERANCE)
        settled_at = float(t[outside[-1] + 1]) if len(outside) else 0.0
    overdrafts = (worst_excess[-1] / best.budget_scale[-1])[scenario.budgets.is_always]
    return score._replace(
        passed=bool(error[is_late].max() <= TOLERANCE),
        settled_at=settled_at,
        worst_error=float(error[is_late].max()),
        mean_error=float(error[is_late].mean()),
        messages=float(sent[-1] / t[-1]),
        late_messages=float((sent[-1] - np.interp(LATE, t, sent)) / (t[-1] - LATE)),
        overdraft=float(overdrafts.max(initial=0)),
    )
