"""The laws side by side, each over a grid of its gains."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from oco_core.laws.interface import Law
from oco_core.laws.registry import checked_law, find_law, law_names
from oco_core.model.errors import listing
from oco_core.scenario.controllers import law_settings
from oco_core.scenario.load import vary_scenario
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import rule
from oco_core.simulation.studies.measure import Outcome
from oco_core.simulation.studies.plan import Label, Plan, runs_of

PERIODIC = "periodic"  # `event_pi`'s coupling with no trigger
FIRST = "event_pi", PERIODIC, "event", "continuous"  # so that these keep their colours
Laws = Iterable[str | type[Law]]


class Trial(NamedTuple):
    """A law with some of its gains, and what came of it. A figure that is unknown is NaN."""

    law: str
    gains: dict[str, float]
    messages: float = np.nan
    error: float = np.nan
    cost: float = np.nan
    fit: float = np.nan
    total_messages: float = np.nan  # with the heartbeats
    distance: float = np.nan  # from the optimum of each instant

    @property
    def setting(self) -> str:
        """The gains as text."""
        return " ".join(f"{name}={value:.3g}" for name, value in self.gains.items())

    def with_outcome(self, outcome: Outcome) -> "Trial":
        """The same, with the figures of its run."""
        figures = np.array([outcome.figures[name] for name in self._fields[2:]], dtype=float)
        return Trial(self.law, self.gains, *figures.tolist())


def comparison(scenario: Scenario, laws: Laws = (), seeds: int = 1) -> tuple[Plan, list[Trial]]:
    """The runs, and the trial of each. By default, every law takes part."""
    if scenario.schedule.changes:
        problem = "laws are compared on a fixed team; remove `joins`, `leaves` and `fails`"
        raise scenario.error(problem, "agents")
    everything = dict.fromkeys([*FIRST, *law_names(), scenario.law])
    del everything["centralized"]
    classes = dict(named_class(scenario, law) for law in list(laws) or everything)
    trials = [
        Trial(name, gains)
        for name, law in classes.items()
        for gains in (_periods() if name == PERIODIC else law.trials(law_settings(scenario, law)))
    ]
    settings = [(_labels(one), changes_for(scenario, one, classes[one.law])) for one in trials]
    name, runs = runs_of(partial(vary_scenario, scenario), settings, seeds)
    return Plan(name, runs, False, tuple(_notes(scenario, classes))), trials * seeds


def _labels(trial: Trial) -> dict[str, Label]:
    return {"law": trial.law, "gains": trial.setting}


def named_class(scenario: Scenario, law: str | type[Law]) -> tuple[str, type[Law]]:
    """A law's name and its class, from either."""
    if not isinstance(law, str):
        return checked_law(law).__name__, law
    if law == scenario.law:
        return law, scenario.law_class
    return law, find_law("event_pi" if law == PERIODIC else law)


def _periods() -> Iterator[dict[str, float]]:
    """Those that do not diverge."""
    for period, gain in product((0.33, 0.25, 0.2, 0.125), (0.6, 0.7, 0.85, 1, 1.25)):
        if gain * period <= 0.24:
            yield {"period": period, "gain": gain}


def changes_for(scenario: Scenario, trial: Trial, law: type[Law]) -> dict[str, Any]:
    """The keys of a trial. A budget that the law cannot keep as asked is kept on average."""
    known = rule("controller")["properties"]
    controller = {key: value for key, value in scenario.controller.items() if key != "period"}
    controller |= {key: value for key, value in trial.gains.items() if key in known}
    options = dict(controller.get("options", {})) if law is scenario.law_class else {}
    options |= {key: value for key, value in trial.gains.items() if key not in known}
    name = "event_pi" if trial.law == PERIODIC else trial.law
    is_installed = name in law_names() and find_law(name) is law
    controller |= {"law": name if is_installed else law, "options": options}
    on_average = {f"budgets.{key}.keep": "on_average" for key in _unkept(scenario, law)}
    return {"controller": controller, **on_average}


def _unkept(scenario: Scenario, law: type[Law]) -> dict[str, str]:
    return {budget.key: budget.keep for budget in scenario.budgets if budget.keep not in law.keeps}


def _notes(scenario: Scenario, classes: dict[str, type[Law]]) -> Iterator[str]:
    for budget, _ in scenario.budgets.vectors():
        unable = [name for name, law in classes.items() if budget.key in _unkept(scenario, law)]
        if unable:
            yield (
                f"{listing(unable)} cannot keep {budget.key} `{budget.keep}`, so those runs kept "
                "it on average"
            )
        if budget.keep == "always":
            yield f"the error is measured from a team that keeps {budget.key} on average"
