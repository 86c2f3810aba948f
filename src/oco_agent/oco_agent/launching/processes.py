"""The processes of a live run. `oco run` and the launch files all start exactly these."""

import json
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import SystemRandom
from typing import Any

from oco_agent.launching.rosbag2 import has_rosbag2, record_command
from oco_core.model.errors import InputError, suggest
from oco_core.results.folder import choose_folder
from oco_core.scenario.agents import team_rules
from oco_core.scenario.combinations import refuse_conflicts
from oco_core.scenario.load import find_scenario, load_scenario
from oco_core.scenario.newcomers import AS_NEWCOMERS
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import VALIDATED
from oco_core.team.start import new_run_id
from oco_ros import transport
from oco_ros.install import require_rosbags
from oco_ros.lifetime import LAUNCHER
from oco_ros.topics import OWN_RECORDER, ROSBAG2_RECORDER, check_namespace, join

VIEW = "live-page"  # the label of its process, which no agent can have as its name
MOST_PROCESSES = 8  # for simulated agents; a larger team shares them
CONFINED_ON_HUMBLE = (
    "this team is confined to this computer; on Humble, another terminal reaches it, as for "
    "`oco stop`, only after `export ROS_LOCALHOST_ONLY=1`"
)
OPEN_TO_THE_SUBNET = (
    f"other computers can reach this team, as {transport.RANGE} is SUBNET, which sourcing ROS 2 "
    "sets; if none needs to, set it to LOCALHOST"
)


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    scenario: str
    overrides: Sequence[str] = ()
    out: str | None = None
    namespace: str = ""
    use_sim_time: bool = False
    only: Sequence[str] = ()  # the agents to start here, and maybe "monitor"; empty: everything
    processes: int = 0
    record: bool = False
    view: bool = False
    figures: str = ""
    remappings: Sequence[str] = ()
    join: bool = False  # whether the agents are newcomers to a team that runs


@dataclass(frozen=True)
class Process:
    """One executable of a ROS package, whose node has the same name."""

    label: str
    package: str
    executable: str
    namespace: str
    parameters: dict[str, Any]
    remappings: Sequence[str] = ()
    command: Sequence[str] = ()  # for a program that is not oco's


@dataclass(frozen=True)
class Plan:
    """The processes to start on this computer."""

    scenario: Scenario
    folder: Path | None
    processes: list[Process]
    whole_team: bool  # whether the run has no agent but these
    join: bool
    environment: dict[str, str] = field(default_factory=dict)
    notice: str = ""  # for the launcher to print
    warnings: tuple[str, ...] = ()  # likewise

    @property
    def longest_departure(self) -> float:
        """The seconds for which a leaving agent may wait for devices. A lender waits for two."""
        rules = team_rules(self.scenario)
        recall = rules.longest_response + rules.timeouts.recall if rules.ends_together else 0
        return rules.longest_response + recall


def load(request: Request) -> Scenario:
    """The request's scenario. Bad input raises here, before anything is started or written."""
    overrides = [*request.overrides, *([AS_NEWCOMERS] if request.join else [])]
    scenario = load_scenario(request.scenario, overrides)
    refuse_conflicts(scenario, "live run")
    check_namespace(request.namespace)
    for name in request.only:
        if name not in (known := [*scenario.names, "monitor"]):
            raise InputError(f"'{name}' is not in the team; {suggest(name, known)}", ("only",))
    for rule in request.remappings:
        if not re.fullmatch(r"[~/\w]+:=[~/\w]+", rule, re.ASCII):
            raise InputError(f"'{rule}' is not FROM:=TO; write it like odom:=/odom", ("remap",))
    if request.record and request.only and "monitor" not in request.only:
        raise InputError("the bag is recorded beside the monitor; add monitor here", ("only",))
    if request.record and not has_rosbag2():
        require_rosbags()
    if request.processes < 0:
        raise InputError("this cannot be negative; give a number from 1", ("processes",))
    return scenario


def plan(request: Request, scenario: Scenario) -> Plan:
    """Choose the result folder, and list the processes."""
    names = [name for name in scenario.names if name in request.only or not request.only]
    whole_team = len(names) == len(scenario.names) and not scenario.team["open"]
    monitored = "monitor" in request.only or not (request.only or request.join)
    folder = choose_folder(request.out, scenario.name).resolve() if monitored else None
    common = {
        "scenario": str(find_scenario(request.scenario).resolve()),
        "overrides": json.dumps(list(request.overrides)),
        "use_sim_time": request.use_sim_time,
        "run": new_run_id(time.time(), SystemRandom()) if whole_team else 0,
    }
    processes = []
    if monitored:
        values = common | {"out": str(folder), "figures": request.figures, "last_line": False}
        processes.append(
            Process("monitor", "oco_monitor", "monitor", join(request.namespace), values)
        )
    if folder and request.record:
        processes.append(_recorder(request.namespace, scenario, folder, common))
    listeners = ",".join(process.label for process in processes)
    robots = [[name] for name in names if scenario.is_real(name)]  # each has its own process
    simulated = [name for name in names if not scenario.is_real(name)]
    for group in [*_groups(simulated, request.processes), *robots]:
        label = group[0] if len(group) == 1 else f"{group[0]}..{group[-1]}"
        values = common | {"agent": ",".join(group), "wait_for": listeners, "join": request.join}
        namespace = join(request.namespace, group[0])
        processes.append(
            Process(label, "oco_agent", "agent", namespace, values, request.remappings)
        )
    if request.view:  # No agent waits for it.
        processes.append(Process(VIEW, "oco_monitor", "view", join(request.namespace), {}))
    environment = {LAUNCHER: str(os.getpid()), VALIDATED: scenario.source.fingerprint}
    has_outside_topics = robots or scenario.topic_signals or request.use_sim_time
    is_self_contained = not (request.only or has_outside_topics or scenario.team["open"])
    if is_self_contained and transport.RANGE not in os.environ:
        environment |= transport.local_discovery(os.environ)
    is_open = os.environ.get(transport.RANGE) == "SUBNET" and not transport.is_local(os.environ)
    notice = OPEN_TO_THE_SUBNET if is_self_contained and is_open else ""
    warnings = tuple(transport.limits(os.environ | environment))
    if "ROS_LOCALHOST_ONLY" in environment and not transport.is_local(os.environ):
        warnings += (CONFINED_ON_HUMBLE,)
    return Plan(
        scenario, folder, processes, whole_team, request.join, environment, notice, warnings
    )


def _recorder(namespace: str, scenario: Scenario, folder: Path, common: dict[str, Any]) -> Process:
    """rosbag2 where it is installed, and else oco's own recorder."""
    command = record_command(namespace, scenario, folder) if has_rosbag2() else []
    label = ROSBAG2_RECORDER if command else OWN_RECORDER
    values = {key: common[key] for key in ("scenario", "overrides")} | {"bag": str(folder / "bag")}
    return Process(label, "oco_monitor", "recorder", join(namespace), values, command=command)


def _groups(names: list[str], processes: int) -> list[list[str]]:
    """The agents of each process. A small team has a process for each, and a large one shares."""
    default = (
        len(names) if len(names) <= MOST_PROCESSES else min(os.cpu_count() or 1, MOST_PROCESSES)
    )
    count = min(processes or default, len(names))
    return [names[k * len(names) // count : (k + 1) * len(names) // count] for k in range(count)]
