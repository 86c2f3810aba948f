"""What is worked out for a whole scenario, once."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from oco_core.model.survey import Survey, survey_of
from oco_core.scenario.scenario import Scenario

T = TypeVar("T")


def once(work_out: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """Keep a function's result for as long as its scenario lives."""
    results: WeakKeyDictionary[Scenario, T] = WeakKeyDictionary()

    @wraps(work_out)
    def cached(scenario: Scenario) -> T:
        if scenario not in results:
            results[scenario] = work_out(scenario)
        return results[scenario]

    return cached


@once
def survey(scenario: Scenario) -> Survey:
    """A scenario's survey."""
    return survey_of(scenario.problem, scenario.timeline(), scenario.horizon)
