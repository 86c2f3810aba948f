"""A design's optima from cvxpy, with the scales on which a run is judged."""

import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from benchmarks.family.design import DURATION, LATE, Design
from benchmarks.family.keys import scenario_keys
from benchmarks.family.model import cost, model, uses
from oco_core.arrays import Array

# A moving problem is judged at the late instants. The early ones show which bounds it touches.
INSTANTS = [*range(0, LATE, 10), *range(LATE, DURATION + 1, 4)]
NEXT_TO_NOTHING = 0.01  # of what the cost changes by when the outputs change by a tenth


class Answer(NamedTuple):
    """The optima at T instants, in the scenario's units. A static problem has one, at its end."""

    t: Array  # (T,)
    cost: Array  # (T,)
    outputs: Array  # (T, N, P)
    prices: Array  # (T, q)
    excess: Array  # (T, q): the use less the limit
    cost_scale: Array  # (T,)
    budget_scale: Array  # (T, q)


def solve(design: Design) -> Answer:
    """The answer, from the user's cache if it is there."""
    path = _cache_path(design)
    if path.exists():
        with np.load(path) as saved:
            return Answer(**saved)
    instants = [_solve_instant(design, t) for t in (INSTANTS if design.moves else [DURATION])]
    found = Answer(*map(np.array, zip(*instants, strict=True)))
    path.parent.mkdir(parents=True, exist_ok=True)
    # Other processes must never see half a file.
    draft = path.with_suffix(f".{os.getpid()}.npz")
    np.savez(draft, **found._asdict())
    draft.replace(path)
    return found


def _cache_path(design: Design) -> Path:
    """The name depends on the problem, and on the code that solves it."""
    digest = hashlib.sha256(json.dumps(scenario_keys(design)).encode())
    for module in ("answers", "design", "forms", "model"):
        digest.update(Path(__file__).with_name(f"{module}.py").read_bytes())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "oco" / "family" / f"{digest.hexdigest()[:24]}.npz"


def _solve_instant(design: Design, t: float) -> tuple[Array | float, ...]:
    """One instant's part of each field of an `Answer`."""
    program, variables, constraints, sizes = model(design, t)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The status is checked below.
        program.solve(solver=cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
    if program.status != cp.OPTIMAL:
        raise RuntimeError(f"cvxpy's answer at t = {t} s is {program.status}")
    z = [variable.value for variable in variables]
    prices = []
    excess = []
    scales = []
    worth = 0.0
    for budget, constraint, size in zip(design.budgets, constraints, sizes, strict=True):
        price = constraint.dual_value / size
        by_agent = uses(design, budget, z).value
        limit = budget.limits(t)
        if budget.is_balance:
            scale = np.abs(by_agent - limit / len(by_agent)).sum(axis=0)
        else:
            scale = np.abs(limit)
            worth += np.abs(price) @ scale
        prices.append(design.money * price / budget.unit)
        excess.append(budget.unit * (by_agent.sum(axis=0) - limit))
        scales.append(budget.unit * scale)
    least = float(cost(design, z, t).value)
    # The tenth is measured from the offset, since a tenth of 230 V would excuse any error.
    nearby = [cost(design, [factor * rows for rows in z], t).value for factor in (0.9, 1.1)]
    change = np.abs(np.array(nearby) - least).max()
    if all(group.cost == "none" for group in design.groups):
        worth = 1.0  # Only the budgets are judged, since the cost is always right.
    return (
        float(t),
        design.money * least,
        design.offset + design.unit * np.vstack(z),
        np.concatenate(prices),
        np.concatenate(excess),
        design.money * (worth if worth > NEXT_TO_NOTHING * change else change),
        np.concatenate(scales),
    )
