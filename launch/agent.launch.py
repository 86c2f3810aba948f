"""One agent, on its robot's own computer."""

from launch import LaunchDescription
from oco_agent.launching import describe


def generate_launch_description() -> LaunchDescription:
    arguments = ["scenario", "agent", "law", "duration", "set", "view", "namespace"]
    return describe([*arguments, "use_sim_time", "remap"])
