"""The launch files under `ros2 launch`, after each kind of colcon build."""

import os
import re
import shutil
import signal
import subprocess
import sys
from importlib import util
from urllib.request import ProxyHandler, build_opener

import pytest

from fleet import Fleet
from live_support import DRIVERS, quick_site
from support import ROOT, agent, summary, write_scenario

pytestmark = [
    pytest.mark.ros,
    pytest.mark.xdist_group("launch"),  # they share one build
    pytest.mark.skipif(
        not (util.find_spec("launch_ros") and shutil.which("ros2")),
        reason="launch_ros and the ros2 command are not installed (PyPI has neither)",
    ),
]

# In each of these parents, the team is refused for `processes` unless it sees the parent's `law`.
PARENT = """
from launch import LaunchDescription, LaunchService
from launch.actions import *
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch_ros.substitutions import FindPackageShare
from oco_agent.launching import describe

source = AnyLaunchDescriptionSource([FindPackageShare("oco_agent"), "/launch/team.launch.py"])

def team(**arguments):
    arguments |= dict(scenario="five_agents", processes="-1")
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return GroupAction([include], forwarding=False)

def generate_launch_description():
    return LaunchDescription([SetLaunchConfiguration("law", "evnt"), {}])

if __name__ == "__main__":
    service = LaunchService()
    service.include_launch_description(generate_launch_description())
    raise SystemExit(service.run())
"""
INCLUDES = {
    "function": "OpaqueFunction(function=lambda context: [team()])",
    "timer": "TimerAction(period=0.1, actions=[team()])",
    "handler": "ExecuteProcess(cmd=['true'], on_exit=[team()])",
    "shared source": "team(law='event'), team()",
}
FRONTENDS = {
    "xml": """<launch>
      <let name="law" value="evnt"/>
      <group forwarding="false">
        <include file="$(find-pkg-share oco_agent)/launch/team.launch.py">
          <arg name="scenario" value="five_agents"/>
          <arg name="processes" value="-1"/>
        </include>
      </group>
    </launch>""",
    "yaml": """launch:
    - let: {name: law, value: evnt}
    - group:
        forwarding: false
        children:
        - include:
            file: $(find-pkg-share oco_agent)/launch/team.launch.py
            arg: [{name: scenario, value: five_agents}, {name: processes, value: "-1"}]
    """,
}
PARENTS = {way: ("py", PARENT.format(actions)) for way, actions in INCLUDES.items()}
PARENTS |= {kind: (kind, text) for kind, text in FRONTENDS.items()}


