"""the default law with each constant at half and at twice its value, and without each idea."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import fields, replace
from functools import cache
from itertools import islice
from typing import Any, NamedTuple
from unittest.mock import patch

import cvxpy as cp
import numpy as np

from benchmarks.common import counted_samples, show
from benchmarks.family import REPORTED, answer, problem
from benchmarks.family.answers import Answer
from benchmarks.family.draw import draw
from benchmarks.family.judge import TOLERANCE, cost_and_excess, errors, variant_keys
from oco_core import Scenario, build_scenario
from oco_core.arrays import Array
from oco_core.control.steps.constants import STEPS
from oco_core.control.steps.implicit import ImplicitDescent, Metric
from oco_core.laws.event_pi.arrears import Arrears
from oco_core.laws.event_pi.blend import Blend
from oco_core.laws.event_pi.constants import LAW
from oco_core.laws.event_pi.inertia import Inertia
from oco_core.laws.event_pi.lead import LeadPredictor
from oco_core.laws.event_pi.losses import Losses
from oco_core.laws.event_pi.pace import GraphWidth, Pace
from oco_core.model.errors import OcoError

STATIC = 8  # problems
MOVING = 2  # problems
LONGEST = 60  # s, which a static run counts as if it has not settled by then
CLOSE = 0.004  # A static run ends once its error has been below this for QUIET seconds.
QUIET = 5
INSTANTS = np.arange(10.0, 31.0)  # at which a moving run is judged


class Figures(NamedTuple):
    """Means over the problems. Messages are an agent's, with heartbeats."""

    settling: float  # s until a static run stays within the tolerance
    messages: float  # until then
    moving_error: float
    moving_messages: float  # a second


@cache
def seeds(moves: bool, count: int) -> list[int]:
    """The first problems of the reported half that have no vectors, and move or do not."""
    designs = ((seed, draw(seed)[0]) for seed in REPORTED)
    fitting = (seed for seed, one in designs if one.moves == moves and not one.is_vector)
    return list(islice(fitting, count))


@cache
def prepared(seed: int) -> tuple[Scenario, Answer]:
    """A problem with 50 ms of delay and 10% loss, and its answer."""
    one = problem(seed)
    duration = INSTANTS[-1] if one.design.moves else LONGEST
    keys = variant_keys(one, "lossy") | {"duration": float(duration), "telemetry_rate": 5}
    return build_scenario(**keys), answer(one)


@cache
def least_costs(seed: int) -> Array:
    """A moving problem's least cost at each of the instants, from cvxpy."""
    one = problem(seed, width=1)
    costs = []
    for t in INSTANTS:
        program, variables, *_ = one.model(t)
        program.solve(solver=cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
        y = one.design.offset + one.design.unit * np.vstack([z.value for z in variables])
        costs.append(cost_and_excess(prepared(seed)[0], np.array([t]), y[None])[0][0])
    return np.array(costs)


def settle(seed: int) -> tuple[float, float]:
    """The seconds and the messages until a static problem stays within the tolerance."""
    scenario, best = prepared(seed)
    last_outside = 0.0, 0.0
    last_far = 0.0
    for sample, sent in counted_samples(scenario):
        error = errors(scenario, best, np.array([sample.t]), sample.y[None])[0]
        if error > TOLERANCE:
            last_outside = sample.t, sent
        if error > CLOSE:
            last_far = sample.t
        if sample.t > last_far + QUIET:
            break
    return last_outside


def follow(seed: int) -> tuple[float, float]:
    """A moving problem's mean error on the answer's scales, and its messages a second."""
    scenario, best = prepared(seed)
    rows = [(sample.t, sample.y.copy(), sent) for sample, sent in counted_samples(scenario)]
    t, y, sent = map(np.array, zip(*rows, strict=True))
    nearest = np.abs(t[:, None] - INSTANTS).argmin(axis=0)
    cost, excess = cost_and_excess(scenario, INSTANTS, y[nearest])
    of_cost = np.abs(cost - least_costs(seed)) / best.cost_scale.mean()
    of_budgets = scenario.budgets.excess(excess) / best.budget_scale.mean(axis=0)
    return float(np.maximum(of_cost, of_budgets.max(axis=1)).mean()), float(sent[-1] / t[-1])


def measure() -> Figures:
    """Run every problem of the sample."""
    with np.errstate(all="ignore"):
        static = np.mean([settle(seed) for seed in seeds(False, STATIC)], axis=0)
        moving = np.mean([follow(seed) for seed in seeds(True, MOVING)], axis=0)
    return Figures(*static, *moving)


def changes_from(usual: Figures) -> str:
    """How each figure now differs from the usual one, or why a run failed."""
    try:
        changes = np.divide(measure(), usual) - 1
    except OcoError as error:
        return f"fails: {error}"
    return " ".join(f"{change:+7.0%}" for change in changes)


@contextmanager
def changed(constants: object, name: str, value: float) -> Iterator[None]:
    """Give one field of a frozen instance another value, for a block."""
    usual = getattr(constants, name)
    object.__setattr__(constants, name, value)
    try:
        yield
    finally:
        object.__setattr__(constants, name, usual)


def ideas() -> dict[str, AbstractContextManager[Any]]:
    """For each idea, a block in which the law does without it."""
    adopt = Inertia.adopt
    tune = ImplicitDescent.tune

    def undamped(self: ImplicitDescent, steps: Any) -> None:
        tune(self, replace(steps, damping=0 * steps.damping))

    return {
        "lead": patch.object(LeadPredictor, "lead", lambda _, mu, *rest: 0 * mu),
        "blend": patch.object(Blend, "price", lambda _, mu: mu),
        "borrowing": changed(LAW, "borrowed", 0),
        "pull to the lenders' price": patch.object(Inertia, "adopt", lambda *a: 0 * adopt(*a)),
        "rest": changed(LAW, "slowest", 1),
        "width": patch.object(GraphWidth, "hear", lambda *_: None),
        "caution": patch.object(Pace, "caution", lambda _, pace: np.ones_like(pace)),
        "at_zero": changed(LAW, "at_zero", 1),
        "losses": patch.object(Losses, "review", lambda _, links, *rest: links[:0]),
        "arrears": patch.object(Arrears, "add", lambda *_: None),
        "damping": patch.object(ImplicitDescent, "tune", undamped),
        "metric": patch.object(Metric, "learn", lambda *_: None),
    }


def main() -> None:
    usual = measure()
    show("seeds", f"{seeds(False, STATIC)} are static, and {seeds(True, MOVING)} move")
    show("static", f"{usual.settling:.1f} s and {usual.messages:.0f} messages until settled")
    show("moving", f"error {usual.moving_error:.2%}, {usual.moving_messages:.2f} messages a second")
    variants = {
        f"{field.name} × {factor}": changed(one, field.name, factor * getattr(one, field.name))
        for one in (LAW, STEPS)
        for field in fields(one)
        for factor in (0.5, 2)
    }
    variants |= {f"no {name}": block for name, block in ideas().items()}
    show("the change of those four, with", "")
    for title, block in variants.items():
        with block:
            show(f"  {title}", changes_from(usual))
