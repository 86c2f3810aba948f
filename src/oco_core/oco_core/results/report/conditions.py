"""The value of each condition under `subject_to` at the end of a run, and whether all are met."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oco_core.model.errors import listing
from oco_core.results.judgement import Answer
from oco_core.results.summary import Summary
from oco_core.scenario.scenario import Scenario

ROUNDING = 1e-6  # of its set's diameter: how far an output may be from a condition that it meets


class Condition(NamedTuple):
    """The value of one condition at the end of a run.

    `is_met` is None where the agent's last output is not known.
    """

    agent: str
    text: str
    sides: str
    is_met: bool | None


def conditions_at_the_end(scenario: Scenario, summary: Summary) -> Iterator[Condition]:
    """Each with its agent, and with both of its sides. Of a vector, the tightest element counts."""
    for agent, diameter in zip(scenario.agents, scenario.problem.sets.diameter, strict=True):
        if not agent.comparisons or agent.name in scenario.private:
            continue
        y = np.array(summary["agents"][agent.name]["final_output"], dtype=float)
        for comparison in agent.comparisons:
            if not np.isfinite(y).all():
                yield Condition(agent.name, comparison.text, "not known", None)
                continue
            left, right = comparison.tightest(agent.row, y)
            excess = {"<": left - right, ">": right - left, "=": abs(left - right)}[comparison.sign]
            slopes = (comparison.left[agent.row] - comparison.right[agent.row])[:, 1:]
            is_met = bool(excess <= ROUNDING * diameter * np.linalg.norm(slopes, axis=1).max())
            yield Condition(agent.name, comparison.text, f"{left:.6g}, against {right:.6g}", is_met)


def about_the_conditions(conditions: list[Condition]) -> Answer:
    """The row of the verdict for some conditions, of which there must be at least one."""
    question = "Did each agent meet its own conditions?"
    if unmet := [one for one in conditions if one.is_met is False]:
        cases = "; ".join(f"{one.agent}: {one.text} ({one.sides})" for one in unmet[:3])
        count = f"{len(unmet)} of {len(conditions)}"
        return Answer(question, False, f"No, at the end {count} are not met. {cases}.")
    if unknown := listing(dict.fromkeys(one.agent for one in conditions if one.is_met is None)):
        return Answer(question, None, f"Cannot tell: the last output of {unknown} is not known.")
    texts = listing(dict.fromkeys(one.text for one in conditions))
    agents = len({one.agent for one in conditions})
    return Answer(question, True, f"Yes, at the end: {texts}, for {agents} agent(s).")
