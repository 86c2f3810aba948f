"""Reads the keys of devices, of outputs that switch off, and of meters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Drive
from oco_core.extensions import Document
from oco_core.extensions.devices.data import Device, Switching
from oco_core.extensions.devices.drive import SetpointDrive
from oco_core.model.agent import AgentModel
from oco_core.model.budgets import Budget
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.model.expression.tree import symbols_of
from oco_core.model.expression.vectors import Term
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.model.sets import Box, OutputSet
from oco_core.scenario.reading.entry import ReadEntry
from oco_core.scenario.reading.entry_numbers import Keys, Numbers
from oco_core.scenario.robot_type import InputLimit, RobotType, Settings
from oco_core.scenario.schema import defaults

LEAST_DEVICE_TIMEOUT = 5.0  # s: a device reports far less often than odometry does
LATE_REPORT = 1.5  # of its response: a device that has not reported by then is silent
REPEATS = {"watchdog": 0.15, "fallback": 0.5}  # s, where something waits for the orders to cease
USUAL_REPEAT = 5.0  # s


class Setpoint(RobotType):
    """The robot type `setpoint`: a device that is told a value."""

    outputs = (1,)

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        given = entry["robot"]
        settings["watchdog"] = given.get("watchdog", False)  # A device may hold its last order.
        waits = (period for key, period in REPEATS.items() if given.get(key, False) is not False)
        settings.setdefault("repeat", min(waits, default=USUAL_REPEAT))
        if settings["watchdog"] and "adapter" in given:
            problem = "a watchdog speaks only ROS; remove it, and set the device's own `fallback`"
            raise InputError(problem, ("robot", "watchdog"))
        if settings["watchdog"] and "repeat" in given:
            problem = "a watchdog needs frequent orders; remove this key"
            raise InputError(problem, ("robot", "repeat"))

    def complete_row(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        if "timeout" not in entry["robot"]:
            settings["timeout"] = max(LATE_REPORT * settings["response"], LEAST_DEVICE_TIMEOUT)

    def drive(self, agent: AgentModel, settings: Settings, dt: float, limit: InputLimit) -> Drive:
        return SetpointDrive(agent, settings, dt)


def devices_of(entry: ReadEntry) -> list[Device]:
    """Each agent's device. One with a watchdog is stopped once its agent is lost."""
    stops = entry.bounds.project(np.zeros_like(entry.bounds.lower))[:, 0].tolist()
    return [
        Device(
            response=robot["response"],
            fallback=stop if robot["watchdog"] else robot.get("fallback"),
            unwatched_fallback=robot.get("fallback"),
            step=robot.get("step", 0.0),
            interval=robot.get("interval", 0.0),
        )
        for robot, stop in zip(entry.robots, stops, strict=True)
    ]


def read_switching(entry: ReadEntry) -> list[Switching]:
    """Each agent's keys for switching."""
    keys = entry.keys["bounds"]
    with under("bounds"):
        levels = _off_below(keys, entry.numbers, entry.bounds)
    if isinstance(entry.robot_type, Setpoint):
        levels = _in_whole_steps(levels, entry.bounds, entry.robots, entry.numbers)
    dwell = (defaults("agents", "", "bounds") | keys)["dwell"]
    return [Switching(level, dwell, keys.get("turn", 0.0)) for level in levels]


def _off_below(keys: Keys, numbers: Numbers, bounds: OutputSet) -> Array:
    """(n, p): the level below which each output is off, or 0."""
    if "off_below" not in keys:
        for key in keys.keys() & {"dwell", "turn"}:
            raise InputError("this key goes with `off_below`; add that, or remove it", (key,))
        return np.zeros_like(bounds.lower)
    level = numbers.per_output(keys, "off_below")
    if type(bounds) is not Box:
        raise InputError(
            "an output can switch off only in a plain box; give `lower` and `upper`, and no "
            "`subject_to` that joins several outputs",
            ("off_below",),
        )
    for bad, problem in (
        (level < 0, "this is negative; give the least value at which the output is on"),
        ((level > 0) & (bounds.lower != 0), "an output that is off is 0; set `lower` to 0"),
        ((level > bounds.upper) & (bounds.upper > 0), "this is above `upper`; lower it"),
    ):
        numbers.refuse(bad, problem, "off_below")
    return level


def _in_whole_steps(
    levels: Array, bounds: OutputSet, robots: list[Settings], numbers: Numbers
) -> Array:
    """The least orders (n, 1) that are on, if a device's orders are multiples of a step."""
    if "step" not in robots[0]:
        return levels
    step = np.array([[robot["step"]] for robot in robots])
    lowest = bounds.lower / step
    problem = "`bounds.lower` is no multiple of this; make it one"
    numbers.refuse(np.abs(lowest - lowest.round()) > 1e-9, problem, "robot", "step")
    levels = step * np.ceil(levels / step - 1e-9)
    problem = "no multiple of this lies between `off_below` and `upper`; make it smaller"
    numbers.refuse((levels > bounds.upper) & (bounds.upper > 0), problem, "robot", "step")
    return levels


def metered(
    budget: Budget, limit: Term, meter: str, keys: Document, words: Vocabulary
) -> tuple[Budget, Term]:
    """A budget whose limit is less what the rest of the site uses, which a meter tells."""
    signals = list(keys.get("signals", ()))
    if meter not in signals:
        cure = suggest(meter, signals) if signals else "add it, with its topic, under `signals`"
        raise InputError(f"there is no signal {quote(meter)}; {cure}")
    if sum(other.get("meter") == meter for other in keys["budgets"].values()) > 1:
        raise InputError("two budgets have this meter; give each a signal of its own")
    if words.names[meter] in symbols_of(limit.tree):
        raise InputError(
            f"the limit reads '{meter}' too; make it the whole limit, such as the fuse"
        )
    less_the_rest = Term(limit.tree - words.names[meter], limit.size)
    return replace(budget, estimated_signal=signals.index(meter)), less_the_rest
