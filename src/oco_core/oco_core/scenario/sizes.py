"""The survey of a whole scenario, made once."""

from weakref import WeakKeyDictionary

from oco_core.model.survey import Survey
from oco_core.scenario.scenario import Scenario

_SURVEYS: WeakKeyDictionary[Scenario, Survey] = WeakKeyDictionary()


def survey(scenario: Scenario) -> Survey:
    """A scenario's survey. It is kept for as long as the scenario lives."""
    if scenario not in _SURVEYS:
        _SURVEYS[scenario] = Survey(scenario.problem, scenario.timeline(), scenario.horizon)
    return _SURVEYS[scenario]
