"""The key `robot`: its defaults, and what the schema cannot check."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from oco_core.model.arrays import Array
from oco_core.model.chassis import Chassis
from oco_core.model.errors import InputError, quote, suggest
from oco_core.model.plugins import plugins
from oco_core.scenario.schema import rule

ENTRY_POINTS = "oco.robots"
OUTPUTS = {
    "diff_drive": (2,),
    "holonomic": (2, 3),
    "navigator": (2,),
    "joints": (),
    "linear": (),
    "setpoint": (1,),
}
RESERVED = ("state", "multiplier", "heartbeat")  # the agent's own topics
NUMERIC = {
    "origin",
    "max_linear",
    "max_angular",
    "lookahead",
    "max_velocity",
    "response",
    "radius",
    "lag",
    "fallback",
    "imitate",
    "goal_step",
    "step",
    "interval",
    "repeat",
}
SIGNED = ("origin", "fallback")  # the numbers that may be negative
MAY_BE_ZERO = ("lag", "radius")
MOBILE = ("diff_drive", "holonomic")
LOCATED = (*MOBILE, "navigator")  # the types that report a pose
LEAST_DEVICE_TIMEOUT = 5.0  # s: a device reports far less often than odometry does
LATE_REPORT = 1.5  # of its response: a device that has not reported by then is silent
REPEATS = {"watchdog": 0.15, "fallback": 0.5}  # s, where something waits for the orders to cease
USUAL_REPEAT = 5.0  # s
Settings = dict[str, Any]


def check_installed(robot: Settings) -> None:
    """Refuse a robot that has no adapter here."""
    key = "adapter" if robot["type"] == "setpoint" and "adapter" in robot else "type"
    built_in = list(OUTPUTS) if key == "type" else []
    if robot[key] not in built_in and robot[key] not in (installed := plugins(ENTRY_POINTS)):
        known = [*built_in, *installed]
        cure = suggest(robot[key], known) if known else "install its package"
        raise InputError(f"no adapter {quote(robot[key])} is installed; {cure}", ("robot", key))


def is_numeric(kind: str, key: str | int) -> bool:
    """Whether a key of a type of robot is a number, and so may be an expression."""
    return key in NUMERIC and kind in rule("agents", "", "robot", str(key))["robots"]


def robot_settings(entry: dict[str, Any], per_agent: Callable[..., Array]) -> list[Settings]:
    """Each agent's settings, with the defaults. `per_agent` works out a table's expressions."""
    given = entry["robot"]
    outputs = entry["outputs"]
    kind = given["type"]
    rules = rule("agents", "", "robot")["properties"]
    own = {key: keys for key, keys in rules.items() if kind in keys.get("robots", [kind])}
    settings = {key: keys["default"] for key, keys in own.items() if "default" in keys} | given
    if kind == "setpoint":
        settings["watchdog"] = given.get("watchdog", False)  # A device may hold its last order.
        waits = (period for key, period in REPEATS.items() if given.get(key, False) is not False)
        settings.setdefault("repeat", min(waits, default=USUAL_REPEAT))
    if kind in LOCATED and "odom" not in given and given.keys() & {"pose", "tf"}:
        del settings["odom"]
    if kind == "linear" and "lag" not in given:
        settings["lag"] = settings["timeout"]
    if kind == "joints":
        settings.setdefault("joints", outputs)
    if kind in OUTPUTS:
        _check(entry, settings, list(own))
    rows = [dict(settings) for _ in per_agent(0)]
    for key in own.keys() & NUMERIC & settings.keys() - {"imitate"}:
        values = per_agent(settings[key], "robot", key)
        if key in MAY_BE_ZERO and values.min() < 0:
            raise InputError("this must be 0 or more for every agent; mend it", ("robot", key))
        if key not in (*SIGNED, *MAY_BE_ZERO) and values.min() <= 0:
            raise InputError("this must be above 0 for every agent; mend it", ("robot", key))
        for row, value in zip(rows, values.tolist(), strict=True):
            row[key] = [*value[:2], 0.0, value[2]] if np.size(value) == 3 else value
    for row in rows if kind == "setpoint" and "timeout" not in given else ():
        row["timeout"] = max(LATE_REPORT * row["response"], LEAST_DEVICE_TIMEOUT)
    return rows


def _check(entry: dict[str, Any], settings: Settings, known: list[str]) -> None:
    kind = settings["type"]
    p = len(entry["outputs"])
    for key, value in settings.items():
        if key not in known:
            raise InputError(f"unknown key for {kind}; {suggest(key, known)}", ("robot", key))
        if value in RESERVED or (value == "body" and key != "frame" and settings.get("radius")):
            problem = f"the agent itself publishes '{value}'; give the driver's topic another name"
            raise InputError(problem, ("robot", key))
    if "tf" in settings and settings.keys() & {"odom", "pose"}:
        raise InputError("tf gives the whole pose; remove `odom` and `pose`", ("robot", "tf"))
    if "yield_to" in settings and settings["yield_to"] == settings["cmd_vel"]:
        problem = "the agent would yield to itself; name the joystick's own topic"
        raise InputError(problem, ("robot", "yield_to"))
    for name, signal in entry.get("signals", {}).items():
        if "goal" in settings and signal.get("topic") == settings["goal"]:
            problem = "the agent itself sends goals on this topic; take this one from another"
            raise InputError(problem, ("signals", name, "topic"))
    if settings.get("watchdog") and "adapter" in settings:
        problem = "a watchdog speaks only ROS; remove it, and set the device's own `fallback`"
        raise InputError(problem, ("robot", "watchdog"))
    if settings.get("watchdog") and "repeat" in entry["robot"]:
        raise InputError("a watchdog needs frequent orders; remove this key", ("robot", "repeat"))
    if p not in (sizes := OUTPUTS[kind] or (len(settings.get("joints", range(p))),)):
        problem = f"this robot has {' or '.join(map(str, sizes))} output(s), not {p}; name those"
        raise InputError(problem, ("outputs",))
    if "plant" in entry and kind != "linear":
        problem = f"a {kind} robot has a model of its own; remove `plant`, or use the type linear"
        raise InputError(problem, ("plant",))


def resting_output(settings: Settings, p: int) -> Array:
    """Where a robot's output is at the origin of its odometry."""
    if settings["type"] not in LOCATED:
        return np.zeros(p)
    x, y, z, yaw = settings["origin"]
    ahead = settings.get("lookahead", 0)
    return np.array([x + ahead * math.cos(yaw), y + ahead * math.sin(yaw), z][:p])


def chassis_of(settings: Settings) -> Chassis | None:
    """How a robot moves, if it is mobile."""
    if settings["type"] not in MOBILE:
        return None
    return Chassis(
        lookahead=settings.get("lookahead", 0.0),
        max_linear=settings["max_linear"],
        max_angular=settings.get("max_angular", math.inf),
        lag=settings["lag"],
        radius=settings.get("radius", 0.0),
        first_yaw=settings["origin"][3],
        reverses=settings.get("reverse", True),
    )
