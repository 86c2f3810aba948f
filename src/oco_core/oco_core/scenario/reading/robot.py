"""The key `robot`: its defaults, and what the schema cannot check."""

from collections.abc import Callable, Sequence
from typing import Any

from oco_core.arrays import Array
from oco_core.extensions import Extension
from oco_core.model.errors import InputError, quote, suggest
from oco_core.model.plugins import plugins
from oco_core.scenario.robot_type import CORE_TYPES, RobotType, Settings
from oco_core.scenario.schema import rule

ENTRY_POINTS = "oco.robots"
RESERVED = ("state", "multiplier", "heartbeat")  # the agent's own topics


def check_installed(robot: Settings) -> None:
    """Refuse a robot that has no adapter here."""
    kinds = rule("agents", "", "robot", "adapter").get("robots", ())
    key = "adapter" if robot["type"] in kinds and "adapter" in robot else "type"
    built_in = rule("agents", "", "robot", "type")["examples"] if key == "type" else []
    if robot[key] not in built_in and robot[key] not in (installed := plugins(ENTRY_POINTS)):
        known = [*built_in, *installed]
        cure = suggest(robot[key], known) if known else "install its package"
        raise InputError(f"no adapter {quote(robot[key])} is installed; {cure}", ("robot", key))


def find_robot_type(name: str, extensions: Sequence[Extension]) -> RobotType | None:
    """The built-in type of a name, or None for a user's adapter."""
    tables = [CORE_TYPES, *(extension.robot_types for extension in extensions)]
    return next((table[name] for table in tables if name in table), None)


def is_numeric(kind: str, key: str | int) -> bool:
    """Whether a key of a type of robot holds numbers, and so may hold expressions."""
    keys = rule("agents", "", "robot", str(key))
    return ("sign" in keys or key == "imitate") and kind in keys["robots"]


def robot_settings(
    entry: dict[str, Any], robot_type: RobotType | None, per_agent: Callable[..., Array]
) -> list[Settings]:
    """Each agent's settings, with the defaults. `per_agent` works out a table's expressions."""
    kind = entry["robot"]["type"]
    rules = rule("agents", "", "robot")["properties"]
    own = {key: keys for key, keys in rules.items() if kind in keys.get("robots", [kind])}
    defaults = {key: keys["default"] for key, keys in own.items() if "default" in keys}
    settings = defaults | entry["robot"]
    if robot_type:
        _check_keys(settings, list(own))
        robot_type.complete(settings, entry)
        _check_model(entry, robot_type, settings)
    rows = [dict(settings) for _ in per_agent(0)]
    for key in [key for key in own if key in settings and "sign" in own[key]]:
        values = per_agent(settings[key], "robot", key)
        if own[key]["sign"] == "not negative" and values.min() < 0:
            raise InputError("this must be 0 or more for every agent; mend it", ("robot", key))
        if own[key]["sign"] == "positive" and values.min() <= 0:
            raise InputError("this must be above 0 for every agent; mend it", ("robot", key))
        for row, value in zip(rows, values.tolist(), strict=True):
            row[key] = value
    if robot_type:
        for row in rows:
            robot_type.complete_row(row, entry)
    return rows


def refuse_own_topic(key: str, topic: str) -> None:
    """Refuse a driver's topic on which the agent itself publishes."""
    problem = f"the agent itself publishes '{topic}'; give the driver's topic another name"
    raise InputError(problem, ("robot", key))


def _check_keys(settings: Settings, known: list[str]) -> None:
    for key, value in settings.items():
        if key not in known:
            problem = f"unknown key for {settings['type']}; {suggest(key, known)}"
            raise InputError(problem, ("robot", key))
        if value in RESERVED:
            refuse_own_topic(key, value)


def _check_model(entry: dict[str, Any], robot_type: RobotType, settings: Settings) -> None:
    p = len(entry["outputs"])
    if (sizes := robot_type.sizes(settings)) and p not in sizes:
        problem = f"this robot has {' or '.join(map(str, sizes))} output(s), not {p}; name those"
        raise InputError(problem, ("outputs",))
    if "plant" in entry and not robot_type.takes_a_plant:
        kind = settings["type"]
        problem = f"a {kind} robot has a model of its own; remove `plant`, or use the type linear"
        raise InputError(problem, ("plant",))
