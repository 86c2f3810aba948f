"""A design as the keys of a scenario, in the units that a user would write."""

from typing import Any

import numpy as np

from benchmarks.family import design as sizes
from benchmarks.family.design import Budget, Design, Group
from benchmarks.family.forms import ALL_COSTS, CONSTANTS, DRIFTS, USES
from oco_core.arrays import Array

# These are A, B and C for one output.
PLANTS: dict[str, tuple[list[list[Any]], ...]] = {
    "lag": ([["-pole"]], [["pole"]], [[1]]),
    "unstable": ([["pole/2"]], [[1]], [[1]]),
    "hidden": ([["-pole", 1], [0.5, -2]], [[1], [0]], [[1, 0]]),
    "mass": ([[0, 1], [0, "-pole"]], [[0], [1]], [[1, 0]]),
}


def scenario_keys(design: Design) -> dict[str, Any]:
    """The keys for `build_scenario`. The agents are named a0, a1 and so on."""
    agents = {}
    first = 0
    for index, group in enumerate(design.groups):
        agents[f"group{index}"] = _entry(design, group, first)
        first += len(group.weight)
    keys = {
        "format": 1,
        "duration": sizes.DURATION,
        "rate": 50,
        "telemetry_rate": 5,
        "graph": design.graph,
        "budgets": {budget.name: _budget(budget) for budget in design.budgets},
        "agents": agents,
    }
    return keys | ({"data": {"profile": design.profile.tolist()}} if design.is_vector else {})


def _budget(budget: Budget) -> dict[str, Any]:
    limit, swing = (
        _numbers(budget.unit * (values if budget.is_by_element else values[0]))
        for values in (budget.limit, budget.swing)
    )
    if budget.swing.any():
        limit = f"{limit} + {swing}*sin(t/{sizes.LIMIT_TIME})"
    keep = "exactly" if budget.is_exact else "on_average"
    return {"limit": 0 if budget.is_balance else limit, "keep": keep}


def _entry(design: Design, group: Group, first: int) -> dict[str, Any]:
    names = design.outputs
    used = [budget for budget in design.budgets if budget.name in group.rates]
    entry = {
        "table": {"name": [f"a{first + row}" for row in range(len(group.weight))]}
        | {name: _numbers(column) for name, column in _columns(design, group, used).items()},
        "outputs": {names[0]: len(design.profile)} if design.is_vector else list(names),
        "y0": [f"start_{name}" for name in names],
        "bounds": {side: [f"{side}_{name}" for name in names] for side in ("lower", "upper")},
        "cost": _cost(design, group),
        "uses": {budget.name: _use(design, budget) for budget in used},
    }
    if group.radius is not None:
        center = _numbers(design.offset + design.unit * sizes.BALL_CENTER)
        entry["bounds"] = {"center": [center] * len(names), "radius": "radius"}
    if design.condition:
        entry["subject_to"] = [_condition(design)]
    if group.plant:
        matrices = (_for_each_output(matrix, len(names)) for matrix in PLANTS[group.plant])
        entry["plant"] = dict(zip("ABC", matrices, strict=True))
    return entry


def _columns(design: Design, group: Group, used: list[Budget]) -> dict[str, Array]:
    places = {"start": group.start}
    columns = {"weight": design.money * group.weight}
    if group.radius is None:
        places |= {"lower": group.lower, "upper": group.upper}
    else:
        columns["radius"] = design.unit * group.radius
    if group.coefficient or group.drift:
        columns["phase"] = group.phase
    if group.plant:
        columns["pole"] = group.pole
    by_output = {label: design.offset + design.unit * z for label, z in places.items()}
    by_output["wish"] = group.wish
    by_output |= {budget.name: budget.unit * group.rates[budget.name] for budget in used}
    for label, values in by_output.items():
        columns |= {f"{label}_{name}": values[:, k] for k, name in enumerate(design.outputs)}
    return columns


def _normalised(design: Design, name: str) -> str:
    if not design.offset:
        return f"({name}/{design.unit})"
    return f"(({name} {'-' if design.offset > 0 else '+'} {abs(design.offset)})/{design.unit})"


def _cost(design: Design, group: Group) -> str:
    form = ALL_COSTS[group.cost]
    fields = []
    for name in design.outputs:
        z = _normalised(design, name)
        wish = f"wish_{name}"
        if group.drift:
            wish = f"({wish} + {sizes.DRIFT_SIZE}*{DRIFTS[group.drift].text})"
        if design.is_vector:
            wish = f"({wish}*profile)"
        fields.append({"z": z, "w": wish, "d": f"({z} - {wish})"})
    if form.is_joint:
        text = form.text.format(**fields[0], z2=fields[-1]["z"], d2=fields[-1]["d"])
    else:
        text = " + ".join(form.text.format(**one) for one in fields)
        text = f"sum({text})" if design.is_vector else text
    if group.coefficient:
        factor = f"(1 + {sizes.COEFFICIENT_SIZE}*{CONSTANTS[group.coefficient].text})"
        return f"weight*{factor}*({text})"
    return f"weight*({text})"


def _use(design: Design, budget: Budget) -> str:
    form = USES[budget.use]
    z = {name: _normalised(design, name) for name in design.outputs}
    if form.is_joint:
        return f"{budget.name}_x*{form.text.format(z=z['x'], z2=z['y'])}"
    text = " + ".join(f"{budget.name}_{name}*{form.text.format(z=z[name])}" for name in z)
    if design.is_vector and not budget.is_by_element:
        text = f"dot(profile, {text})"
    if budget.is_balance:
        users = sum(len(group.weight) for group in design.groups if budget.name in group.rates)
        text += f" - ({_numbers(budget.unit * budget.limit[0])})/{users}"
    return text


def _condition(design: Design) -> str:
    if design.condition == "ramp":
        ramp = _numbers(design.unit * sizes.RAMP)
        return f"-{ramp} <= diff(p) <= {ramp}"
    if design.condition == "total":
        return f"sum(p) == {len(design.profile)}*start_p"
    return f"mean({_normalised(design, 'p')}) >= {sizes.LEAST}*{_normalised(design, 'start_p')}"


def _for_each_output(matrix: list[list[Any]], count: int) -> list[list[Any]]:
    """A block-diagonal matrix with so many copies of one."""
    zeros = [0] * len(matrix[0])
    return [zeros * k + row + zeros * (count - 1 - k) for k in range(count) for row in matrix]


def _numbers(values: Array | float) -> Any:
    """A plain number or list, without the noise of floating point."""
    return np.vectorize(lambda value: float(f"{value:.12g}"))(values).tolist()
