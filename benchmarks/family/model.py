"""A design as a cvxpy model. It shares no code with oco's expressions or solvers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from benchmarks.family.design import BALL_CENTER, LEAST, RAMP, Budget, Design, Group
from benchmarks.family.forms import ALL_COSTS, USES
from oco_core.arrays import Array


class Model(NamedTuple):
    """The problem of one instant, in normalised units."""

    program: cp.Problem
    z: list[cp.Variable]  # for each group
    budgets: list[cp.Constraint]
    sizes: list[Array]  # what each budget's constraint was divided by


def model(design: Design, t: float) -> Model:
    """The model at one time."""
    z = [cp.Variable((len(group.weight), len(design.profile))) for group in design.groups]
    budgets = []
    sizes = []
    for budget in design.budgets:
        size = np.abs(budget.limit)
        excess = (cp.sum(uses(design, budget, z), axis=0) - budget.limits(t)) / size
        budgets.append(excess == 0 if budget.is_exact else excess <= 0)
        sizes.append(size)
    constraints = list(budgets)
    for group, rows in zip(design.groups, z, strict=True):
        constraints += _own_constraints(design, group, rows)
    return Model(cp.Problem(cp.Minimize(cost(design, z, t)), constraints), z, budgets, sizes)


def cost(design: Design, z: Sequence[Any], t: float) -> cp.Expression:
    """The team's cost, for the outputs of each group."""
    total = 0
    for group, rows in zip(design.groups, z, strict=True):
        form = ALL_COSTS[group.cost]
        values = form.formula(_as_expression(rows), group.wishes(t) * design.profile)
        total += group.weights() @ (values if form.is_joint else cp.sum(values, axis=1))
    return total


def uses(design: Design, budget: Budget, z: Sequence[Any]) -> cp.Expression:
    """A row for each user of a budget, with a column for each of the budget's elements."""
    form = USES[budget.use]
    blocks = []
    for group, rows in zip(design.groups, z, strict=True):
        if budget.name not in group.rates:
            continue
        rates = group.rates[budget.name]
        values = form.formula(_as_expression(rows), group.wish)
        if form.is_joint:
            blocks.append(cp.multiply(rates[:, 0], values)[:, None])
        elif budget.is_by_element:
            blocks.append(cp.multiply(design.spread(rates), values))
        else:
            weighted = cp.multiply(rates * design.profile, values)
            blocks.append(cp.sum(weighted, axis=1, keepdims=True))
    return cp.vstack(blocks)


def _own_constraints(design: Design, group: Group, z: cp.Variable) -> list[cp.Constraint]:
    if group.radius is not None:
        return [cp.norm(z - BALL_CENTER, 2, axis=1) <= group.radius]
    constraints = [z >= design.spread(group.lower), z <= design.spread(group.upper)]
    total = design.spread(group.start).sum(axis=1)
    if design.condition == "total":
        constraints.append(cp.sum(z, axis=1) == total)
    elif design.condition == "least":
        constraints.append(cp.sum(z, axis=1) >= LEAST * total)
    elif design.condition == "ramp":
        constraints.append(cp.abs(z[:, 1:] - z[:, :-1]) <= RAMP)
    return constraints


def _as_expression(rows: Any) -> cp.Expression:
    return rows if isinstance(rows, cp.Expression) else cp.Constant(rows)
