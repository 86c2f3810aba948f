"""The lines of `oco check` on the devices under a limit. See docs/devices.md."""

from collections.abc import Iterator

from oco_core.analysis.finding import Finding
from oco_core.extensions.devices.data import Device
from oco_core.model.errors import listing
from oco_core.scenario.scenario import AgentSpec, Scenario


def device_findings(scenario: Scenario) -> Iterator[Finding]:
    """What could break a limit that is kept always."""
    if not scenario.budgets.is_always.any():
        return
    names = list(scenario.signals)
    measured = _measured_topics(scenario)
    for name in (names[index] for index in scenario.budgets.signals):
        topic = scenario.topic_signals.get(name, {}).get("topic", "")
        for agent in (agent for own, agent in measured.items() if f"/{topic}".endswith(own)):
            yield Finding(
                "meter",
                False,
                f"a limit reads signals.{name}, which is what {agent} itself draws, so it can "
                "swing and be passed",
                "make the limit the whole one, and name the total meter as the budget's `meter`",
            )
    if slow := listing(agent.name for agent in scenario.agents if is_slower_than_said(agent)):
        yield Finding(
            "response",
            False,
            f"as imitated, {slow} may take longer than `robot.response` to obey and to report",
            "raise `response` to the sum of `obeys_after` and `reports_every`",
        )


def _measured_topics(scenario: Scenario) -> dict[str, str]:
    """The end of the topic on which each device reports, with its agent."""
    topics = {
        one.name: one.robot["measured"] for one in scenario.agents if one.data(Device) and one.robot
    }
    return {
        topic if topic.startswith("/") else f"/{name}/{topic}": name
        for name, topic in topics.items()
    }


def is_slower_than_said(agent: AgentSpec) -> bool:
    """Whether an imitated device can take longer than its `response`."""
    if not (agent.data(Device) and agent.imitation):
        return False
    return (
        agent.imitation.obeys_after[1] + agent.imitation.reports_every[1]
        > agent.response_time + 1e-9
    )
