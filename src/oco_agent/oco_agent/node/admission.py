"""How newcomers find their team, and whether they may join it."""

from typing import NamedTuple

import numpy as np

from oco_agent.node.team_watch import TeamWatch
from oco_core.model.errors import InputError
from oco_core.scenario.load import embedded_document
from oco_core.scenario.newcomers import admit, check_open
from oco_core.scenario.scenario import Scenario
from oco_ros.topics import SCENARIO
from oco_ros.wire import Message


class Admission(NamedTuple):
    """The newcomers' scenario on the team's terms, and the team's own as it was published."""

    scenario: Scenario
    team: Message


def seek_admission(watch: TeamWatch, own: Scenario, names: list[str]) -> Admission:
    """Wait for the team. A refusal comes before anything was said to it, or to a machine."""
    patience = own.team["start_timeout"]
    published = watch.await_scenario(patience)
    team = embedded_document(published.json, SCENARIO.of(watch.namespace))
    try:
        check_open(team)
    except InputError as error:
        raise own.source.locate(error) from None
    member = watch.await_members(patience)
    scenario = admit(own, team, member.scenario, np.array(member.floors))

    def taken() -> list[str]:
        there = {entry.notice.agent for entry in watch.directory.remaining() if entry.is_there}
        return [name for name in names if name in there]

    # The name of a process that has just been killed is free once its neighbours have noticed.
    if not watch.until(lambda: not taken(), scenario.team["peer_timeout"] + 1.5):
        agent = own.agents[own.index[taken()[0]]]
        problem = (
            f"the name {agent.name} is taken in this team; rename the agent, or stop the other"
        )
        raise own.error(problem, "agents", agent.entry)
    return Admission(scenario, published)
