"""What a launcher and its agents both ask of a scenario."""

from oco_core.scenario.scenario import Scenario

AS_NEWCOMERS = "team.open=true"  # the override with which a file for `oco join` is read


def check_live(scenario: Scenario) -> None:
    """Refuse a scenario that only the simulator can run."""
    if scenario.law == "centralized":
        raise scenario.error(
            "the law centralized is offline only; use `oco simulate`, or choose a law that "
            "agents can run, as in --set controller.law=event_pi",
            "controller",
            "law",
        )
    for key in scenario.source.overridden:
        if (
            key[0] == "agents"
            and (len(key) == 1 or key[1] in scenario.private)
            and scenario.private
        ):
            problem = "overrides are published, and an agent is private; change the file instead"
            raise scenario.error(problem, *key)
    for agent in scenario.agents:
        if "fails" in scenario.document["agents"][agent.entry]:
            problem = "this key is offline only; use `oco simulate`, or remove it"
            raise scenario.error(problem, "agents", agent.entry, "fails")
