"""Reading a node's parameters, and refusing those that it does not have."""

import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.node import Node

from oco_core.model.errors import InputError, suggest
from oco_core.scenario.schema import rule

# Every node tolerates the agents' adjustable settings, as a launch's SetParameter reaches them all.
ADJUSTABLE = (
    "controller.accuracy",
    "controller.gain",
    "robot.max_linear",
    "robot.max_angular",
    "robot.max_velocity",
)
# ROS declares these itself, but not in every distribution, or only on demand.
OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")


def parameters(node: Node, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Declare all of a node's parameters, return their values, and refuse any other."""
    values = declare_parameters(node, defaults)
    refuse_unknown_parameters(node, defaults)
    return values


def declare_parameters(node: Node, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Declare read-only parameters, and return their values."""
    values = {}
    for name, default in defaults.items():
        try:
            values[name] = node.declare_parameter(
                name, default, ParameterDescriptor(read_only=True)
            ).value
        except InvalidParameterTypeException:
            problem = f"this parameter has the wrong type; give a value like {default!r}"
            raise parameter_error(name, problem) from None
    return values


def given_parameters(node: Node) -> list[str]:
    """The names of the parameters that a node was given, without ROS's own."""
    given = node._parameter_overrides  # rclpy has no public way to list them.
    return sorted(name for name in given if name.split(".")[0] not in OF_ROS)


def undeclared_parameters(node: Node) -> list[str]:
    """The names of the given parameters that a node has not declared."""
    return [name for name in given_parameters(node) if not node.has_parameter(name)]


def refuse_unknown_parameters(node: Node, known: Collection[str]) -> None:
    """Refuse the first parameter that is neither declared nor adjustable."""
    for name in undeclared_parameters(node):
        if name not in ADJUSTABLE:
            raise unknown_parameter(node.get_name(), name, known)


def unknown_parameter(node_name: str, name: str, known: Collection[str]) -> InputError:
    """The error for a parameter that a node does not have, with the likely cure."""
    first = name.split(".")[0]
    is_an_agents_key = first in rule("agents", "")["properties"]
    is_a_teams_key = first in rule()["properties"]
    if not (is_an_agents_key or is_a_teams_key):
        cure = suggest(name, known)
    else:
        cure = "the keys of a scenario go in its file"
        if "overrides" in known:
            key = name if is_a_teams_key else f"agents.NAME.{name}"
            cure += f", or in the parameter `overrides`, as in -p overrides:={key}=VALUE"
    return parameter_error(name, f"the node {node_name} has no such parameter; {cure}")


def parameter_error(name: str, problem: str) -> InputError:
    """An input error at a parameter, with the parameter file that names it, if there is one."""
    for flag, path in pairwise(sys.argv):
        with suppress(OSError, UnicodeError):
            if flag == "--params-file" and name.split(".")[-1] in Path(path).read_text("utf-8"):
                return InputError(problem, (name,), file=path)
    return InputError(problem, (name,))
