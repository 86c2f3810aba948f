"""Starting a node from a program that may not be able to import ROS itself."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from oco_ros.install import ros_environment
from oco_ros.topics import check_namespace, join


def node_command(
    module: str, namespace: str, parameters: Mapping[str, Any], remappings: Sequence[str] = ()
) -> list[str]:
    """The command line of a node. Values are written as JSON, which ROS reads as YAML."""
    words = [sys.executable, "-m", module, "--ros-args", "-r", f"__ns:={namespace}"]
    words += [word for rule in remappings for word in ("-r", rule)]
    for name, value in parameters.items():
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return words


def become_node(module: str, namespace: str, parameters: Mapping[str, Any]) -> NoReturn:
    """Replace this process by a node."""
    check_namespace(namespace)
    words = node_command(module, join(namespace), parameters)
    os.execve(words[0], words, ros_environment() | {"PYTHONSAFEPATH": "1"})
