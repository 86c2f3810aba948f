"""The features with which devices, switching outputs and meters do not combine."""

from collections.abc import Iterator

from oco_core.extensions.devices.data import switching_of
from oco_core.model.budgets import Budget
from oco_core.model.errors import Key
from oco_core.scenario.combinations import Conflict
from oco_core.scenario.scenario import Scenario


def _meters(scenario: Scenario) -> Iterator[tuple[Budget, Key]]:
    for budget in scenario.budgets:
        if budget.estimated_signal is not None:
            yield budget, ("budgets", budget.key, "meter")


def _meters_on_average(scenario: Scenario) -> Iterator[Key]:
    return (key for budget, key in _meters(scenario) if budget.keep != "always")


def _meters_of_an_open_team(scenario: Scenario) -> Iterator[Key]:
    return (key for _, key in _meters(scenario) if scenario.team["open"])


def _meters_from_files(scenario: Scenario) -> Iterator[Key]:
    for budget, key in _meters(scenario):
        if scenario.shared_signals[budget.estimated_signal or 0] not in scenario.topic_signals:
            yield key


def _jumping_robots(scenario: Scenario) -> Iterator[Key]:
    for agent in scenario.agents:
        if agent.switches_off and agent.has_position:
            yield "agents", agent.entry, "bounds", "off_below"


def _switched_falling_uses(scenario: Scenario) -> Iterator[Key]:
    if not any(agent.switches_off for agent in scenario.agents):
        return
    for agent, can_fall in zip(scenario.agents, scenario.reach.can_fall(), strict=True):
        for budget, along in zip(scenario.budgets, can_fall, strict=False):
            if budget.keep == "always" and along[switching_of(agent).off_below.nonzero()].any():
                yield "agents", agent.entry, "uses", budget.key


CONFLICTS = (
    Conflict(
        "a `meter`",
        "a budget that is not kept `always`",
        "a meter is read against the least that the agents can use, which only `always` works out",
        "set `keep: always`",
        _meters_on_average,
    ),
    Conflict(
        "a `meter`",
        "`team.open`",
        "a meter's reading cannot be shared out while unknown machines may count in it",
        "name every device in the team's file, with `joins` if need be",
        _meters_of_an_open_team,
    ),
    Conflict(
        "a live run",
        "a `meter` from a file",
        "a file cannot measure what the agents use",
        "give its signal a `topic`, or use `oco simulate`",
        _meters_from_files,
        occasion="live run",
    ),
    Conflict(
        "`bounds.off_below`",
        "a mobile robot",
        "a mobile robot cannot jump to 0",
        "remove this key",
        _jumping_robots,
    ),
    Conflict(
        "`bounds.off_below`",
        "a falling use under `keep: always`",
        "this use can rise as the output falls, so switching off could break the limit",
        "remove `bounds.off_below`, or keep this budget on_average",
        _switched_falling_uses,
    ),
)
