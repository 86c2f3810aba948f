"""`oco view`."""

from argparse import Namespace

from oco_core.model.errors import InputError
from oco_ros.commands import become_node


def main(arguments: Namespace) -> int:
    """Become the node that serves the page."""
    if not 0 <= arguments.port < 2**16:
        raise InputError(f"there is no port {arguments.port}; give one up to 65535", ("port",))
    parameters = {"host": arguments.host, "port": arguments.port}
    become_node("oco_monitor.view", arguments.namespace, parameters)
