"""The mobile robots' part of a rehearsal."""

from collections.abc import Sequence

import numpy as np

from oco_core.extensions.mobile.chassis import Navigated
from oco_core.extensions.mobile.floor import obstacles_of
from oco_core.extensions.mobile.simulation import RobotsInTheWorld
from oco_core.simulation.rehearsal.extension import (
    Breach,
    Judge,
    OptimumTerms,
    Promise,
    RehearsalExtension,
)

GAP = Promise("gap", "robots do not collide")


class GapJudge(Judge):
    """Checks that no robot touches another robot or an obstacle."""

    def check(self, is_misled: bool) -> Breach | None:
        robots = self.world.extension(RobotsInTheWorld)
        assert robots
        if robots.clearance.to_robots < 0:
            return Breach(GAP, self.world.t, "two robots touch")
        if robots.clearance.to_obstacles < 0:
            return Breach(GAP, self.world.t, "a robot touches an obstacle")
        return None


class MobileRehearsal(RehearsalExtension):
    """Adds the promise that robots with a radius do not collide."""

    judge = GapJudge

    def promises(self) -> Sequence[Promise]:
        return [GAP] if self.scenario.radii.any() else []

    def promises_the_optimum(self) -> bool:
        """False if another robot or an obstacle can block a robot's way."""
        bodies = np.count_nonzero(self.scenario.radii)
        return not (bodies > 1 or (bodies and len(obstacles_of(self.scenario).radius)))

    def optimum_terms(self, row: int, terms: OptimumTerms) -> OptimumTerms:
        """A navigator may rest two of its `goal_step` from its best."""
        agent = self.scenario.agents[row]
        if not (agent.robot and agent.data(Navigated)):
            return terms
        return terms._replace(tolerance=2 * agent.robot["goal_step"])
