"""The sizes of a problem, found by sampling it: the theorems' constants and typical slopes."""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np

from oco_core.arrays import Array, apply, spread
from oco_core.model.problem import Problem, Values
from oco_core.model.timeline import Timeline

BATCH = 400_000  # entries evaluated at once
CROWD = 4  # outputs that may bend one way before their steps must shrink


def batches(count: int, size: int) -> list[slice]:
    """Slices of `count` items, of `size` entries each, that fit in memory together."""
    step = max(1, BATCH // size)
    return [slice(start, start + step) for start in range(0, count, step)]


def _typical(samples: Array, quantile: float = 0.5) -> Array:
    """A quantile along the first axis, over the samples that are finite."""
    if np.isfinite(samples).all():
        return np.quantile(samples, quantile, axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        finite = np.where(np.isfinite(samples), samples, np.nan)
        return np.nan_to_num(np.nanquantile(finite, quantile, axis=0))


class Survey:
    """Samples of a problem over its sets and over [0, horizon]."""

    samples = 16

    def __init__(self, problem: Problem, timeline: Timeline, horizon: float) -> None:
        self.problem = problem
        self.timeline = timeline
        self.horizon = horizon
        self.range = problem.sets.upper - problem.sets.lower
        self._points = problem.sets.samples(self.samples)

    def _at(self, y: Array) -> Values:
        t = spread(len(y)) * self.horizon
        return self.problem.evaluate_many(t, y, self.timeline.signals(t))

    @cached_property
    def slopes(self) -> Values:
        """The typical size of each function and of each entry of its gradient."""
        squares = np.nan_to_num(self._at(self._points).table, posinf=0, neginf=0) ** 2
        return Values(np.sqrt(squares.mean(axis=0)))

    @cached_property
    def _spans(self) -> tuple[Array, Array]:
        """How much each agent's cost (N, ·) and constraints (N, q) change across its set."""
        cost = (self.slopes.df * self.range).sum(axis=1, keepdims=True)
        use = (self.slopes.dg * self.range[:, None]).sum(axis=2)
        return cost, use

    @cached_property
    def price(self) -> Array:
        """(q,): the typical multiplier, which is cost per unit of each constraint."""
        own_cost, use = self._spans
        cost = np.where(use > 0, own_cost, 0).sum(axis=0)
        known = (cost > 0) & use.any(axis=0)
        return np.where(known, cost / np.where(known, use.sum(axis=0), 1), 1.0)

    def _derivatives(self, gradients: Callable[[Values], Array]) -> Array:
        """(samples, N, ·, P, P): the Hessians, by differences of gradients (samples, N, ·, P)."""
        middle = self._points.mean(axis=0)
        points = middle + 0.99 * (self._points - middle)
        here = gradients(self._at(points))
        columns = []
        for k, axis in enumerate(np.eye(self.problem.P)):
            h = 1e-5 * self.range[:, k, None]
            change = gradients(self._at(points + h * axis)) - here
            columns.append(change / np.where(h > 0, h, np.inf)[..., None])
        return np.stack(columns, axis=-1)

    @cached_property
    def _hessians(self) -> Array:
        """Those of the cost, and then of each constraint."""
        return self._derivatives(lambda values: values.table[..., 1:])

    def curvature(self, price: Array) -> Array:
        """(N, P): the Lagrangian's typical second derivative along each output, at some prices."""
        diagonals = np.abs(np.diagonal(self._hessians, axis1=-2, axis2=-1))
        weights = np.column_stack([np.ones(len(price)), price / 2])
        return _typical((weights[:, None] @ diagonals)[:, :, 0])

    def least_curvature(self, unit: Array) -> Array:
        """(N,): the cost's curvature in its flattest direction, as a multiple of `unit` (N, P)."""
        scale = np.where(self.range > 0, unit, np.inf) ** -0.5
        scaled = np.nan_to_num(self._hessians[:, :, 0]) * scale[:, None] * scale[:, :, None]
        is_fixed = self.range == 0
        scaled += np.where(is_fixed, 1e6, 0)[:, None] * np.eye(self.problem.P)
        return np.maximum(_typical(np.linalg.eigvalsh(scaled)[..., 0], 0.1), 0)

    @cached_property
    def constants(self) -> tuple[float, float]:
        """K_f and K_g of Assumption 2: the largest |fᵢ| and ‖gᵢ‖ that sampling finds."""
        points = np.concatenate([self.problem.sets.extremes(64), self._points])
        affordable = max(8, 10**7 // (self.problem.size * len(points)))
        count = min(4000, affordable) if self.problem.varies else 1
        t = np.concatenate([[0, self.horizon], spread(count) * self.horizon])
        sizes = np.stack([self._sizes(t, y) for y in points])
        constants = []
        for k in range(2):  # look closer at the worst point's highest instants
            point = sizes[..., k].max(axis=1).argmax()
            near = t[np.argsort(-sizes[point, :, k])[: 1 + count // 100], None]
            closer = np.clip(near + np.linspace(-1, 1, 41) * self.horizon / count, 0, self.horizon)
            constants.append(float(self._sizes(closer.ravel(), points[point])[:, k].max()))
        return constants[0], constants[1]

    def _sizes(self, t: Array, y: Array) -> Array:
        """(B, 2): the largest |fᵢ| and ‖gᵢ‖ at each time."""
        sizes = []
        for part in batches(len(t), self.problem.size):
            values = self.problem.evaluate_many(t[part], y, self.timeline.signals(t[part]))
            both = np.stack([np.abs(values.f), np.hypot.reduce(values.g, axis=-1, initial=0)], -1)
            sizes.append(np.fmax.reduce(both, axis=1, initial=0))
        return np.concatenate(sizes)


class VectorSurvey(Survey):
    """The `Survey` of a problem with vectors, which avoids a Hessian for each constraint."""

    samples = 4

    @cached_property
    def _spans(self) -> tuple[Array, Array]:
        """A budget's price is set against the cost of only those outputs that use it."""
        cost = apply(np.sign(self.slopes.dg), self.slopes.df * self.range)
        return cost, apply(self.slopes.dg, self.range)

    @cached_property
    def _hessians(self) -> Array:
        """Those of the cost alone."""
        return self._derivatives(lambda values: values.df[:, :, None])

    def curvature(self, price: Array) -> Array:
        if self.problem.uses_are_linear:
            return self._cost_curvature
        return _with_crowding(
            self._derivatives(lambda values: values.lagrangian_gradient(price / 2)[:, :, None])
        )

    @cached_property
    def _cost_curvature(self) -> Array:
        return _with_crowding(self._hessians)


def _with_crowding(hessians: Array) -> Array:
    """(N, P): typical diagonals, raised where many outputs bend one way, as in sum(p)^2.

    Such outputs all step at once, so steps that suit each of them alone would diverge.
    """
    sizes = np.abs(np.nan_to_num(hessians[:, :, 0], posinf=0, neginf=0))
    diagonals = np.diagonal(sizes, axis1=-2, axis2=-1)
    scale = np.where(diagonals > 0, diagonals, np.inf) ** -0.5
    crowd = scale * apply(sizes, scale)
    return _typical(diagonals * np.maximum(crowd / CROWD, 1))


def survey_of(problem: Problem, timeline: Timeline, horizon: float) -> Survey:
    """The survey that suits a problem."""
    return (VectorSurvey if problem.has_vectors else Survey)(problem, timeline, horizon)
