"""`oco check`, and the same checks before a run."""

import sys
from argparse import Namespace

from oco_core.analysis.checks import LIVE_RUN, check, is_warning, risks
from oco_core.analysis.gain_checks import theorem_gain
from oco_core.analysis.guarantee import describe_cut
from oco_core.scenario.least_gain import planned_cut
from oco_core.scenario.load import load_scenario
from oco_core.scenario.scenario import Scenario


def warn(scenario: Scenario) -> None:
    """Print the findings that tell of a risk to the run."""
    for finding in risks(scenario):
        print(f"warning: {finding}", file=sys.stderr, flush=True)


def main(arguments: Namespace) -> int:
    """Print every finding."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    problem = scenario.problem
    findings = check(scenario)
    print(f"{scenario.name}: {problem.N} agent(s), {problem.q} budget(s), law {scenario.law}")
    for finding in findings:
        kind = "ok" if finding.holds else "warning" if is_warning(finding) else "note"
        print(f"{kind:<8} {finding.topic:<16} {finding}")
    if not any(finding.topic == "gain" for finding in findings):
        print(f"The paper's theorems would ask for K_mu ≥ N·K_g = {theorem_gain(scenario):.4g}.")
        if not scenario.members_change and (cut := planned_cut(scenario)):
            print(f"For the guarantee of its laws, {describe_cut(scenario, cut)}.")
    warnings = sum(map(is_warning, findings))
    where = " only offline" if any(finding.topic == LIVE_RUN for finding in findings) else ""
    print(f"The scenario can run{where}, with {warnings or 'no'} warning(s).")
    return 0
