"""A user's launch file: a node of its own, two included teams, and one agent of a third."""

import sys
from pathlib import Path

from ament_index_python import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap

from launch import LaunchDescription
from oco_agent.launching import Team


def include(file, **arguments):
    path = Path(get_package_share_directory("oco_agent"), "launch", file)
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def show_arguments(context):
    print(f"the parent has {sorted(context.launch_configurations)}", flush=True)


def generate_launch_description():
    pair = LaunchConfiguration("pair")
    robot = LaunchConfiguration("robot")
    driver = [sys.executable, str(Path(__file__).with_name("driver.py")), "base", "base"]
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace"),
            DeclareLaunchArgument("duration", default_value="the parent's own"),
            ExecuteProcess(cmd=driver),
            *(
                GroupAction(
                    [PushRosNamespace(name), include("team.launch.py", scenario=pair, out=name)],
                    forwarding=False,
                    launch_configurations={"pair": pair},
                )
                for name in "ab"
            ),
            GroupAction(
                [
                    PushRosNamespace(LaunchConfiguration("namespace")),
                    SetRemap("odom", "/base/odom"),
                    SetRemap("cmd_vel", "/base/cmd_vel"),
                    SetParameter("robot.max_linear", 0.1),
                    include("agent.launch.py", scenario=robot, agent="tb1", duration=""),
                    OpaqueFunction(function=show_arguments),
                ]
            ),
            GroupAction(
                [SetParameter("use_sim_time", True), Team(pair, namespace="c", processes=1)]
            ),
            Team(pair, law="unknown"),
        ]
    )
