"""What launch files use: the action `Team`, and `describe` for a file that others may include."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from launch import Action, LaunchDescription, actions
from oco_agent.launching.inclusion import has_parent
from oco_agent.launching.launched_run import LaunchedRun, report_failure
from oco_agent.launching.processes import Request
from oco_core.model.errors import InputError, OcoError, suggest
from oco_ros.topics import join

# name: (default, description). An argument with no default must be given.
ARGUMENTS = {
    "scenario": (None, "a scenario file, or the name of a bundled one"),
    "agent": (None, "the name of the agent to start"),
    "law": ("", "the control law, in place of the scenario's"),
    "duration": ("", "seconds to run, in place of the scenario's"),
    "set": ("", "changes to the scenario, as KEY=VALUE, separated by spaces"),
    "out": ("", "the result folder; by default a new one under results/"),
    "record": ("false", "whether to record a bag in the result folder"),
    "view": ("false", "whether to serve a live page of the team"),
    "namespace": ("", "the team's namespace"),
    "use_sim_time": ("false", "whether to follow /clock"),
    "only": ("", "the agents to start here, and maybe monitor, separated by commas"),
    "remap": ("", "topics to remap for the agents, as FROM:=TO, separated by spaces"),
    "processes": ("0", "how many processes the agents share; 0 chooses"),
}


class Team(Action):
    """Starts a scenario's team, or with `agent` one of its agents.

    The keywords are those of ARGUMENTS, and `join`. Each may be a substitution.
    """

    def __init__(self, scenario: Any, *, condition: Any = None, **arguments: Any) -> None:
        super().__init__(condition=condition)
        for name in arguments.keys() - {*ARGUMENTS, "join"}:
            raise InputError(f"Team has no such keyword; {suggest(name, ARGUMENTS)}", (name,))
        self._arguments = arguments | {"scenario": scenario}

    def execute(self, context: Any) -> list[Any]:
        """Start the processes."""
        given = {name: _text(value, context) for name, value in self._arguments.items()}
        return _start(given, context, is_whole_launch=False)


def describe(arguments: Sequence[str], **fixed: str) -> LaunchDescription:
    """A launch description that declares some of ARGUMENTS, and fixes the values of others."""
    declarations = [
        actions.DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
        if name in arguments
    ]
    required = [argument for argument in declarations if argument.default_value is None]
    optional = [argument for argument in declarations if argument.default_value is not None]

    def start(context: Any) -> list[Any]:
        known = context.launch_configurations
        given = {name: known[name] for name in arguments if name in known}
        if _is_pushed(given.get("namespace", ""), known.get("ros_namespace") or ""):
            given["namespace"] = ""
        return _start(fixed | given, context, is_whole_launch=not has_parent(context))

    # The defaults come after `start`, so that they do not override a parent's SetParameter.
    scope = actions.GroupAction([*required, actions.OpaqueFunction(function=start), *optional])
    return LaunchDescription([scope])


def _is_pushed(namespace: str, pushed: str) -> bool:
    """Whether a parent has already pushed the namespace, which its included files also inherit."""
    name = "/" + namespace.strip("/")
    return name == pushed if namespace.startswith("/") else f"{name}/" in f"{pushed}/"


def _text(value: Any, context: Any) -> str:
    if isinstance(value, list | tuple) or hasattr(value, "perform"):
        return str(perform_substitutions(context, normalize_to_list_of_substitutions(value)))
    return str(value)


def _start(given: Mapping[str, str], context: Any, is_whole_launch: bool) -> list[Any]:
    surroundings = context.launch_configurations
    values = {name: default or "" for name, (default, _) in ARGUMENTS.items()} | {"join": "false"}
    # Each is the name and the value of a SetParameter, or else the path of a file.
    for parameter in surroundings.get("global_params", ()):
        if isinstance(parameter, tuple) and parameter[0] == "use_sim_time":
            values["use_sim_time"] = str(parameter[1])
    values |= given
    values["namespace"] = _namespace(surroundings.get("ros_namespace") or "", values)
    try:
        run = LaunchedRun(_request(values), is_whole_launch, "use_sim_time" in given)
    except OcoError as error:
        return report_failure(error.status, str(error), context, is_whole_launch)
    return run.actions()


def _namespace(pushed: str, values: Mapping[str, str]) -> str:
    """The team's. A pushed namespace that is named as the one agent is that agent's own."""
    own = values["namespace"]
    full = own if own.startswith("/") else join(pushed, own)
    parent, _, leaf = full.rpartition("/")
    return parent if not own and leaf == values["agent"] else full


def _request(values: Mapping[str, str]) -> Request:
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
        view=flag("view"),
        remappings=values["remap"].split(),
        join=flag("join"),
    )
