"""Whether a scenario meets the paper's assumptions, and whether its gains suit it.

What makes a run impossible is refused on loading. What is found here breaks only a guarantee.
"""

from collections.abc import Iterator

from oco_core.analysis.assumptions import assumptions, feasibility
from oco_core.analysis.budget_checks import budget_findings
from oco_core.analysis.finding import Finding
from oco_core.analysis.gain_checks import gain_findings
from oco_core.analysis.guarantee import describe_cut, gain_obstacle, obstacles, partition_obstacles
from oco_core.analysis.option_checks import option_findings
from oco_core.laws.registry import PAPER_LAWS
from oco_core.model.errors import listing
from oco_core.scenario.combinations import conflicts_with
from oco_core.scenario.least_gain import planned_cut, safe_gain
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.team_gains import sign_gains

LIVE_RUN = "live run"  # the topic of the findings for which a live run is refused
BYTES_FOR_AN_EDGE = 2200  # and a budget, as measured for the default law
NOTABLE_MEMORY = 0.7e9  # bytes


def check(scenario: Scenario) -> list[Finding]:
    """Everything that `oco check` reports."""
    return [
        *_findings_of_the_run(scenario),
        *_guarantee_findings(scenario),
        *_live_findings(scenario),
    ]


def risks(scenario: Scenario) -> list[Finding]:
    """The warnings among those that concern any run, offline or live."""
    return list(filter(is_warning, _findings_of_the_run(scenario)))


def is_warning(finding: Finding) -> bool:
    """Whether a finding tells of a risk to the run, and not only of a limit of the proofs."""
    return not finding.holds and finding.topic not in ("gain", "step", "guarantee")


def _findings_of_the_run(scenario: Scenario) -> list[Finding]:
    return [
        *_file_findings(scenario),
        *_memory_findings(scenario),
        *assumptions(scenario),
        feasibility(scenario),
        *budget_findings(scenario),
        *(finding for one in scenario.extensions for finding in one.findings(scenario)),
        *gain_findings(scenario),
        *option_findings(scenario),
    ]


def _live_findings(scenario: Scenario) -> Iterator[Finding]:
    for conflict in (one for one in conflicts_with(scenario.extensions) if one.is_unstated):
        if keys := dict.fromkeys(".".join(map(str, key)) for key in conflict.find(scenario)):
            fact = f"a live run is refused without {listing(keys)}: {conflict.reason}"
            yield Finding(LIVE_RUN, False, fact, conflict.cure)


def _file_findings(scenario: Scenario) -> Iterator[Finding]:
    for account in scenario.source.accounts:
        yield Finding("file", True, account.summary)
        yield from (Finding("file", False, fact, cure) for fact, cure in account.doubts)


def _memory_findings(scenario: Scenario) -> Iterator[Finding]:
    edges = len(scenario.graph.edges)
    memory = edges * max(scenario.budgets.q, 1) * BYTES_FOR_AN_EDGE
    if memory > NOTABLE_MEMORY:
        fact = f"simulating the graph's {edges} edges may take {memory / 1e9:.1f} GB of memory"
        yield Finding("memory", False, fact, "use a sparser one, such as `graph: {regular: 4}`")


def _guarantee_findings(scenario: Scenario) -> Iterator[Finding]:
    if (
        scenario.law not in PAPER_LAWS
        or scenario.problem.coupling
        or not (cut := planned_cut(scenario))
    ):
        return
    yield Finding("cut", True, describe_cut(scenario, cut))
    if too_low := gain_obstacle(scenario, cut.gain):
        yield Finding("guarantee", False, too_low, "set controller.k_mu to `least`")
    elif reasons := obstacles(scenario) + partition_obstacles(scenario, scenario.horizon):
        yield Finding("guarantee", False, "; ".join(reasons), "regret and fit get no bound")
    else:
        k_mu = sign_gains(scenario).k_mu
        needed = safe_gain(scenario.law, scenario.graph, cut.gain)
        fact = (
            f"k_mu = {k_mu:.4g} is at least {needed:.3g}, so a run can get bounds on regret and fit"
        )
        yield Finding("guarantee", True, fact)
