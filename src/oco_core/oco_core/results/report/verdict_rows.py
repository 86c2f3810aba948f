"""The rows of the verdict that the terminal, the live page and the report all show."""

from oco_core.results.judgement import Answer
from oco_core.results.report.answers import answers
from oco_core.results.report.conditions import about_the_conditions, conditions_at_the_end
from oco_core.results.summary import Summary
from oco_core.scenario.scenario import Scenario


def verdict_rows(summary: Summary, scenario: Scenario) -> list[Answer]:
    """Return the summary's answers, and one about the agents' own conditions if they have any."""
    rows = answers(summary, scenario)
    if conditions := list(conditions_at_the_end(scenario, summary)):
        rows.insert(1, about_the_conditions(conditions))
    return rows
