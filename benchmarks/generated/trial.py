"""One seed's run with no faults, and what was wrong with it."""

from typing import NamedTuple

from benchmarks.generated.ending import missed_optimum
from benchmarks.generated.model import Array, Site
from benchmarks.generated.promises import broken_promises
from benchmarks.generated.run import run, scenario_of
from benchmarks.generated.sites import draw_site
from oco_core import InputError, Scenario
from oco_core.extensions import all_extensions
from oco_core.model.errors import OcoError
from oco_core.scenario.combinations import conflicts_with


class Outcome(NamedTuple):
    """Each text is empty unless that happened."""

    seed: int
    conflict: str = ""  # the table of conflicts refused it
    refused: str = ""  # anything else did
    broken: str = ""  # promises
    missed: str = ""  # how the end fell short, or why the run failed

    @property
    def problems(self) -> str:
        """All that counts against the product."""
        return "; ".join(text for text in (self.refused, self.broken, self.missed) if text)


def trial(seed: int) -> Outcome:
    """Simulate a seed's site with no faults, and judge the run."""
    site = draw_site(seed)
    try:
        scenario = scenario_of(site)
        trace = run(scenario)
    except InputError as error:
        if any(conflict.reason in str(error) for conflict in conflicts_with(all_extensions())):
            return Outcome(seed, conflict=str(error))
        return Outcome(seed, refused=f"refused: {error}")
    except OcoError as error:
        return Outcome(seed, missed=f"the run failed: {error}")
    broken = "; ".join(broken_promises(site, *trace))
    missed = missed_optimum(site, trace.t, trace.outputs, _floors_of_plans(site, scenario))
    return Outcome(seed, broken=broken, missed=missed or "")


def _floors_of_plans(site: Site, scenario: Scenario) -> dict[tuple[int, str], Array]:
    """What stays set aside for a plan that must use something somewhere.

    The manual leaves that first plan to oco, so these are the only numbers that cvxpy gets from it.
    """
    return {
        (row, budget.name): scenario.allotment.least_allowance[row, columns].clip(-budget.scale)
        for budget in site.budgets
        for columns in [[k for k, one in enumerate(scenario.budgets) if one.key == budget.name]]
        for row in budget.rates
        if budget.keep == "always" and "own conditions" in site.agents[row].traits
    }
