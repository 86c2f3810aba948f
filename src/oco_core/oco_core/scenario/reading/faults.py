"""The keys `faults`, `network` and `robot.imitate`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.model.faults import (
    INSTANT_FAULTS,
    LASTING_FAULTS,
    SENSOR_FAULTS,
    SIZED_FAULTS,
    Fault,
    Imitation,
    NetworkModel,
    Span,
)
from oco_core.model.schedule import Cut
from oco_core.scenario.scenario import AgentSpec
from oco_core.scenario.schema import rule

SPANS = ("obeys_after", "reports_every", "wakes_after")


def build_faults(
    entries: Sequence[Mapping[str, Any]], agents: Sequence[AgentSpec]
) -> tuple[Fault, ...]:
    """The faults, in the order of their times."""
    by_name = {agent.name: agent for agent in agents}
    faults = []
    for position, keys in enumerate(entries):
        with under("faults", position):
            faults.append(_fault(keys, by_name))
    return tuple(sorted(faults, key=lambda fault: fault.at))


def _fault(keys: Mapping[str, Any], agents: Mapping[str, AgentSpec]) -> Fault:
    kinds = [kind for kind in (*INSTANT_FAULTS, *LASTING_FAULTS) if kind in keys]
    if len(kinds) != 1:
        known = ", ".join((*INSTANT_FAULTS, *LASTING_FAULTS))
        raise InputError(f"a fault names its agent under exactly one of {known}; give one")
    (kind,) = kinds
    if keys[kind] not in agents:
        problem = f"there is no agent {quote(keys[kind])}; {suggest(keys[kind], list(agents))}"
        raise InputError(problem, (kind,))
    if kind in LASTING_FAULTS and "for" not in keys:
        raise InputError(f"`{kind}` lasts for some seconds; add them, as in for: 5", ("for",))
    if kind in INSTANT_FAULTS and "for" in keys:
        problem = f"`{kind}` takes no time; remove this key, and add a fault with `restart`"
        raise InputError(problem, ("for",))
    if kind in SIZED_FAULTS and "by" not in keys:
        raise InputError(f"`{kind}` has a size; add it, as in by: 1", ("by",))
    if kind not in SIZED_FAULTS and "by" in keys:
        raise InputError(f"`{kind}` has no size; remove this key", ("by",))
    if kind in SENSOR_FAULTS and kind not in sensor_faults_of(agents[keys[kind]]):
        sensor = "joints or a heading" if kind == "wrapped" else "a sensor"
        problem = f"`{kind}` needs a `robot` of a built-in type with {sensor}; name such an agent"
        raise InputError(problem, (kind,))
    return Fault(keys["at"], kind, keys[kind], keys.get("for", 0.0), keys.get("by", 0.0))


def sensor_faults_of(agent: AgentSpec) -> list[str]:
    """The faults of measurement that an agent's simulated machine can have."""
    if not agent.robot_type:
        return []
    return [kind for kind in SENSOR_FAULTS if agent.robot_type.has_angles or kind != "wrapped"]


def build_network(keys: Mapping[str, Any], cuts: tuple[Cut, ...], seed: int) -> NetworkModel:
    """`keys` have their defaults."""
    with under("network"):
        delay = _span(keys["delay"], "delay")
        discovery = _span(keys["discovery"], "discovery")
    return NetworkModel(
        delay,
        keys["loss"],
        keys["doubling"],
        discovery,
        cuts,
        keys.get("seed", seed),
        keys.get("range", np.inf),
    )


def _span(value: Any, key: str) -> Span:
    least, most = np.broadcast_to(value, 2).tolist()
    if least > most:
        what = "delay" if key == "delay" else "time"
        raise InputError(f"the first {what} is above the second; swap them", (key,))
    return least, most


def imitations(robot: Mapping[str, Any], per_agent: Callable[..., Array]) -> list[Imitation]:
    """Each agent's `imitate`. `per_agent` works out a table's expressions."""
    rows: list[dict[str, Any]] = [{} for _ in per_agent(0)]
    for key, given in robot["imitate"].items():
        values = per_agent(given, "robot", "imitate", key)
        kinds = rule("agents", "", "robot", "imitate", key).get("robots", [robot["type"]])
        with under("robot", "imitate"):
            if robot["type"] not in kinds:
                raise InputError(f"this key is for {' and '.join(kinds)}; remove it", (key,))
            if values.min() < 0:
                raise InputError("this cannot be negative for any agent; mend it", (key,))
            for row, value in zip(rows, values.tolist(), strict=True):
                row[key] = _span(value, key) if key in SPANS else value
    return [Imitation(**row) for row in rows]
