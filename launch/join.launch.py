"""The agents of a file, as newcomers to an open team that is running."""

from launch import LaunchDescription
from oco_agent.launching import describe


def generate_launch_description() -> LaunchDescription:
    arguments = ["scenario", "set", "view", "namespace", "use_sim_time", "remap", "processes"]
    return describe(arguments, join="true")
