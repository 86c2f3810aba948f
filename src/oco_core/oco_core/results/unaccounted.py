"""Adds the machines on which nobody reported to the account of a live run.

While an agent is down, its machine may be anywhere within its bounds. Each range is what the
agents reported, plus the least or the most that such machines can have added.
"""

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Problem
from oco_core.model.timeline import Timeline
from oco_core.results.account import UNBOUNDED, Account
from oco_core.results.band import reachable_cost, reachable_use
from oco_core.results.run_log import RunLog
from oco_core.results.trace import Outline
from oco_core.scenario.scenario import Scenario

STEPS = 200  # in which a stretch of time is summed, if the machine's functions change in time


def account_over_time(
    scenario: Scenario, outline: Outline, timeline: Timeline, log: RunLog
) -> Account:
    """The account at each of the outline's times."""
    if not (log.unaccounted or log.unheard):
        return Account.reported(outline.cost, outline.constraint_integral)
    added = np.zeros((2, len(outline.t), 1 + scenario.budgets.q))
    if log.unheard:  # Neither their bounds nor their times are known.
        added += UNBOUNDED[:, None, None]
    for row, start, end in log.unaccounted:
        added += _integrals(scenario, timeline, row, (start, end), outline.t)
        if scenario.names[row] in log.redefined:
            added[:, outline.t > start] = UNBOUNDED[:, None, None]
    first_loss = min((start for _, start, _ in log.unaccounted), default=np.inf)
    reported = _constraint_integral(scenario, outline, first_loss)
    return Account(outline.cost + added[..., 0], reported + added[..., 1:])


def _constraint_integral(scenario: Scenario, outline: Outline, first_loss: float) -> Array:
    """(2, B, q): the integral of the reporting agents' uses, less the whole limit.

    Each agent's own total subtracts its share of the limit. A lost agent's share is subtracted by
    nobody until another takes it over, so from the first loss on, the samples' sum is used.
    """
    own = outline.constraint_integral
    sampled = outline.sampled_integral
    is_named = scenario.budgets.is_named
    if outline.t[0] > first_loss + 2 / scenario.ticks.telemetry_rate or not sampled.size:
        return own + np.where(is_named, UNBOUNDED[:, None, None], 0)
    before = max(int(np.searchsorted(outline.t, first_loss, side="right")) - 1, 0)
    is_replaced = is_named & (outline.t > first_loss)[:, None]
    return np.array([np.where(is_replaced, own[before] + sampled - sampled[before], own)] * 2)


def _integrals(
    scenario: Scenario, timeline: Timeline, row: int, stretch: tuple[float, float], until: Array
) -> Array:
    """(2, B, 1+q): what a machine can have cost and used in a stretch, up to the times `until`."""
    start, end = stretch
    problem = Problem([scenario.agents[row].alone().part], scenario.budgets.q)
    edges = np.linspace(start, end, 1 + (STEPS if problem.varies else 1))
    t = (edges[:-1] + edges[1:]) / 2
    rates = _rates(scenario, row, problem, t, timeline.signals(t)[:, scenario.signals_of(row)])
    is_known = np.isfinite(rates).all(axis=1, keepdims=True)
    seconds = np.clip(until[:, None] - edges[:-1], 0, np.diff(edges))
    integrals = seconds @ np.where(is_known, rates, 0)
    return np.where(is_known | (until <= start)[:, None], integrals, UNBOUNDED[:, None, None])


def _rates(scenario: Scenario, row: int, problem: Problem, t: Array, signals: Array) -> Array:
    """(2, B, 1+q): the least and the most cost and use of one machine, at the times t."""
    agent = scenario.agents[row]
    instants = zip(t if problem.uses_vary else t[:1], signals, strict=False)
    uses = [reachable_use(problem, *instant) for instant in instants]
    rates = np.empty((2, len(t), 1 + problem.q))
    rates[..., 0] = reachable_cost(problem, t, signals)
    rates[..., 1:] = np.swapaxes(uses, 0, 1)
    if scenario.members_change:  # The machine may have left, and then it has no cost and no use.
        rates = np.array([np.minimum(rates[0], 0), np.maximum(rates[1], 0)])
    # Only the agent itself reports its own signals, and a coupled cost needs others' outputs.
    reads_own_signals = bool(set(agent.signals) & set(agent.part.functions.signals))
    is_coupled = any(row in edge for edge in scenario.problem.coupled_edges())
    if reads_own_signals or is_coupled or agent.entry in scenario.private:
        rates[..., 0] = np.nan
    if reads_own_signals and problem.uses_vary:
        rates[..., 1:] = np.nan
    return rates
