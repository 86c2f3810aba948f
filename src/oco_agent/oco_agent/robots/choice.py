"""Which connection an agent gets to its machine."""

from pkgutil import resolve_name

from rclpy.node import Node

from oco_agent.robots.base import Connection
from oco_agent.robots.simulated import simulated_connection
from oco_core.model.errors import InputError
from oco_core.model.plugins import plugins
from oco_core.scenario.reading.robot import ENTRY_POINTS
from oco_core.scenario.scenario import Scenario
from oco_ros.clock import HostClock

# Imported only when used, as each brings its own message packages.
ADAPTERS = {
    "diff_drive": "oco_agent.robots.mobile:Mobile",
    "holonomic": "oco_agent.robots.mobile:Mobile",
    "navigator": "oco_agent.robots.navigator:Navigator",
    "joints": "oco_agent.robots.joints:Joints",
    "linear": "oco_agent.robots.linear:Linear",
    "setpoint": "oco_agent.robots.setpoint:Setpoint",
}


def connect(node: Node, scenario: Scenario, row: int, clock: HostClock) -> Connection:
    """The agent's robot behind its adapter, or else its simulated plant."""
    agent = scenario.agents[row]
    if not (agent.robot and scenario.is_real(agent.name)):
        if agent.robot:
            node.get_logger().info("simulating the robot, as team.simulate_robots is true")
        return simulated_connection(agent, clock, scenario.ticks.dt)
    kind = agent.robot.get("adapter") if agent.response else None
    kind = kind or agent.robot["type"]
    try:
        adapter = resolve_name(ADAPTERS.get(kind) or plugins(ENTRY_POINTS)[kind].value)
        robot = adapter(node, agent, clock, 1 / scenario.ticks.rate)
        allotment = scenario.allotment
        robot.open_connection(is_relied_on=bool(allotment.lends[row] or allotment.may_owe[row]))
        return robot
    except InputError as error:
        raise scenario.error(error.problem, "agents", agent.entry, "robot", *error.key) from None
    except Exception as error:
        problem = f"the adapter {kind} did not start ({error!r}); check its keys and its package"
        raise scenario.error(problem, "agents", agent.entry, "robot") from error
