"""Works out what is promised of the limits that are kept always. See docs/budgets.md."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.shares.escrow import RETRY, SPACING
from oco_core.extensions.limits.allotment import with_floors
from oco_core.scenario.scenario import AgentSpec, Scenario
from oco_core.scenario.schema import defaults

ROUNDS_WITH_DEBTS = 4  # of a recall, since machines then make room for each other in turns


class Caveat(Enum):
    """A reason for which a limit may be exceeded even without a fault."""

    UNFORESEEN = "a limit depends on a meter or a topic, and so is not known in advance"
    STARTS_OVER = "the team starts over a limit"
    MAY_LAG = "a plant may lag or overshoot, and a budget has no `margin`"
    OPPOSING = "opposing limits move, and the agents may not agree on their shares in time"


class LimitPromise(NamedTuple):
    """What oco promises of a scenario's limits.

    Any excess ends within `seconds`, if the machines whose agents hear each other can remove it.

    With no fault there is no excess at all, unless there is a `caveat`, which then says why.
    """

    seconds: float
    caveat: str


def limit_promise(scenario: Scenario) -> LimitPromise:
    """The promise for a scenario that has such a limit."""
    return LimitPromise(_seconds(scenario), next((one.value for one in caveats(scenario)), ""))


def caveats(scenario: Scenario) -> Iterator[Caveat]:
    """All the reasons for which a limit may be exceeded with no fault."""
    budgets = scenario.budgets
    names = list(scenario.signals)
    reach = scenario.reach
    if budgets.estimated_signals or any(
        names[index] in scenario.topic_signals for index in budgets.signals
    ):
        yield Caveat.UNFORESEEN
    start_use = reach.start_use[scenario.schedule.is_founder].sum(axis=0)
    if (start_use > reach.limits[0] + 1e-9 * reach.size)[budgets.is_always].any():
        yield Caveat.STARTS_OVER
    if not budgets.margin[budgets.is_always].all() and any(map(_may_lag, scenario.agents)):
        yield Caveat.MAY_LAG
    if scenario.allotment.has_debts and (budgets.varies or reach.uses.uses_vary):
        yield Caveat.OPPOSING


def _may_lag(agent: AgentSpec) -> bool:
    """Whether an agent's machine takes an unknown time to get to its target."""
    is_timed = any(data.crossing_time(0.0) is not None for data in agent.extension_data)
    return not is_timed and bool(agent.robot or agent.plant.is_tracked or agent.plant.is_observed)


def _seconds(scenario: Scenario) -> float:
    """The time to notice a lost agent or a new load, to pass shares, and to move the machines."""
    allotment = with_floors(scenario.allotment)
    hop = RETRY + SPACING + 2 * (scenario.ticks.dt + scenario.network.delay[1])
    passing = 2 * hop * (len(scenario.agents) if scenario.members_change else _hops(scenario))
    one_round = passing + allotment.look_ahead + longest_drive(scenario)
    rounds = ROUNDS_WITH_DEBTS if allotment.has_debts else 1
    return float(scenario.team["peer_timeout"] + meter_periods(scenario).max() + rounds * one_round)


def meter_periods(scenario: Scenario) -> Array:
    """(q,): the seconds between two readings, or 0 for a budget with no meter."""
    periods = np.zeros(scenario.budgets.q)
    for column, signal in scenario.budgets.estimated_signals.items():
        keys = defaults("signals", "") | scenario.signal_keys[scenario.shared_signals[signal]]
        periods[column] = keys["reports_every"]
    return periods


def _hops(scenario: Scenario) -> int:
    return max(int(scenario.graph.hops.max()), 1)


def longest_drive(scenario: Scenario) -> float:
    """Seconds in which each machine whose speed is known can cross its bounds."""
    pairs = zip(scenario.agents, scenario.problem.sets.diameter, strict=True)
    drives = (data.crossing_time(size) for agent, size in pairs for data in agent.extension_data)
    return max(filter(None, drives), default=0.0)
