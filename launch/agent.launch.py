"""One agent, on its robot's own computer."""

from launch import LaunchDescription
from oco_agent.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe(
        ["scenario", "agent", "law", "duration", "set", "namespace", "use_sim_time", "remap"]
    )
