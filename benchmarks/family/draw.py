"""A random design with snug bounds.

Each limit leaves room above the use at the start, and at an inner point that meets the exact
budgets. So Slater's condition holds, and every budget that is not exact can be kept `always`.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from benchmarks.family.design import BALL_CENTER, BALL_RADIUS, Budget, Design, Group
from benchmarks.family.forms import (
    ALL_COSTS,
    CONSTANTS,
    COSTS,
    DRIFTS,
    PAIR_COSTS,
    SHARP_COSTS,
    VECTOR_COSTS,
)
from benchmarks.family.model import uses
from oco_core.arrays import Array

T = TypeVar("T")
GRAPHS = ["ring", "path", "star", "complete", "grid", "regular", "edges", "weighted"]
PLANTS = ["lag", "unstable", "hidden", "mass"]
ROOM = 0.15  # the least part of the start's use by which a limit lies above it
ORDINARY = 400  # seeds. Each later seed is of one of the hard kinds, and both halves have them all.
KINDS = ["far start", "no cost", "states", "sharp"]
FLOOR = 1e-6  # the lower bound under a sharp cost, which is not defined at 0


def draw(seed: int) -> tuple[Design, dict[str, Any]]:
    """A design, and the main choices that led to it."""
    rng = np.random.default_rng(seed)
    about = _choices(rng)
    if seed >= ORDINARY:
        about |= _hard_choices(rng, about, KINDS[seed // 2 % len(KINDS)])
    profile = np.ones(about["elements"])
    if about["layout"] == "vector":
        profile = _uniform(rng, 0.6, 1.05, len(profile))
    budgets = [_budget(rng, about, index) for index in range(about["budgets"])]
    unit = _rounded(10 ** rng.uniform(*((0, 1.3) if about["offset"] == "mains" else (-2, 3))))
    offsets = {"none": 0, "mains": 230, "negative": _rounded(-unit * rng.uniform(1, 5))}
    design = Design(
        outputs={"single": ("x",), "pair": ("x", "y"), "vector": ("p",)}[about["layout"]],
        profile=profile,
        condition=about["condition"],
        offset=offsets[about["offset"]],
        unit=unit,
        money=_rounded(10 ** rng.uniform(-2, 3)),
        graph=_graph(rng, about["graph"], about["agents"]),
        groups=_groups(rng, about, budgets),
        budgets=tuple(budgets),
    )
    about |= {
        "unit": unit,
        "costs": [group.cost for group in design.groups],
        "plants": [group.plant for group in design.groups if group.plant],
        "uses": [budget.use for budget in budgets],
    }
    return _with_limits(rng, design, about["moving"]), about


def _choices(rng: Generator) -> dict[str, Any]:
    layout = _weighted(rng, {"single": 0.47, "pair": 0.38, "vector": 0.15})
    budgets = _weighted(rng, {1: 0.45, 2: 0.35, 3: 0.2})
    exact = _pick(rng, [1, 1, budgets]) if rng.random() < 0.25 else 0
    agents = int(rng.integers(3, 10) if rng.random() < 0.85 else rng.integers(10, 21))
    conditions = [None, "least", "ramp"] + ([] if exact else ["total"])
    return {
        "agents": max(agents, 2 * exact),
        "layout": layout,
        "elements": {"single": 1, "pair": 2, "vector": int(rng.integers(3, 9))}[layout],
        "condition": _pick(rng, conditions) if layout == "vector" else None,
        "ball": layout == "pair" and rng.random() < 0.2,
        "budgets": budgets,
        "exact": exact,
        "graph": _pick(rng, GRAPHS),
        "cost_spread": _pick(rng, [1, 10, 100, 1000]),
        "use_spread": _pick(rng, [1, 1, 1, 10, 100, 1000]),
        "offset": _weighted(rng, {"none": 0.7, "mains": 0.15, "negative": 0.15}),
        "moving": _pick(rng, ["wishes", "limits", "both"]) if rng.random() < 0.2 else None,
        "width": _weighted(rng, {1: 0.3, 10: 0.3, 100: 0.4}),
    }


def _hard_choices(rng: Generator, about: dict[str, Any], kind: str) -> dict[str, Any]:
    """The choices that a hard kind of problem replaces."""
    choices = {"kind": kind, "rate": _pick(rng, [10, 20, 50]), "moving": None}
    if kind == "far start":
        return choices | {"width": 100}
    if kind == "no cost":
        return choices | {"forms": ["none"], "width": 1}
    if kind == "states":
        plan = {"layout": "vector", "elements": int(rng.integers(4, 17)), "condition": "least"}
        return choices | plan | {"ball": False, "forms": ["linear", "quadratic", "abs", "log"]}
    forms = ["root", "entropy"] + ["perspective"] * 4 * (about["layout"] == "pair")
    return choices | {"ball": False, "forms": forms}


def _budget(rng: Generator, about: dict[str, Any], index: int) -> Budget:
    """A budget that has no limit yet."""
    is_exact = index < about["exact"]
    forms = ["linear"] * 6 + ["square"] * 3 + ["abs", "exp", "tiered"]
    forms += [] if about["ball"] else ["power"]
    forms += ["norm"] if about["layout"] == "pair" else []
    forms += ["falling"] * 2 if index and not about["exact"] else []
    return Budget(
        name=f"b{index}",
        use=_pick(rng, ["linear", "linear", "falling"] if is_exact else forms),
        is_exact=is_exact,
        is_by_element=about["layout"] == "vector" and index == 0 and rng.random() < 0.7,
        unit=_rounded(10 ** rng.uniform(-2, 3)),
        limit=np.zeros(1),
        swing=np.zeros(1),
    )


def _groups(rng: Generator, about: dict[str, Any], budgets: list[Budget]) -> tuple[Group, ...]:
    count = min(_weighted(rng, {1: 0.55, 2: 0.3, 3: 0.15}), about["agents"] - 1)
    costs = [name for name, form in COSTS.items() if not (about["ball"] and form.needs_floor)]
    costs += ["quadratic", "quadratic", "abs"]
    costs += 3 * list({"single": {}, "pair": PAIR_COSTS, "vector": VECTOR_COSTS}[about["layout"]])
    costs = about.get("forms", costs)
    has_plants = about["layout"] != "vector" and rng.random() < 0.35
    # A limit from below, or on a plan's sum, means something only if the start is well above 0.
    is_inside = about["condition"] in ("total", "least") or rng.random() < 0.3
    is_inside |= any(budget.use == "falling" and not budget.is_exact for budget in budgets)
    groups = []
    for index, rows in enumerate(np.array_split(np.arange(about["agents"]), count)):
        used = [one for one in budgets if not index or one is budgets[0] or rng.random() < 0.7]
        plant = _pick(rng, PLANTS) if has_plants and (not index or rng.random() < 0.6) else None
        group = _group(rng, about, len(rows), _pick(rng, costs), used)
        if is_inside:
            part = rng.uniform(0.25, 0.45, group.wish.shape)
            group = replace(group, start=_between(group.lower, group.wish, part).round(3))
        groups.append(replace(group, plant=plant))
    return tuple(groups)


def _group(rng: Generator, about: dict[str, Any], n: int, cost: str, used: list[Budget]) -> Group:
    shape = (n, 2 if about["layout"] == "pair" else 1)
    lower = _uniform(rng, 0, 0.2, shape) * (rng.random(shape) < 0.3)
    if cost in SHARP_COSTS:
        lower = np.full(shape, FLOOR)
    upper = _uniform(rng, 1, 2, shape)
    rates = {}
    for budget in used:
        sizes = about["use_spread"] ** rng.uniform(-0.5, 0.5, (n, 1))
        rates[budget.name] = _all_rounded(sizes * rng.uniform(0.5, 2, shape))
    sizes = about["cost_spread"] ** rng.uniform(-0.5, 0.5, n)
    return Group(
        cost=cost,
        coefficient=_pick(rng, list(CONSTANTS)) if rng.random() < 0.4 else None,
        drift=_pick(rng, list(DRIFTS)) if about["moving"] in ("wishes", "both") else None,
        plant=None,
        weight=_all_rounded(sizes * rng.uniform(0.8, 1.25, n)),
        phase=(rng.integers(100, size=n) + 0.5) / 100,  # It never lies on a coefficient's step.
        pole=_uniform(rng, 0.3, 2, n),
        wish=(upper * rng.uniform(0.5, 0.95, shape)).round(3),
        start=lower,
        lower=lower,
        upper=upper,
        radius=np.full(n, BALL_RADIUS) if about["ball"] else None,
        rates=rates,
    )


def _with_limits(rng: Generator, design: Design, moving: str | None) -> Design:
    starts = [design.spread(group.start) for group in design.groups]
    wanted = [_wanted(design, group) for group in design.groups]
    inner = starts
    if design.budgets[0].is_exact:
        is_above = rng.random() < 0.25
        inner = [design.spread(_inner(rng, group, is_above)) for group in design.groups]
    budgets = []
    for index, budget in enumerate(design.budgets):
        at_start, at_inner, at_wanted = (
            uses(design, budget, z).value.sum(axis=0) for z in (starts, inner, wanted)
        )
        if budget.is_exact:
            limit = at_inner
            swing = 0.05 * at_inner
        else:
            is_tight = rng.random() < (0.65 if index else 0.93)
            fill = rng.uniform(0.3, 0.9) if is_tight else rng.uniform(1.1, 1.6)
            least = np.maximum(at_start, at_inner)
            room = np.maximum(fill * (at_wanted - least), ROOM * np.abs(least))
            limit = least + room
            swing = 0.2 * room
        moves = moving in ("limits", "both")
        can_balance = budget.is_exact and not (moves or budget.is_by_element)
        budget = replace(budget, limit=_all_rounded(limit, 5), swing=_all_rounded(swing * moves))
        budgets.append(replace(budget, is_balance=can_balance and rng.random() < 0.25))
    return replace(design, budgets=tuple(budgets))


def _wanted(design: Design, group: Group) -> Array:
    """Roughly where a group would go with no budgets."""
    if design.condition == "total":
        return group.start * design.profile / design.profile.mean()
    is_sated = ALL_COSTS[group.cost].is_sated
    z = group.wish * design.profile if is_sated else design.spread(group.upper)
    if group.radius is None:
        return z
    distance = np.linalg.norm(z - BALL_CENTER, axis=1, keepdims=True)
    return BALL_CENTER + (z - BALL_CENTER) / np.maximum(distance / BALL_RADIUS, 1)


def _inner(rng: Generator, group: Group, is_above: bool) -> Array:
    """A point well within a group's bounds, which is above its wishes or below them."""
    if is_above and group.radius is None:
        return _between(group.wish, group.upper, rng.uniform(0.1, 0.4, group.wish.shape))
    return _between(group.lower, group.wish, rng.uniform(0.45, 0.75, group.wish.shape))


def _graph(rng: Generator, form: str, size: int) -> Any:
    if form == "regular":
        return {"regular": 4 if size > 4 else size - 1}
    if form == "weighted":
        return {"form": "ring", "weights": _uniform(rng, 0.5, 2, size).tolist()}
    if form != "edges":
        return form
    # A random tree keeps the graph connected.
    edges = {(int(rng.integers(j)), j) for j in range(1, size)}
    edges |= {(i, j) for j in range(size) for i in range(j) if rng.random() < 1.5 / size}
    return {"edges": [[f"a{i}", f"a{j}"] for i, j in sorted(edges)]}


def _pick(rng: Generator, options: list[T]) -> T:
    return options[rng.integers(len(options))]


def _weighted(rng: Generator, chances: dict[T, float]) -> T:
    return list(chances)[rng.choice(len(chances), p=list(chances.values()))]


def _uniform(rng: Generator, low: float, high: float, shape: int | tuple[int, int]) -> Array:
    return rng.uniform(low, high, shape).round(3)


def _between(one: Array, other: Array, part: Array) -> Array:
    return one + part * (other - one)


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _all_rounded(values: Array, digits: int = 3) -> Array:
    return np.vectorize(_rounded)(values, digits)
