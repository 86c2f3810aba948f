"""The types of mobile robots, with their defaults and the checks of their keys."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.interface import Drive
from oco_core.extensions.mobile.chassis import Chassis, Navigated
from oco_core.extensions.mobile.drives.base import MobileDrive
from oco_core.extensions.mobile.drives.navigator import NavigatorDrive
from oco_core.model.agent import AgentData, AgentModel
from oco_core.model.errors import InputError
from oco_core.scenario.reading.robot import refuse_own_topic
from oco_core.scenario.robot_type import InputLimit, RobotType, Settings


class Located(RobotType, ABC):
    """The base class of the robot types that report a pose."""

    outputs: tuple[int, ...] = (2,)
    has_angles = True

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        given = entry["robot"]
        if "odom" not in given and given.keys() & {"pose", "tf"}:
            del settings["odom"]
        if "tf" in settings and settings.keys() & {"odom", "pose"}:
            raise InputError("tf gives the whole pose; remove `odom` and `pose`", ("robot", "tf"))

    def complete_row(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        """An origin on the floor gets the height 0."""
        if len(origin := settings["origin"]) == 3:
            settings["origin"] = [*origin[:2], 0.0, origin[2]]

    def resting_output(self, settings: Settings, p: int) -> Array:
        """Where its output is at the origin of its odometry."""
        x, y, z, yaw = settings["origin"]
        ahead = settings.get("lookahead", 0)
        return np.array([x + ahead * math.cos(yaw), y + ahead * math.sin(yaw), z][:p])

    @abstractmethod
    def data(self, settings: Settings) -> AgentData:
        """What the controller knows of such a robot."""


class TwistRobotType(Located):
    """The types `diff_drive` and `holonomic`, which are commanded by a twist."""

    def __init__(self, outputs: tuple[int, ...]) -> None:
        self.outputs = outputs

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        super().complete(settings, entry)
        for key, value in settings.items():
            if value == "body" and key != "frame" and settings.get("radius"):
                refuse_own_topic(key, value)
        if "yield_to" in settings and settings["yield_to"] == settings["cmd_vel"]:
            problem = "the agent would yield to itself; name the joystick's own topic"
            raise InputError(problem, ("robot", "yield_to"))

    def data(self, settings: Settings) -> Chassis:
        return Chassis(
            lookahead=settings.get("lookahead", 0.0),
            max_linear=settings["max_linear"],
            max_angular=settings.get("max_angular", math.inf),
            lag=settings["lag"],
            radius=settings.get("radius", 0.0),
            first_yaw=settings["origin"][3],
            reverses=settings.get("reverse", True),
        )

    def drive(self, agent: AgentModel, settings: Settings, dt: float, limit: InputLimit) -> Drive:
        return MobileDrive(agent, settings, dt)


class Navigator(Located):
    """The type `navigator`, which Nav2 drives to the goals that it is sent."""

    is_always_imitated = True

    def complete(self, settings: Settings, entry: Mapping[str, Any]) -> None:
        super().complete(settings, entry)
        for name, signal in entry.get("signals", {}).items():
            if signal.get("topic") == settings["goal"]:
                problem = "the agent itself sends goals on this topic; take this one from another"
                raise InputError(problem, ("signals", name, "topic"))

    def data(self, settings: Settings) -> Navigated:
        return Navigated()

    def drive(self, agent: AgentModel, settings: Settings, dt: float, limit: InputLimit) -> Drive:
        return NavigatorDrive(agent, settings, dt)
