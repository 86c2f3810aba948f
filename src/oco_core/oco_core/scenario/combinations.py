"""The features that do not combine. This table refuses them, and docs/scenario.md shows it."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from oco_core.control.laws.registry import PAPER_LAWS
from oco_core.model.budgets import Budget
from oco_core.model.errors import Key
from oco_core.scenario.reading.robot import LOCATED
from oco_core.scenario.scenario import AgentSpec, Scenario

LAW = "controller", "law"
Occasion = Literal["any run", "live run", "rehearsal"]


class Conflict(NamedTuple):
    """Two features, and why they do not combine. `find` yields the keys that bring them together.

    The texts may name the scenario's {law}, and what that {keeps}.
    """

    one: str
    other: str
    reason: str
    cure: str
    find: Callable[[Scenario], Iterator[Key]]
    occasion: Occasion = "any run"


def _unkept_budgets(scenario: Scenario) -> Iterator[Key]:
    for budget in scenario.budgets:
        if budget.keep not in scenario.law_class.keeps:
            yield "budgets", budget.key, "keep"


def _changing_members(scenario: Scenario) -> Iterator[Key]:
    if scenario.members_change and not scenario.law_class.self_tuning:
        yield LAW


def _centralized(scenario: Scenario) -> Iterator[Key]:
    if scenario.law == "centralized":
        yield LAW


def _centralized_faults(scenario: Scenario) -> Iterator[Key]:
    if scenario.faults or any(agent.imitation or agent.takes_goals for agent in scenario.agents):
        yield from _centralized(scenario)


def _faults(scenario: Scenario) -> Iterator[Key]:
    if scenario.faults:
        yield ("faults",)
    for name, entry in scenario.document["agents"].items():
        if "fails" in entry:
            yield "agents", name, "fails"


def _private_overrides(scenario: Scenario) -> Iterator[Key]:
    for key in scenario.source.overridden:
        if (
            scenario.private
            and key[0] == "agents"
            and (len(key) == 1 or key[1] in scenario.private)
        ):
            yield key


def _jumping_robots(scenario: Scenario) -> Iterator[Key]:
    for agent in scenario.agents:
        if agent.off_below.any() and agent.robot and agent.robot["type"] in LOCATED:
            yield "agents", agent.entry, "bounds", "off_below"


def _switched_falling_uses(scenario: Scenario) -> Iterator[Key]:
    if not any(agent.off_below.any() for agent in scenario.agents):
        return
    for agent, can_fall in zip(scenario.agents, scenario.reach.can_fall(), strict=True):
        for budget, along in zip(scenario.budgets, can_fall, strict=False):
            if budget.keep == "always" and along[agent.off_below.nonzero()].any():
                yield "agents", agent.entry, "uses", budget.key


def _curved_equalities(scenario: Scenario) -> Iterator[Key]:
    if not scenario.budgets.is_equality.any():
        return
    for agent, is_curved in zip(scenario.agents, scenario.reach.is_curved(), strict=True):
        for budget, curved in zip(scenario.budgets, is_curved, strict=False):
            if budget.keep == "exactly" and curved:
                yield "agents", agent.entry, "uses", budget.key


def _unforeseen_gain(scenario: Scenario) -> Iterator[Key]:
    is_endless = scenario.ticks.duration is None and scenario.problem.varies
    is_unforeseen = is_endless or scenario.topic_signals or scenario.private or scenario.pairs
    if is_unforeseen and scenario.law in PAPER_LAWS and scenario.controller.get("k_mu") == "least":
        yield "controller", "k_mu"


def _ends_of_conditions(scenario: Scenario) -> list[AgentSpec]:
    return [scenario.agents[row] for a, b, _ in scenario.pairs.conditions() for row in (a, b)]


def _switched_ends(scenario: Scenario) -> Iterator[Key]:
    for agent in _ends_of_conditions(scenario):
        if agent.off_below.any():
            yield "agents", agent.entry, "bounds", "off_below"
        if agent.step:
            yield "agents", agent.entry, "robot", "step"


def _leaving_ends(scenario: Scenario) -> Iterator[Key]:
    for agent in _ends_of_conditions(scenario):
        if scenario.schedule.leaves[scenario.index[agent.name]] < scenario.horizon:
            yield "agents", agent.entry, "leaves"


def _meters(scenario: Scenario) -> Iterator[tuple[Budget, Key]]:
    for budget in scenario.budgets:
        if budget.meter is not None:
            yield budget, ("budgets", budget.key, "meter")


def _meters_on_average(scenario: Scenario) -> Iterator[Key]:
    return (key for budget, key in _meters(scenario) if budget.keep != "always")


def _meters_of_an_open_team(scenario: Scenario) -> Iterator[Key]:
    return (key for _, key in _meters(scenario) if scenario.team["open"])


def _meters_from_files(scenario: Scenario) -> Iterator[Key]:
    for budget, key in _meters(scenario):
        if scenario.shared_signals[budget.meter or 0] not in scenario.topic_signals:
            yield key


def _unstated_radii(scenario: Scenario) -> Iterator[Key]:
    mobile = [agent for agent in scenario.agents if agent.chassis]
    if len(mobile) > 1 or scenario.team["open"] or len(scenario.discs_and_walls.radius):
        for agent in mobile:
            if scenario.is_real(agent.name) and not agent.states_a_radius:
                yield "agents", agent.entry, "robot", "radius"


def _unstated_keeps(scenario: Scenario) -> Iterator[Key]:
    real = [agent for agent in scenario.agents if scenario.is_real(agent.name)]
    for name, keys in scenario.document.get("budgets", {}).items():
        if "keep" not in keys and any(name in agent.budgets for agent in real):
            yield "budgets", name, "keep"


# What a scenario must state before it drives real machines, since no default is right for all.
UNSTATED = (
    Conflict(
        "a real mobile robot with no `radius`",
        "a live run with another one, an obstacle or `team.open`",
        "a real robot with no radius would drive into other robots and obstacles",
        "give its radius in metres, or `radius: 0` to do without collision avoidance",
        _unstated_radii,
        occasion="live run",
    ),
    Conflict(
        "a budget with no `keep`",
        "a live run in which a real machine uses it",
        "real machines use this budget, so say how it is kept",
        "set `keep: always` for a limit that must never be passed, such as a fuse, "
        "or else on_average or exactly",
        _unstated_keeps,
        occasion="live run",
    ),
)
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
        "a pair's `subject_to`",
        "`bounds.off_below` or `robot.step`",
        "an output that switches cannot keep to its half of a pair's condition",
        "remove one of them",
        _switched_ends,
    ),
    Conflict(
        "a pair's `subject_to`",
        "`leaves`",
        "a pair's condition would bind the other agent to this one for ever",
        "remove this key, or make the condition a cost",
        _leaving_ends,
    ),
    Conflict(
        "`keep: exactly`",
        "a use that is not linear",
        "a budget that is kept exactly needs uses that are linear in the outputs",
        "make this one linear, or set its budget's `keep` to always or on_average",
        _curved_equalities,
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
    Conflict(
        "a `keep`",
        "a law that does not offer it",
        "the law {law} cannot keep a budget in this way",
        "set controller.law to event_pi, or this key to {keeps}",
        _unkept_budgets,
    ),
    Conflict(
        "`k_mu: least`",
        "a signal from a topic, a private cost, a pair, or a changing problem with no `duration`",
        "the least safe gain needs each agent's costs and constraints of the whole run beforehand",
        "give a number",
        _unforeseen_gain,
    ),
    Conflict(
        "members that change",
        "a law that is tuned for the whole team",
        "the law {law} has settings for a fixed team",
        "use event_pi, or remove `team.open`, `joins`, `leaves` and `fails`",
        _changing_members,
    ),
    Conflict(
        "`faults`, `robot.imitate` or a navigator",
        "the law `centralized`",
        "the law centralized has no agents that could fail or wait for a machine",
        "choose a law that agents can run, as in --set controller.law=event_pi",
        _centralized_faults,
    ),
    Conflict(
        "a rehearsal",
        "the law `centralized`",
        "the law centralized has no agents that could fail",
        "choose a law that agents can run, as in --set controller.law=event_pi",
        _centralized,
        occasion="rehearsal",
    ),
    Conflict(
        "a live run",
        "the law `centralized`",
        "the law centralized is offline only",
        "use `oco simulate`, or choose a law that agents can run, as in "
        "--set controller.law=event_pi",
        _centralized,
        occasion="live run",
    ),
    Conflict(
        "a live run",
        "an override of a private agent",
        "overrides are published, and an agent is private",
        "change the file instead",
        _private_overrides,
        occasion="live run",
    ),
    Conflict(
        "a live run",
        "`faults` or `fails`",
        "this key is offline only",
        "use `oco simulate`, or remove it",
        _faults,
        occasion="live run",
    ),
    *UNSTATED,
)


def refuse_conflicts(scenario: Scenario, occasion: Occasion = "any run") -> None:
    """Raise the first conflict of a scenario that is particular to some occasion."""
    for conflict in CONFLICTS:
        for key in conflict.find(scenario) if conflict.occasion == occasion else ():
            words = {"law": scenario.law, "keeps": " or ".join(scenario.law_class.keeps)}
            raise scenario.error(f"{conflict.reason}; {conflict.cure}".format(**words), *key)
