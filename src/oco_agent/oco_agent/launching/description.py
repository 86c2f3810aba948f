"""The same processes as `oco run` starts, for the launch files."""

import atexit
import logging
import os
import shlex
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from launch.event_handlers import OnProcessIO
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription, actions, events
from oco_agent.launching.processes import Process, Request, load, plan
from oco_agent.launching.supervision import MONITOR_GRACE, Supervision
from oco_core.analysis.checks import check
from oco_core.model.errors import InputError, OcoError

# name: (default, description). An argument with no default must be given.
ARGUMENTS = {
    "scenario": (None, "a scenario file, or the name of a bundled one"),
    "agent": (None, "the name of the agent to start"),
    "law": ("", "the control law, in place of the scenario's"),
    "duration": ("", "seconds to run, in place of the scenario's"),
    "set": ("", "changes to the scenario, as KEY=VALUE, separated by spaces"),
    "out": ("", "the result folder; by default a new one under results/"),
    "record": ("false", "whether to record a bag in the result folder"),
    "namespace": ("", "the team's namespace"),
    "use_sim_time": ("false", "whether to follow /clock"),
    "only": ("", "the agents to start here, and maybe monitor, separated by commas"),
    "remap": ("", "topics to remap for the agents, as FROM:=TO, separated by spaces"),
    "processes": ("0", "how many processes the agents share; 0 chooses"),
}


def describe(arguments: Sequence[str], **fixed: str) -> LaunchDescription:
    """A launch description that declares some of ARGUMENTS, and fixes the values of others."""
    declarations = [
        actions.DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
        if name in arguments
    ]

    def start(context: Any) -> list[Any]:
        values = {name: default or "" for name, (default, _) in ARGUMENTS.items()} | fixed
        values |= {name: context.launch_configurations[name] for name in arguments}
        try:
            return _Launch(_request(values)).actions()
        except OcoError as error:
            return _fail(error.status, str(error))

    return LaunchDescription([*declarations, actions.OpaqueFunction(function=start)])


def _request(values: dict[str, str]) -> Request:
    def flag(name: str) -> bool:
        if values[name].lower() not in ("true", "false", "1", "0"):
            raise InputError(f"'{values[name]}' is unknown; use true or false", (name,))
        return values[name].lower() in ("true", "1")

    try:
        overrides = shlex.split(values["set"])
        processes = int(values["processes"])
    except ValueError as error:
        raise InputError(f"{error}; check the arguments `set` and `processes`") from None
    for name, key in (("law", "controller.law"), ("duration", "duration")):
        if values[name]:
            overrides.append(f"{key}={values[name]}")
    return Request(
        scenario=values["scenario"],
        overrides=overrides,
        out=values["out"] or None,
        namespace=values["namespace"],
        use_sim_time=flag("use_sim_time"),
        only=list(filter(None, (values["agent"] or values["only"]).split(","))),
        processes=processes,
        record=flag("record"),
        remappings=values["remap"].split(),
        join="join" in values,
    )


def _fail(status: int, line: str) -> list[Any]:
    """Shut down, with an exit status."""
    if Path(sys.argv[0]).name != "ros2":
        raise OcoError(line)  # LaunchService.run() then returns 1
    # `ros2 launch` has no way to be told a status, and does not pass on those of its children.
    get_logger("oco").error(line)
    atexit.register(_exit, status)
    return [_shutdown()]


def _shutdown() -> Any:
    return actions.EmitEvent(event=events.Shutdown(reason="the run has ended"))


def _exit(status: int) -> None:
    logging.shutdown()
    sys.stdout.flush()
    os._exit(status)


def _node(process: Process, options: dict[str, Any]) -> Any:
    parameters = {
        name: ParameterValue(value, value_type=type(value))
        for name, value in process.parameters.items()
    }
    return Node(
        package=process.package,
        executable=process.executable,
        exec_name=process.label,
        namespace=process.namespace,
        parameters=[parameters],
        remappings=[tuple(rule.split(":=")) for rule in process.remappings],
        **options,
    )


class _Launch:
    def __init__(self, request: Request) -> None:
        scenario = load(request)
        for finding in () if request.join else check(scenario):
            if not finding.holds:
                get_logger("oco").warning(str(finding))
        self.plan = plan(request, scenario)
        self.supervision = Supervision(self.plan)

    def actions(self) -> list[Any]:
        return [action for process in self.plan.processes for action in self._start(process)]

    def _start(self, process: Process) -> list[Any]:
        options = {
            "additional_env": self.plan.environment,
            "output": "screen",
            # After Ctrl-C, a device comes to rest and the monitor solves for the optima.
            "sigterm_timeout": str(60 + self.plan.longest_response),
            "on_exit": partial(self._exited, process),
        }
        if process.command:
            node = actions.ExecuteProcess(cmd=list(process.command), name=process.label, **options)
        else:
            node = _node(process, options)

        def printed(event: Any) -> None:
            self.supervision.saw(process, event.text.decode(errors="replace"))

        return [
            actions.RegisterEventHandler(OnProcessIO(target_action=node, on_stderr=printed)),
            node,
        ]

    def _exited(self, process: Process, event: Any, context: Any) -> list[Any]:
        supervision = self.supervision
        stop = _shutdown()
        supervision.exited(process, event.returncode, context.is_shutdown)
        if not supervision.running:
            status, line = supervision.result()
            if status:
                return _fail(status, line)
            get_logger("oco").info(line)
            return [stop]
        if context.is_shutdown:
            return []
        if supervision.failed_start:  # the others get a moment to set up their signal handlers
            return [actions.TimerAction(period=1.5, actions=[stop])]
        if not (supervision.left("agent") or supervision.left("monitor")):
            return [stop]
        if supervision.monitor_is_alone:
            return [actions.TimerAction(period=MONITOR_GRACE, actions=[stop])]
        return []
