"""The typical sizes of a scenario's costs, uses and outputs, worked out once."""

from oco_core.model.survey import Survey, survey_of
from oco_core.scenario.scenario import Scenario, once


@once
def survey(scenario: Scenario) -> Survey:
    """A scenario's survey."""
    return survey_of(scenario.problem, scenario.timeline(), scenario.horizon)
