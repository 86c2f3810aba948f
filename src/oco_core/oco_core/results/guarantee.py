"""Whether one run carries the guarantee, and its bounds over time."""

from typing import Any, NamedTuple

import numpy as np

from oco_core.analysis.guarantee import (
    KNOWN_BEFOREHAND,
    Comparator,
    Measured,
    Terms,
    gain_obstacle,
    network_obstacles,
    obstacles,
    partition_obstacles,
    terms_of_the_bounds,
)
from oco_core.arrays import Array
from oco_core.laws.registry import PAPER_LAWS
from oco_core.model.errors import listing
from oco_core.results.findings import TOO_FAST, Findings
from oco_core.results.run_log import RunLog
from oco_core.results.trace import Outline
from oco_core.scenario.scenario import Scenario


class Guarantee(NamedTuple):
    """The bounds on one run's regret and fit, or the reason why it has none.

    It has `terms` only if it holds. Otherwise the `reason` says why not.
    """

    reason: str | None
    least_gain: float | None = None
    terms: Terms | None = None

    def figures(self) -> dict[str, Any]:
        """As summary.json has it, for the end of the run."""
        figures = {"holds": self.terms is not None, "least_gain": self.least_gain}
        figures |= {"regret": None, "fit": None, "terms": None}
        if not self.terms:
            return figures | {"known_beforehand": None, "reason": self.reason}
        terms = {
            bound: {name: float(series[-1]) for name, series in parts.items()}
            for bound, parts in self.terms._asdict().items()
        }
        totals = {bound: sum(parts.values()) for bound, parts in terms.items()}
        known = {"known_beforehand": list(KNOWN_BEFOREHAND), "reason": None}
        return {**figures, **totals, "terms": terms, **known}


def guarantee_of(
    scenario: Scenario, outline: Outline, findings: Findings, log: RunLog
) -> Guarantee:
    """That of a run that has ended."""
    reasons = obstacles(scenario)
    if scenario.law not in PAPER_LAWS or scenario.private:
        return Guarantee("; ".join(reasons))
    if log.failures:
        reasons.append(f"the run is incomplete ({'; '.join(log.failures)})")
    elif absent := listing(dict.fromkeys(scenario.names[row] for row, *_ in log.absences)):
        reasons.append(f"not every agent took part in the whole run ({absent} did not)")
    if findings.is_too_fast:
        return Guarantee("; ".join([*reasons, TOO_FAST]))
    regret = findings.regret(outline.t, outline.cost)
    if not findings.fixed or regret is None:
        return Guarantee("; ".join([*reasons, "there is no y* to measure regret against"]))
    T = outline.t[-1]
    comparator = Comparator.of(scenario, findings.hindsight, findings.fixed.y, T)
    if not log.live:
        reasons += partition_obstacles(scenario, T)
    if not reasons and outline.proof[-1, 0] < scenario.ticks.latest(T):
        reasons.append("the record lacks some of the agents' ticks")
    is_network_perfect = not log.live and scenario.has_perfect_network
    return guarantee_so_far(
        scenario, reasons, comparator, outline.t, regret, outline.proof, is_network_perfect
    )


def guarantee_so_far(
    scenario: Scenario,
    reasons: list[str],
    comparator: Comparator,
    t: Array,
    regret: Array,
    proof: Array,
    is_network_perfect: bool,
) -> Guarantee:
    """That of a run up to the last of the times t, unless there are `reasons` against it."""
    least_gain = comparator.cut.gain
    reasons = [*reasons, *filter(None, [gain_obstacle(scenario, least_gain)])]
    if reasons:
        return Guarantee("; ".join(reasons), least_gain)
    if not np.isfinite(proof).all():
        return Guarantee("an agent paused, skipped ticks, or took over a lost share", least_gain)
    measured = Measured.covering(proof, t * scenario.ticks.rate)
    terms = terms_of_the_bounds(scenario, comparator, t, regret, measured, is_network_perfect)
    if reasons := network_obstacles(terms):
        return Guarantee("; ".join(reasons), least_gain)
    return Guarantee(None, least_gain, terms)


def describe_terms(terms: dict[str, float]) -> str:
    """A bound's parts, in words."""
    return " + ".join(f"{name.replace('_', ' ')} {value:.3g}" for name, value in terms.items())
