"""Which connection an agent gets to its machine, and which watchdog."""

from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name

from rclpy.node import Node

from oco_agent import extensions
from oco_agent.plants.base import Connection
from oco_agent.plants.robot import Robot
from oco_agent.plants.simulated import simulated_connection
from oco_agent.plants.watchdog import Watchdog
from oco_core.model.errors import InputError
from oco_core.model.plugins import plugins
from oco_core.scenario.reading.robot import ENTRY_POINTS
from oco_core.scenario.scenario import Scenario
from oco_ros.clock import HostClock

# Imported only when used, as each brings its own message packages.
ADAPTERS = {
    "joints": "oco_agent.plants.joints:Joints",
    "linear": "oco_agent.plants.linear:Linear",
} | extensions.ADAPTERS


def connect(node: Node, scenario: Scenario, row: int, clock: HostClock) -> Connection:
    """The agent's robot behind its adapter, or else its simulated plant."""
    agent = scenario.agents[row]
    if not (agent.robot and scenario.is_real(agent.name)):
        if agent.robot:
            node.get_logger().info("simulating the robot, as team.simulate_robots is true")
        return simulated_connection(scenario, row, clock)
    kind = _adapter_name(scenario, row)
    with _adapter_errors(scenario, row):
        adapter = resolve_name(ADAPTERS.get(kind) or plugins(ENTRY_POINTS)[kind].value)
        robot = adapter(node, agent, clock, 1 / scenario.ticks.rate)
        robot.open_connection(is_relied_on=scenario.allotment.must_keep_running(row))
        return robot


def start_watchdog(machine: Connection, scenario: Scenario, row: int) -> Watchdog | None:
    """Start the watchdog of a real machine, if it has one."""
    if not isinstance(machine, Robot):
        return None
    with _adapter_errors(scenario, row):
        return machine.start_watchdog()


def _adapter_name(scenario: Scenario, row: int) -> str:
    agent = scenario.agents[row]
    robot = agent.robot or {}
    return str((robot.get("adapter") if agent.robot_type else None) or robot["type"])


@contextmanager
def _adapter_errors(scenario: Scenario, row: int) -> Iterator[None]:
    """Report an adapter's errors as bad input under the agent's key `robot`."""
    key = "agents", scenario.agents[row].entry, "robot"
    try:
        yield
    except InputError as error:
        raise scenario.error(error.problem, *key, *error.key) from None
    except Exception as error:
        kind = _adapter_name(scenario, row)
        problem = f"the adapter {kind} did not start ({error!r}); check its keys and its package"
        raise scenario.error(problem, *key) from error
