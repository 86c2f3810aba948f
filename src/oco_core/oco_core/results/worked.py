"""Whether a run reached an optimum that rests, or followed one that moves.

The run and the optimum are compared at the same instants, so a term in the time alone cancels.
"""

from functools import cached_property

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.model.timeline import Timeline
from oco_core.optimum.fixed import best_fixed_output
from oco_core.results.budget_sizes import BudgetSizes
from oco_core.results.findings import UNCHECKED
from oco_core.results.fit_trend import fit_trend
from oco_core.results.judgement import CLOSE, Judgement, cannot_tell, percent
from oco_core.results.output_log import POINTS, OutputLog
from oco_core.results.yardstick import Aim, Yardstick
from oco_core.scenario.scenario import Scenario

STILL = CLOSE / 10  # of their scales: how much two optima may differ and count as the same
SHORTEST = 10.0  # s of a run in which a trend can show
INSTANTS = 8  # in the last tenth of a run, at which its optimum is looked at
DIGITS = 1e-4  # the part of an output by which another may differ and count as equal
NEARBY = 0.1  # the part of its radius within which a robot has arrived
STEADY = 0.75  # the part of its speed that an output keeps if it is not slowing down
EFFORT = 0.1  # for the best fixed output of the second half, against that of the whole run


class Comparison:
    """A run's outputs beside the optimum under the limits less their margins."""

    def __init__(
        self, scenario: Scenario, timeline: Timeline, outputs: OutputLog, sizes: BudgetSizes
    ) -> None:
        self._scenario = scenario
        self._aim = Aim(scenario.problem, timeline)
        self._outputs = outputs
        self._sizes = sizes
        self._T = outputs.t

    @cached_property
    def _end(self) -> Yardstick:
        """The last tenth. A change at the very last tick, which nobody can follow, is left out."""
        earlier = self._T * (0.9 + 0.1 * spread(INSTANTS if self._aim.varies else 0))
        last = max(self._T - self._scenario.ticks.dt / 2, 0)
        return Yardstick(self._aim, self._sizes, np.append(earlier[earlier < last], last))

    @property
    def is_infeasible(self) -> bool:
        """Whether no outputs fit the limits at the end of the run."""
        return not (self._scenario.private or self._end.optimum.feasible.any())

    @property
    def size_of_zero_limits(self) -> Array:
        """(q,): the size that the optimum gives each budget, or 0 if that is not known."""
        if self._scenario.private:
            return np.zeros(self._scenario.budgets.q)
        return np.nan_to_num(self._end.size.mean(axis=0))

    def worked(self, lost: list[int]) -> Judgement:
        """The answer. `lost` has the rows of the machines that have no agent at the end."""
        if not self._end.is_sure.all():
            return cannot_tell(f"the optimum that was found {UNCHECKED}")
        count = len(self._end.t)
        is_as_at_the_end = self._is_the_same_as(count - 1)
        if is_as_at_the_end.all():
            return self._at_rest(lost, has_stepped=False)
        # It also rests if it was still before and after a single step.
        after = np.flatnonzero(~is_as_at_the_end)[-1] + 1
        if self._is_the_same_as(0)[:after].all():
            return self._at_rest(lost, has_stepped=True)
        if self._T < SHORTEST:
            return cannot_tell(f"the optimum moves, and a trend takes {SHORTEST:g} s to show")
        return self._in_motion()

    def _totals(self, t: Array, y: Array) -> tuple[Array, Array]:
        """The team's cost (B,), and its use less the limits (B, q)."""
        totals = self._aim.at(t, y).rates.sum(axis=1)
        return totals[:, 0], totals[:, 1 : 1 + self._scenario.budgets.q]

    def _is_the_same_as(self, k: int) -> Array:
        """(B,): whether each optimum of the last tenth would do at its k-th instant."""
        end = self._end
        optimum = end.optimum
        if len(end.t) == 1:
            return np.ones(1, dtype=bool)
        y = np.concatenate([optimum.y, self._outputs.last[None]])
        cost, g = self._totals(np.full(len(y), end.t[k]), y)
        extra = np.abs(cost - optimum.cost[k])
        # A movement is also too small to matter if the run is far further away than that.
        allowed = STILL * np.fmax(end.scale[k], extra[-1]) + optimum.gap + optimum.gap[k]
        excess = self._scenario.budgets.excess(g[:-1])
        fits = (excess <= STILL * end.size[k] + self._tolerance(end.t[k])).all(axis=1)
        is_equal = ~(np.abs(optimum.y - optimum.y[k]) > self._digits(optimum.y[k])).any(axis=(1, 2))
        is_equal &= (np.isnan(optimum.y) == np.isnan(optimum.y[k])).all(axis=(1, 2))
        return is_equal | ((extra[:-1] <= allowed) & fits)

    def _tolerance(self, t: float) -> Array:
        return self._sizes.tolerance(self._aim.limits(np.array([t]))[0])

    def _digits(self, y: Array) -> Array:
        """(N, P): the distance from some outputs that is lost in the precision of the solver."""
        sets = self._scenario.problem.sets
        width = sets.upper - sets.lower
        return DIGITS * np.clip(np.nan_to_num(np.abs(y)), DIGITS * width, width)

    def _least_rise(self, y: Array) -> Array:
        """(N, P): how far below some outputs a machine with a dead band may rest.

        It counts up to 1% of the output, so that generous bounds excuse no more than that.
        """
        sets = self._scenario.problem.sets
        agents = self._scenario.agents
        bands = [
            max((one.dead_band for one in each.extension_data), default=0.0) for each in agents
        ]
        return np.fmin(np.array(bands)[:, None] * (sets.upper - sets.lower), CLOSE * np.abs(y))

    def _is_shared_wrongly(self) -> bool:
        """Whether some agent ends with another part of a binding budget than at the optimum.

        The cost alone cannot show that, since it grows only with the square of such an error.
        Each of N agents may be off by 1% of the size over √N, as N independent errors then add up
        to 1%. Another sharing that costs next to nothing more is another optimum.
        """
        end = self._end
        scenario = self._scenario
        y = np.stack([self._outputs.last, end.optimum.y[-1]])
        values = self._aim.at(end.t[[-1, -1]], y)
        own, best = values.g[..., : scenario.budgets.q]
        allowed = CLOSE * end.size[-1] / np.sqrt(scenario.problem.N)
        is_off = ((np.abs(own - best) > allowed) & end.binds[-1] & (allowed > 0)).any(axis=1)
        steps = np.array([agent.resolution for agent in scenario.agents])
        is_off &= (np.abs(y[0] - y[1]) > steps[:, None]).any(axis=1)
        loss = (values.f[0] - values.f[1]).sum() + end.optimum.price[-1] @ (own - best).sum(axis=0)
        return bool(is_off.any() and loss - end.optimum.gap[-1] > CLOSE**2 * end.scale[-1])

    def _has_arrived(self) -> Array:
        """(N,): whether each agent ends at its optimal outputs, or at ones that cost the same."""
        y = np.stack([self._outputs.last, self._end.optimum.y[-1]])
        near = np.maximum(self._digits(y[1]), NEARBY * self._scenario.radii[:, None])
        near = near + self._least_rise(y[1])
        own, best = self._aim.at(self._end.t[[-1, -1]], y).f
        noise = 1e-12 * np.abs(best)
        costs_the_same = (own <= best + noise) & (own >= best - noise - self._end.optimum.gap[-1])
        return (np.abs(y[0] - y[1]) <= near).all(axis=1) | costs_the_same

    def _at_rest(self, lost: list[int], has_stepped: bool) -> Judgement:
        """The cost, each budget and its sharing must end within 1% of their scales."""
        end = self._end
        last = self._outputs.last
        best, gap, scale = end.optimum.cost[-1], end.optimum.gap[-1], end.scale[-1]
        (cost,), (g,) = self._totals(end.t[-1:], last[None])
        excess = self._scenario.budgets.excess(g)
        size = end.size[-1]
        is_over = excess > np.where(size > 0, CLOSE * size, self._tolerance(end.t[-1]))
        where = self._distance(np.abs(last - end.optimum.y[-1]), " from the optimum")
        has_arrived = self._has_arrived()
        extra = abs(cost - best)
        is_shared_wrongly = self._is_shared_wrongly()
        is_near = (extra + gap <= CLOSE * scale and not is_shared_wrongly) or has_arrived.all()
        if is_near and not is_over.any():
            return Judgement(True, f"Yes, to the optimum: it ends {where}.")
        text = f"it ends {where}. Its cost is {cost:.4g} a second, against {best:.4g} there"
        for column in np.flatnonzero(is_over)[:1]:
            budget = list(self._scenario.budgets)[column]
            amount = percent(excess[column] / size[column]) if size[column] else None
            text += f", and {budget.name} is {amount or f'{excess[column]:.4g}'} beyond its limit"
            text += " less its margin" if budget.margin else ""
        is_far = (is_over & (size > 0)).any() or extra - gap > CLOSE * scale > 0
        is_far |= is_shared_wrongly
        is_abandoned = not has_arrived[lost].all()
        if is_abandoned or (is_far and not has_stepped):
            return Judgement(False, f"No, it has not reached the optimum: {text}.")
        if is_far:
            return Judgement(False, f"Not yet: the optimum has just changed, and {text}.")
        if scale:
            return cannot_tell(f"the optimum is not known precisely enough: {text}")
        if self._is_on_its_way():
            return Judgement(False, f"Not yet: it is still on its way, and {text}.")
        return cannot_tell(f"no budget binds, so no scale says how near is near enough: {text}")

    def _is_on_its_way(self) -> bool:
        """Whether the furthest output closed in all through the second half, and did not slow."""
        t, y = self._outputs.since(self._T / 2, 2 * INSTANTS + 1)
        distances = np.nan_to_num(np.abs(y - self._end.optimum.y[-1])).reshape(len(t), -1)
        distance = distances[:, distances[-1].argmax()]
        halfway = np.interp((t[0] + t[-1]) / 2, t, distance)
        is_steady = halfway - distance[-1] >= STEADY * (distance[0] - halfway)
        return bool(len(t) > 2 and (np.diff(distance) < 0).all() and is_steady)

    def _distance(self, distances: Array, of_what: str = "") -> str:
        """The largest of the distances (N, P) from the optimum, and whose it is."""
        scenario = self._scenario
        distances = np.nan_to_num(distances)
        in_plane = np.array([agent.moves_in_plane for agent in scenario.agents])
        if in_plane.any():
            distances[in_plane, 0] = np.linalg.norm(distances[in_plane, :2], axis=1)
        row, column = np.unravel_index(distances.argmax(), distances.shape)
        agent = scenario.agents[row]
        if in_plane[row] and column == 0:
            unit = " m" if agent.has_position else ""
            return f"{distances[row, 0]:.3g}{unit}{of_what} ({agent.name})"
        name = f"{agent.name}.{agent.outputs[column]}"
        return f"{distances[row, column]:.3g}{of_what} ({name})"

    def _in_motion(self) -> Judgement:
        """The paper's test on the second half alone: regret and fit must stay within 1%."""
        half = self._T / 2
        t, y = self._outputs.since(half, self._aim.instants(half, POINTS, 2e5))
        moving = Yardstick(self._aim, self._sizes, t)
        optimum = moving.optimum
        if not optimum.feasible.all():
            return cannot_tell("the optimum moves, and at some instants no outputs fit the limits")
        cost, g = self._totals(t, y)
        lag = (cost - optimum.cost).mean()
        gain, doubt = self._gain(moving)
        where = self._distance(np.nan_to_num(np.abs(y - optimum.y)).mean(axis=0))
        figures = f"Its lag is {where} on average, and costs {lag:.3g} a second"
        if gain:
            figures += f": {percent(lag / gain)} of what following the optimum can gain"
        counts = moving.binds | (g > 0)
        _, at_optimum = self._totals(t, optimum.y)
        fit, swing = fit_trend(g, at_optimum, counts, self._scenario.budgets.is_equality)
        size = np.where(counts, moving.size, 0).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
        has_grown = (fit > CLOSE * size) & (size > 0)
        if (has_grown & (fit > swing)).any():
            return Judgement(False, f"No, the optimum moves, and fit is still growing. {figures}.")
        regret = lag - gain
        scale = max(moving.scale.mean(), gain)
        if not moving.is_sure.all():
            doubt += optimum.gap.mean()
        if doubt > max(abs(regret - CLOSE * scale), CLOSE / 2 * scale):
            return cannot_tell(f"the optimum that was found {UNCHECKED}")
        if regret > CLOSE * scale > 0:
            text = f"No, the optimum moves, and regret is still growing. {figures}."
            return Judgement(False, text)
        if has_grown.any():
            why = "fit has grown by less than it swings, so a trend needs a longer run to show"
            return cannot_tell(f"the optimum moves, and {why}. {figures}")
        if not regret <= CLOSE * scale or (fit > CLOSE * size + self._tolerance(t[-1])).any():
            return cannot_tell(f"the optimum moves, and the problem gives no scale. {figures}")
        return Judgement(
            True, f"Yes: the optimum moves, and regret and fit do not grow. {figures}."
        )

    def _gain(self, moving: Yardstick) -> tuple[float, float]:
        """What each instant's optimum saves a second on the best fixed output of the second half.

        It is 0 if there is no such output, and regret is then against the optimum of each instant.
        The second number is the most by which the first may be too high, if that is not negligible.
        """
        half = self._T / 2
        aim = Aim(self._scenario.problem, self._aim.timeline, half)
        fixed = best_fixed_output(aim, half, self._scenario.ticks.rate, EFFORT)
        if not fixed:
            return 0.0, 0.0
        cost, _ = self._totals(moving.t, fixed.y)
        gain = max(float((cost - moving.optimum.cost).mean()), 0.0)
        return gain, 0.0 if fixed.is_checked else fixed.gap / half
