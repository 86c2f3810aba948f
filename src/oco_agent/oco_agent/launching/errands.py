"""Commands that say one thing to a running team. Each runs where ROS can be imported."""

import os
from argparse import Namespace
from typing import Any

from oco_agent.launching.processes import Process
from oco_agent.launching.run import command
from oco_ros.install import ros_environment
from oco_ros.topics import check_namespace, join


def free(arguments: Namespace) -> int:
    """`oco free`."""
    return _become("free", arguments.namespace, {"agents": ",".join(arguments.agents)})


def stop(arguments: Namespace) -> int:
    """`oco stop`."""
    return _become("stop", arguments.namespace, {"release": arguments.release})


def _become(executable: str, namespace: str, parameters: dict[str, Any]) -> int:
    check_namespace(namespace)
    words = command(Process(executable, "oco_agent", executable, join(namespace), parameters))
    os.execve(words[0], words, ros_environment() | {"PYTHONSAFEPATH": "1"})
