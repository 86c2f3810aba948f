"""The settings that `ros2 param set` can change while an agent runs."""

from collections.abc import Mapping
from typing import Any

from oco_msgs.msg import Change
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from oco_agent.plants.base import Connection
from oco_core.laws.event_pi.law import EventPI
from oco_core.model.errors import InputError
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import check_number, rule
from oco_core.team.agent import Agent
from oco_ros.nodes import publisher
from oco_ros.parameters import ADJUSTABLE, undeclared_parameters
from oco_ros.topics import CHANGES
from oco_ros.wire import Message


class Adjustments:
    """A parameter has its scenario key's name. A value given at the start counts as a change."""

    def __init__(
        self, node: Node, namespace: str, scenario: Scenario, agent: Agent, machine: Connection
    ) -> None:
        self._node = node
        self._topic = CHANGES.of(namespace)
        self._scenario = scenario
        self._agent = agent
        self._machine = machine
        self._spec = scenario.agents[agent.context.setup.row]
        self._changed: dict[str, float] = {}
        self._publisher: Any = None
        self._unannounced: dict[str, float] = {}
        self._in_the_file = self._settings(self._spec.robot or {})
        for name, value in self._in_the_file.items():
            text = rule(*_schema_key(name))["description"]
            descriptor = ParameterDescriptor(description=text, dynamic_typing=True)
            first = node.declare_parameter(name, value, descriptor).value
            if first != value:
                self._check(name, first)
                self._apply(name, float(first))
        for name in undeclared_parameters(node):
            node.get_logger().warning(f"{name} has no effect: this agent has no such setting")
        node.add_on_set_parameters_callback(self._set)

    def _settings(self, robot: Mapping[str, Any]) -> dict[str, float]:
        settings = {}
        for name in ADJUSTABLE:
            part, key = name.split(".")
            if part == "controller":
                settings[name] = float(self._scenario.controller[key])
            elif key in robot and self._spec.robot_type and not self._spec.follows_by_itself:
                settings[name] = float(robot[key])
        return settings

    def _set(self, parameters: list[Parameter]) -> Message:
        """Take all of some new values, or none. Only the first refusal is told."""
        ours = [one for one in parameters if one.name in (*self._in_the_file, "use_sim_time")]
        try:
            for parameter in ours:
                self._check(parameter.name, parameter.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for parameter in ours:
            self._apply(parameter.name, float(parameter.value))
        return SetParametersResult(successful=True)

    def _check(self, name: str, value: Any) -> None:
        if name == "use_sim_time":
            raise InputError("a run keeps its clock; start the agent again with it", (name,))
        try:
            check_number(value, _schema_key(name))
        except InputError as error:
            raise InputError(error.problem, (name,)) from None
        if name.startswith("controller.") and not isinstance(self._agent.controller.law, EventPI):
            problem = f"only event_pi has this setting, and the law is {self._scenario.law}"
            raise InputError(problem, (name,))
        if name == "robot.max_linear" and self._spec.radius and value > self._in_the_file[name]:
            problem = f"other robots count on at most {self._in_the_file[name]:g}"
            raise InputError(f"{problem}; raise it in the scenario", (name,))

    def _apply(self, name: str, value: float) -> None:
        part, key = name.split(".")
        controller = self._agent.controller
        if part == "controller" and isinstance(controller.law, EventPI):
            controller.law.adjust(key, value)
        else:
            self._machine.set_speed_limit(key, value)
            self._agent.drive.set_speed_limit(key, value)
            if controller.motion:
                controller.motion.set_speed_limit(key, value)
        self._changed[name] = value
        self._unannounced[name] = value
        self._node.get_logger().info(f"{name} is now {value:g}")

    def apply_to(self, agent: Agent) -> None:
        """Let a new agent of this node have the values that were set."""
        self._agent = agent
        for name, value in self._changed.items():
            self._apply(name, value)

    def announce(self) -> None:
        """Tell the monitor and the bag of new values. Call it once the run has started."""
        for name, value in self._unannounced.items():
            self._publisher = self._publisher or publisher(self._node, CHANGES, self._topic)
            t = float(self._agent.controller.tally.t)
            sender = self._agent.context.sender._asdict()
            self._publisher.publish(Change(**sender, t=t, key=name, value=value))
        self._unannounced.clear()


def _schema_key(name: str) -> tuple[str, ...]:
    key = tuple(name.split("."))
    return ("agents", "", *key) if key[0] == "robot" else key
