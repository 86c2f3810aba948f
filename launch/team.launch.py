"""Any scenario: the whole team with its monitor, or the part that `only` names."""

from launch import LaunchDescription
from oco_agent.launching import ARGUMENTS, describe


def generate_launch_description() -> LaunchDescription:
    return describe([name for name in ARGUMENTS if name != "agent"])
