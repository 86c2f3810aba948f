"""Registers the mobile robots with the core: reads their keys, and creates their parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.extensions import Document, Extension
from oco_core.extensions.mobile.agent import MobileAgent
from oco_core.extensions.mobile.chassis import Chassis, chassis_of
from oco_core.extensions.mobile.controller import MobileController
from oco_core.extensions.mobile.floor import obstacles_of, states_a_radius, workspace_of
from oco_core.extensions.mobile.reading import Located, Navigator, TwistRobotType
from oco_core.model.agent import AgentData
from oco_core.model.errors import Key
from oco_core.scenario.combinations import Conflict
from oco_core.scenario.reading.entry import ReadEntry
from oco_core.scenario.robot_type import RobotType
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.team.agent import Agent
from oco_core.team.extension import AgentExtension
from oco_core.team.setup import TeamRules

if TYPE_CHECKING:  # These are imported only where they are used, which keeps a live agent small.
    from random import Random

    from oco_core.analysis.finding import Finding
    from oco_core.results.extension import ResultsExtension
    from oco_core.simulation.extension import RowsExtension, Vehicles, WorldExtension
    from oco_core.simulation.imitation import Machine
    from oco_core.simulation.rehearsal.extension import RehearsalExtension
    from oco_core.simulation.world import World


def _unstated_radii(scenario: Scenario) -> Iterator[Key]:
    mobile = [agent for agent in scenario.agents if agent.data(Chassis)]
    if len(mobile) > 1 or scenario.team["open"] or len(obstacles_of(scenario).radius):
        for agent in mobile:
            if scenario.is_real(agent.name) and not states_a_radius(agent):
                yield "agents", agent.entry, "robot", "radius"


class Mobile(Extension):
    """Drives robots that report a pose, and keeps those with a radius from colliding."""

    robot_types: Mapping[str, RobotType] = {
        "diff_drive": TwistRobotType(outputs=(2,)),
        "holonomic": TwistRobotType(outputs=(2, 3)),
        "navigator": Navigator(),
    }
    conflicts = (
        Conflict(
            "a real mobile robot with no `radius`",
            "a live run with another one, an obstacle or `team.open`",
            "a real robot with no radius would drive into other robots and obstacles",
            "give its radius in metres, or `radius: 0` to do without collision avoidance",
            _unstated_radii,
            occasion="live run",
            is_unstated=True,
        ),
    )

    def read_agents(self, entry: ReadEntry) -> Iterator[Sequence[AgentData]]:
        if isinstance(entry.robot_type, Located):
            yield list(map(entry.robot_type.data, entry.robots))

    def validate(self, scenario: Scenario) -> None:
        obstacles_of(scenario)

    def newcomer_keys(self, own: Document, team: Document) -> dict[str, Any]:
        """Return the obstacles that a newcomer avoids, which are the team's and its own."""
        known = team.get("obstacles", ())
        return {
            "obstacles": [*known, *(one for one in own.get("obstacles", ()) if one not in known)]
        }

    def controller_extension(
        self, scenario: Scenario, row: int | None
    ) -> Callable[[Controller], ControllerExtension] | None:
        return partial(MobileController, workspace=workspace_of(scenario))

    def agent_extension(
        self, scenario: Scenario, row: int
    ) -> Callable[[Agent], AgentExtension] | None:
        return MobileAgent if scenario.agents[row].has_position else None

    def team_rules(self, scenario: Scenario, rules: TeamRules) -> TeamRules:
        """Mark a second run as harmful, since the robots of two runs would not avoid each other."""
        return replace(rules, second_run_is_harmful=True) if scenario.radii.any() else rules

    def findings(self, scenario: Scenario) -> Iterable[Finding]:
        from oco_core.extensions.mobile.checks import robot_findings

        return robot_findings(scenario)

    def beyond_the_proofs(self, scenario: Scenario) -> Iterator[str]:
        if chassis_of(scenario.agents):
            yield "a mobile robot has speed limits and a lag"

    def machine(self, agent: AgentSpec, dt: float, random: Random) -> Machine | None:
        from oco_core.extensions.mobile.machines import imitated_robot

        return imitated_robot(agent, dt, random)

    def vehicles(self, agents: Sequence[AgentSpec], dt: float) -> Vehicles | None:
        from oco_core.extensions.mobile.machines import ExactRobots

        return ExactRobots(agents, dt) if chassis_of(agents) else None

    def rows_extension(self, scenario: Scenario, controller: Controller) -> RowsExtension:
        from oco_core.extensions.mobile.simulation import RobotRows

        return RobotRows(scenario, controller)

    def world_extension(self, world: World) -> WorldExtension:
        from oco_core.extensions.mobile.simulation import RobotsInTheWorld

        return RobotsInTheWorld(world)

    def results_extension(self, scenario: Scenario) -> ResultsExtension:
        from oco_core.extensions.mobile.results import RobotResults

        return RobotResults(scenario)

    def rehearsal_extension(self, scenario: Scenario) -> RehearsalExtension:
        from oco_core.extensions.mobile.rehearsal import MobileRehearsal

        return MobileRehearsal(scenario)


EXTENSION = Mobile()