def build(workspace, *options):
    """Build a copy of the checkout, and return a prefix for commands that uses only that build."""
    shutil.copytree(ROOT, workspace / "src" / "oco", symlinks=True, ignore=_outputs)
    environment = {
        name: os.pathsep.join(p for p in value.split(os.pathsep) if not _is_our_build(p))
        for name, value in os.environ.items()
    }
    command = [sys.executable, "-m", "colcon", "build", *options, "--cmake-args"]
    command += ["-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    subprocess.run(command, cwd=workspace, env=environment, check=True)
    script = f'source "{workspace}/install/local_setup.bash" && exec ros2 launch "$@"'
    return ["bash", "-c", script, "bash", "oco_agent"]


def _outputs(folder, names):
    """What a build does not need. Only at the root is `results` no source package."""
    outputs = ("results", "build", "install", "log") if folder == str(ROOT) else ()
    return [name for name in names if name.startswith(".") or name in outputs]


def _is_our_build(path):
    return path.startswith(str(ROOT)) and ("/install" in path or "/build" in path)


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    """A plain install, whose sources are then deleted."""
    workspace = tmp_path_factory.mktemp("workspace")
    command = build(workspace)
    for folder in ("src", "build"):
        shutil.rmtree(workspace / folder)
    return command


def test_five_agents_launches_from_an_install_without_its_sources(lab, launch):
    arguments = ["duration:=3", f"out:={lab.out}", "namespace:=team/a", "law:=continuous"]
    arguments += ["record:=true", "view:=true"]
    states = lab.states("team/a/agent1")
    run = lab.start(*launch, "five_agents.launch.py", *arguments)
    url = lab.until(lambda: re.search(r"http://127.0.0.1:\d+/", run.output))[0]
    lab.until(lambda: b"agent5" in build_opener(ProxyHandler({})).open(f"{url}frames").read())
    assert lab.wait(run) == 0 and "WARN" not in run.output.partition("process started")[0]
    assert summary(lab.out)["complete"] and summary(lab.out)["law"] == "continuous"
    assert states and not lab.processes() and (lab.out / "bag/metadata.yaml").exists()


def test_five_agents_launches_from_a_symlink_install(lab, tmp_path):
    launch = build(tmp_path / "workspace", "--symlink-install")
    assert (
        lab.wait(lab.start(*launch, "five_agents.launch.py", "duration:=3", f"out:={lab.out}")) == 0
    )
    assert summary(lab.out)["complete"] and summary(lab.out)["guarantee"]["holds"]


def test_team_launches_any_scenario_and_ctrl_c_ends_it(lab, launch):
    arguments = ["scenario:=two_budgets", "set:=controller.law=event rate=100", f"out:={lab.out}"]
    run = lab.start(*launch, "team.launch.py", *arguments)
    lab.reach(lab.states("pump"), 1)
    run.ctrl_c()
    assert lab.wait(run) == 1
    assert "Run incomplete: interrupted" in run.last_line and not lab.processes()
    assert summary(lab.out)["ended"]


def test_a_bad_scenario_stops_the_launch_with_status_2(lab, launch):
    run = lab.start(*launch, "five_agents.launch.py", "law:=evnt")
    assert lab.wait(run) == 2
    assert "did you mean 'event'" in run.last_line and "process started" not in run.output


def test_an_agent_that_fails_to_start_ends_the_launch(lab, launch):
    run = lab.start(*launch, "five_agents.launch.py", f"out:={lab.out}")
    lab.until(lambda: lab.processes("__ns:=/agent3"))[0].kill()
    assert lab.wait(run) == 1
    assert "agent3 failed to start" in run.last_line and not lab.processes()


def test_one_robot_launches_alone_with_remapped_topics_and_stops_on_ctrl_c(lab, launch, tmp_path):
    keys = {"outputs": ["x", "y"], "y0": None, "robot": {"type": "diff_drive"}}
    path = write_scenario(tmp_path, rate=50, agents={"a": agent("(x - 4)^2 + y^2", [0], **keys)})
    commands = lab.listen("/base/cmd_vel", "geometry_msgs/TwistStamped")
    lab.driver("base", "base")
    remap = "remap:=odom:=/base/odom cmd_vel:=/base/cmd_vel"
    run = lab.start(*launch, "agent.launch.py", f"scenario:={path}", "agent:=a", remap)
    lab.until(lambda: commands and commands[-1].twist.linear.x)
    run.ctrl_c()
    assert lab.wait(run) == 0
    lab.until(lambda: not commands[-1].twist.linear.x)


def test_a_charger_joins_a_launched_team_and_the_first_leaves(lab, launch, tmp_path):
    path, states = quick_site(tmp_path, "abc"), lab.states("site/b")
    team = lab.start(
        *launch, "team.launch.py", f"scenario:={path}", f"out:={lab.out}", "namespace:=site"
    )
    lab.reach(states, 8)
    own = lab.states("site/d")
    guest = lab.start(
        *launch, "join.launch.py", f"scenario:={quick_site(tmp_path, 'd')}", "namespace:=site"
    )
    assert lab.reach(own, lab.reach(own, 0).since + 10).output[0] == pytest.approx(6, abs=0.48)
    lab.processes("__ns:=/site/a")[0].terminate()
    lab.until(lambda: own[-1].output[0] > 7.9)
    guest.ctrl_c()
    team.ctrl_c()
    assert lab.wait(guest) == lab.wait(team) == 0
    assert summary(lab.out)["budgets"]["fuse"]["worst_excess"] <= 1e-6


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
def test_the_robots_stop_and_the_nodes_end_with_the_launch(lab, launch, number):
    fleet = Fleet(lab)
    run = lab.start(*launch, "team.launch.py", f"scenario:={fleet.path}", f"out:={lab.out}")
    fleet.assert_ends_with(run, number)


def test_a_parent_includes_teams_and_goes_on_after_them(lab, launch, tmp_path):
    pair = write_scenario(
        tmp_path, "pair", duration=5, rate=50, agents={"x": agent(), "y": agent()}
    )
    keys = {"outputs": ["x", "y"], "y0": None, "robot": {"type": "diff_drive"}}
    agents = {"tb1": agent("(x - 4)^2 + y^2", [0], **keys)}
    robot = write_scenario(tmp_path, "robot", rate=50, agents=agents)
    states = [lab.states(name) for name in ("a/x", "a/y", "b/x", "b/y", "tb1")]
    commands = lab.listen("/base/cmd_vel", "geometry_msgs/TwistStamped")
    arguments = [f"pair:={pair}", f"robot:={robot}", "namespace:=tb1"]
    run = lab.start(*launch[:-1], DRIVERS / "parent.launch.py", *arguments)

    lab.until(lambda: run.output.count("Run complete") == 2)
    assert (
        all(states) and summary(tmp_path / "a")["complete"] and summary(tmp_path / "b")["complete"]
    )
    lab.reach(states[-1], states[-1][-1].t + 2)
    assert lab.processes("driver.py") and "no law 'unknown'" in run.output
    assert 0.09 < max(command.twist.linear.x for command in commands) <= 0.1
    assert "[c.x.agent]: waiting for /clock" in run.output
    seen = run.output.partition("the parent has ")[2].partition("]")[0]
    assert "'namespace'" in seen and "'law'" not in seen and "'use_sim_time'" not in seen
    run.ctrl_c()
    assert lab.wait(run) == 0 and not lab.processes()


@pytest.mark.parametrize("way", PARENTS)
def test_a_group_without_forwarding_hides_the_parents_arguments(lab, launch, tmp_path, way):
    kind, text = PARENTS[way]
    parent = tmp_path / f"parent.launch.{kind}"
    parent.write_text(text)
    run = lab.start(*launch[:-1], parent)
    assert lab.wait(run) == 2
    assert "cannot be negative" in run.output and "evnt" not in run.output


@pytest.mark.parametrize("way", ["function", "timer", "handler"])
def test_a_parent_with_the_name_of_the_included_file_is_still_a_parent(lab, launch, tmp_path, way):
    parent = tmp_path / "team.launch.py"
    parent.write_text(PARENT.format(f"ExecuteProcess(cmd=['sleep', '600']), {INCLUDES[way]}"))
    run = lab.start(*launch[:-1], parent)
    lab.until(lambda: "[ERROR] [oco]" in run.output and lab.processes("sleep 600"))
    run.ctrl_c()
    assert lab.wait(run) == 0
    assert "cannot be negative" in run.output


def test_a_program_that_includes_a_file_goes_on_after_its_failure(lab, tmp_path):
    program = tmp_path / "program.py"
    program.write_text(
        PARENT.format("team(), TimerAction(period=0.1, actions=[LogInfo(msg='on')])")
    )
    run = lab.start(sys.executable, program)
    assert lab.wait(run) == 1
    assert "cannot be negative" in run.output and "[launch.user]: on" in run.output


def test_a_program_that_runs_a_description_itself_gives_it_every_argument(lab, tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PARENT.format("describe(['law'], scenario='five_agents')"))
    run = lab.start(sys.executable, program)
    assert lab.wait(run) == 1
    assert "did you mean 'event'" in run.output


def test_an_included_file_inherits_the_parents_arguments(lab, tmp_path):
    program = tmp_path / "program.py"
    arguments = "launch_arguments=[('scenario', 'five_agents')]"
    program.write_text(PARENT.format(f"IncludeLaunchDescription(source, {arguments})"))
    run = lab.start(sys.executable, program)
    assert lab.wait(run) == 1
    assert "did you mean 'event'" in run.output


def planned_namespaces(entity, context):
    """Visit a description as launch does, and yield the namespace of each node, unstarted."""
    from launch_ros.actions import Node

    if isinstance(entity, Node):
        entity._perform_substitutions(context)
        yield entity.expanded_node_namespace
    else:
        for part in entity.visit(context) or ():
            yield from planned_namespaces(part, context)


@pytest.mark.parametrize(
    ("argument", "pushed", "expected"),
    [
        ("site", [], "/site/agent1"),
        ("site", ["site"], "/site/agent1"),
        ("site/a", ["site/a"], "/site/a/agent1"),
        ("site", ["site", "agent1"], "/site/agent1"),
        ("agent1", ["agent1"], "/agent1"),
        ("/agent1", ["/agent1"], "/agent1"),
        ("site", ["campsite"], "/campsite/site/agent1"),
        ("/site", ["site", "base"], "/site/agent1"),
        ("/", ["site"], "/agent1"),
    ],
)
def test_a_namespace_that_the_parent_has_pushed_is_not_applied_twice(argument, pushed, expected):
    from launch.actions import IncludeLaunchDescription, SetLaunchConfiguration
    from launch_ros.actions import PushRosNamespace

    from launch import LaunchContext, LaunchDescription

    arguments = [("scenario", "five_agents"), ("agent", "agent1")]
    parent = [
        SetLaunchConfiguration("namespace", argument),
        *map(PushRosNamespace, pushed),
        IncludeLaunchDescription(str(ROOT / "launch/agent.launch.py"), launch_arguments=arguments),
    ]
    assert list(planned_namespaces(LaunchDescription(parent), LaunchContext())) == [expected]
