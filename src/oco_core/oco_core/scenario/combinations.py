"""The features that do not combine. This table refuses them, and docs/scenario.md shows it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from oco_core.extensions import Extension
from oco_core.laws.registry import PAPER_LAWS
from oco_core.model.errors import Key
from oco_core.scenario.scenario import Scenario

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
    is_unstated: bool = False  # A key is missing for which no default suits all real machines.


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
    if scenario.faults or any(agent.is_imitated for agent in scenario.agents):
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


def _curved_equalities(scenario: Scenario) -> Iterator[Key]:
    if not scenario.budgets.is_equality.any():
        return
    for agent, is_curved in zip(scenario.agents, scenario.reach.is_curved(), strict=True):
        for budget, curved in zip(scenario.budgets, is_curved, strict=False):
            if budget.keep == "exactly" and curved:
                yield "agents", agent.entry, "uses", budget.key


def _unforeseen_gain(scenario: Scenario) -> Iterator[Key]:
    is_endless = scenario.ticks.duration is None and scenario.problem.varies
    is_unforeseen = (
        is_endless or scenario.topic_signals or scenario.private or scenario.problem.coupling
    )
    if is_unforeseen and scenario.law in PAPER_LAWS and scenario.controller.get("k_mu") == "least":
        yield "controller", "k_mu"


def _unstated_keeps(scenario: Scenario) -> Iterator[Key]:
    real = [agent for agent in scenario.agents if scenario.is_real(agent.name)]
    for name, keys in scenario.document.get("budgets", {}).items():
        if "keep" not in keys and any(name in agent.budgets for agent in real):
            yield "budgets", name, "keep"


CONFLICTS = (
    Conflict(
        "`keep: exactly`",
        "a use that is not linear",
        "a budget that is kept exactly needs uses that are linear in the outputs",
        "make this one linear, or set its budget's `keep` to always or on_average",
        _curved_equalities,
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
    Conflict(
        "a budget with no `keep`",
        "a live run in which a real machine uses it",
        "real machines use this budget, so say how it is kept",
        "set `keep: always` for a limit that must never be passed, such as a fuse, "
        "or else on_average or exactly",
        _unstated_keeps,
        occasion="live run",
        is_unstated=True,
    ),
)


def conflicts_with(extensions: Sequence[Extension]) -> list[Conflict]:
    """The conflicts of the core and of some extensions. Keys that are unstated come last."""
    conflicts = [*(one for extension in extensions for one in extension.conflicts), *CONFLICTS]
    return sorted(conflicts, key=lambda conflict: conflict.is_unstated)


def refuse_conflicts(scenario: Scenario, occasion: Occasion = "any run") -> None:
    """Raise the first conflict of a scenario that is particular to some occasion."""
    for conflict in conflicts_with(scenario.extensions):
        for key in conflict.find(scenario) if conflict.occasion == occasion else ():
            words = {"law": scenario.law, "keeps": " or ".join(scenario.law_class.keeps)}
            raise scenario.error(f"{conflict.reason}; {conflict.cure}".format(**words), *key)
