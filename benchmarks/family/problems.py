"""The family's problems, by seed. A law may be tuned on the even seeds, and on no others."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchmarks.family.answers import Answer, solve
from benchmarks.family.design import BALL_CENTER, Design, Group
from benchmarks.family.draw import ORDINARY, draw
from benchmarks.family.hard import hardened
from benchmarks.family.keys import scenario_keys
from benchmarks.family.model import Model, model
from oco_core.arrays import Array

SEEDS = range(ORDINARY)
TUNING = SEEDS[0::2]
REPORTED = SEEDS[1::2]
HARD_SEEDS = range(ORDINARY, 560)
HARD_TUNING = HARD_SEEDS[0::2]
HARD_REPORTED = HARD_SEEDS[1::2]
CLEARANCE = 0.02  # how far the optimum is from a bound that counts as inactive


@dataclass(frozen=True)
class FamilyProblem:
    """One problem. `keys` are for `build_scenario`, and `about` says what kind it is."""

    keys: dict[str, Any]
    about: dict[str, Any]
    design: Design
    snug: Design  # the same before its bounds were widened, which has the same optimum

    def model(self, t: float = 0.0) -> Model:
        """The cvxpy model of one instant, in normalised units."""
        return model(self.design, t)


def problem(seed: int, width: float | None = None) -> FamilyProblem:
    """The problem of a seed. `width` replaces its own factor on the inactive bounds."""
    snug, about = draw(seed)
    about = {"seed": seed} | about | ({"width": width} if width else {})
    design = snug if about["width"] == 1 else _widened(snug, about["width"])
    keys = deepcopy(scenario_keys(design))
    return FamilyProblem(
        hardened(keys, design, about) if seed in HARD_SEEDS else keys, about, design, snug
    )


def answer(of: FamilyProblem) -> Answer:
    """cvxpy's least cost, outputs and prices."""
    return solve(of.snug)


def _widened(design: Design, width: float) -> Design:
    """The design with each bound that its optimum does not touch moved far out."""
    z = (solve(design).outputs - design.offset) / design.unit
    ends = np.cumsum([len(group.weight) for group in design.groups])
    groups = zip(design.groups, np.split(z, ends[:-1], axis=1), strict=True)
    return replace(design, groups=tuple(_wide_group(design, *pair, width) for pair in groups))


def _wide_group(design: Design, group: Group, z: Array, width: float) -> Group:
    """Here z (T, n, P) are the group's optimal outputs."""
    if group.radius is not None:
        distance = np.linalg.norm(z - BALL_CENTER, axis=2).max(axis=0)
        is_free = distance < group.radius - CLEARANCE
        return replace(group, radius=group.radius * np.where(is_free, width, 1))
    # The elements of a vector share their bounds.
    by_name = z.reshape(*z.shape[:2], len(design.outputs), -1)
    is_free_above = by_name.max(axis=(0, 3)) < group.upper - CLEARANCE
    is_free_below = by_name.min(axis=(0, 3)) > group.lower + CLEARANCE
    is_free_below &= not design.needs_floor(group)
    extra = (width - 1) * (group.upper - group.lower)
    lower = group.lower - extra * is_free_below
    return replace(group, lower=lower, upper=group.upper + extra * is_free_above)
