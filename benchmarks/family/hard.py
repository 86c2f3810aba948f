"""Rewrites of a scenario that make it harder for a law, and leave its optimum as it is."""

from typing import Any

import numpy as np

from benchmarks.family.design import BALL_CENTER, LEAST, Design, Group
from oco_core.arrays import Array

FARTHEST = 100  # the greatest normalised start, where the optimum lies between 0 and 2
FARTHEST_EXPONENT = 8  # the same under an exponential function


def hardened(keys: dict[str, Any], design: Design, about: dict[str, Any]) -> dict[str, Any]:
    """The scenario's keys with the rate, the start and the states that its kind asks for."""
    rng = np.random.default_rng([about["seed"], 1])
    is_exponential = bool({"cosh", "exp"} & {*about["costs"], *about["uses"]})
    distance = (FARTHEST_EXPONENT if is_exponential else FARTHEST) ** rng.uniform(0.5, 1)
    for group, entry in zip(design.groups, keys["agents"].values(), strict=True):
        if about["kind"] == "states":
            _add_states(entry, design, gain=float(f"{10 ** rng.uniform(-2, 2):.3g}"))
        elif about["kind"] in ("far start", "no cost"):
            start = design.offset + design.unit * _highest_start(group, distance)
            for name, column in zip(design.outputs, start.T, strict=True):
                entry["table"][f"first_{name}"] = column.tolist()
            entry["y0"] = [f"first_{name}" for name in design.outputs]
    return keys | {"rate": about["rate"]}


def _highest_start(group: Group, distance: float) -> Array:
    """The normalised outputs at a distance, or just within their bounds if those are nearer."""
    if group.radius is None:
        return np.minimum(0.999 * group.upper, distance)
    return np.minimum(BALL_CENTER + 0.7 * group.radius[:, None], distance) + 0 * group.upper


def _add_states(entry: dict[str, Any], design: Design, gain: float) -> None:
    """State the condition on a plan's mean through its running sum s, which becomes an output."""
    size = len(design.profile)
    step = f"{gain / design.unit}*({{}} - ({design.offset}))"
    entry["outputs"]["s"] = size + 1
    entry["y0"].append(0)
    entry["bounds"]["lower"].append(f"{size}*min(0, {step.format('lower_p')})")
    entry["bounds"]["upper"].append(f"{size}*max(0, {step.format('upper_p')})")
    entry["subject_to"] = [
        "s[0] == 0",
        f"diff(s) == {step.format('p')}",
        f"s[-1] >= {LEAST * size}*{step.format('start_p')}",
    ]
