"""The paper's example: five agents and a monitor."""

from launch import LaunchDescription
from oco_agent.launching import describe


def generate_launch_description() -> LaunchDescription:
    arguments = ["law", "duration", "set", "out", "record", "view", "namespace", "use_sim_time"]
    return describe(arguments, scenario="five_agents")
