"""Commands that say one thing to a running team. Each runs where ROS can be imported."""

from argparse import Namespace

from oco_ros.commands import become_node


def free(arguments: Namespace) -> int:
    """`oco free`."""
    become_node("oco_agent.free", arguments.namespace, {"agents": ",".join(arguments.agents)})


def stop(arguments: Namespace) -> int:
    """`oco stop`."""
    become_node("oco_agent.stop", arguments.namespace, {"release": arguments.release})
