"""Whether a run kept its `always` limits, gaps and pair conditions. This uses no code of oco."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from benchmarks.generated.model import BUILDING_STEPS_AT, DURATION, Array, Budget, Site
from benchmarks.generated.team import MOBILE, TRACK

ROUNDING = 1e-6  # of a budget's scale
POSE_ERROR = 0.01  # m: the manual asks for slack for a noisy pose


def excess(site: Site, budget: Budget, t: Array, outputs: list[Array]) -> Array:
    """(T,): how far the team's use is over a limit, in the slot where that is most."""
    use = sum(budget.use(row, site.agents[row], outputs[row], t[:, None]) for row in budget.rates)
    over = use - site.limit(budget, t[:, None])
    return np.asarray((np.abs(over) if budget.keep == "exactly" else over).max(axis=1))


def broken_promises(site: Site, t: Array, outputs: list[Array], centres: Array) -> Iterator[str]:
    """Each broken promise, in words."""
    for what, beyond in _margins(site, t, outputs, centres):
        if not (beyond <= 0).all():
            times = t[~(beyond <= 0)]
            yield f"{what} by {beyond.max():.3g}, from {times[0]:.4g} to {times[-1]:.4g} s"


def _margins(
    site: Site, t: Array, outputs: list[Array], centres: Array
) -> Iterator[tuple[str, Array]]:
    """Each promise, and by how much it is broken at each tick."""
    for budget in site.budgets:
        if budget.keep == "always" and not any(site.agents[row].lags for row in budget.rates):
            over = excess(site, budget, t, outputs) - ROUNDING * budget.scale
            yield f"{budget.name} is over", over - _excused(site, budget, t, over)
    if (pair := site.pair) and pair.reach < np.inf:
        a, b = outputs[:2]
        error = POSE_ERROR * any("late robot" in agent.traits for agent in site.agents[:2])
        if pair.is_distance:
            size = np.linalg.norm(a - b, axis=1) - error
        else:
            size = np.abs(pair.difference(site.agents, a, b)) - error * site.agents[0].mix.max()
        yield "the pair's condition is broken", size - pair.reach - ROUNDING
    radii = [agent.robot["radius"] for agent in site.agents if "radius" in agent.robot]
    for one, other in combinations(range(len(radii)), 2):
        distance = np.linalg.norm(centres[:, one] - centres[:, other], axis=1)
        yield "two robots overlap", radii[one] + radii[other] - distance
    for one, radius in enumerate(radii):
        for obstacle in site.obstacles:
            ends = (np.array(obstacle.get(key, obstacle.get("center"))) for key in ("from", "to"))
            distance = _distance_to_a_segment(centres[:, one], *ends)
            yield "a robot is in an obstacle", radius + obstacle.get("radius", 0) - distance


def _excused(site: Site, budget: Budget, t: Array, over: Array) -> Array:
    """(T,): the excess that the manual allows after a far start, or a step behind a meter."""
    excused = np.zeros_like(t)
    slowest = max(
        TRACK / one.robot["max_linear"] if one.kind in MOBILE else one.robot.get("response", 0)
        for one in (site.agents[row] for row in budget.rates)
    )
    if "far start" in site.features and over[0] > 0:
        # The total may dip under the limit while some machine is still on its way to its share.
        is_starting = (np.logical_and.accumulate(over > 0) & (t < DURATION / 2)) | (t < slowest)
        excused[is_starting] = np.inf
    rise = budget.building[1] - budget.building[0]
    if rise > 0:
        seconds = budget.meter_period + slowest + 2 / site.settings["rate"]
        # The excess begins later if the agents were not using all their room at the step.
        began = t[(t >= BUILDING_STEPS_AT) & (over > excused)].min(initial=np.inf)
        excused[(t >= began) & (t <= began + seconds)] += rise
    return excused


def _distance_to_a_segment(points: Array, start: Array, end: Array) -> Array:
    way = end - start
    along = np.clip((points - start) @ way / max(way @ way, 1e-12), 0, 1)
    return np.asarray(np.linalg.norm(points - start - along[:, None] * way, axis=1))
