"""The forms of costs, uses and coefficients, each as text for oco and as a formula for cvxpy.

All are in normalised outputs z, which lie between about 0 and 2. In a text, {z} is one of them,
{w} is the agent's wish for it, and {d} is z − w. The text of a joint form is about all outputs at
once, and {z2} and {d2} are then those of the second one. A formula takes arrays (agents, elements).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from oco_core.arrays import Array


class Form(NamedTuple):
    """A convex function of z and w."""

    text: str
    formula: Callable[[Any, Array], Any]
    is_joint: bool = False
    is_sated: bool = True  # False for a cost that falls for ever as z rises
    needs_floor: bool = False  # True if it is not defined far below z = 0


def _norm(rows: Any) -> Any:
    return cp.norm(rows, 2, axis=1)


def _squares(rows: Any) -> Any:
    return cp.sum(cp.square(rows), axis=1)


def _steps(rows: Any) -> Any:
    return rows[:, 1:] - rows[:, :-1]


def _jumps(rows: Any) -> Any:
    return cp.sum(cp.abs(_steps(rows)), axis=1)


def _cosh(u: Any) -> Any:
    return (cp.exp(u) + cp.exp(-u)) / 2


COSTS = {
    "quadratic": Form("{d}^2", lambda z, w: cp.square(z - w)),
    "quartic": Form("{d}^4", lambda z, w: cp.power(z - w, 4)),
    "power": Form("abs({d})^1.5", lambda z, w: cp.power(cp.abs(z - w), 1.5)),
    "cosh": Form("cosh(1.5*{d})", lambda z, w: _cosh(1.5 * (z - w))),
    "hyperbola": Form(
        "sqrt({d}^2 + 0.09)",
        lambda z, w: cp.reshape(
            _norm(cp.vstack([cp.vec(z - w, order="C"), np.full(w.size, 0.3)]).T), w.shape, order="C"
        ),
    ),
    "huber": Form(
        "where(abs({d}) <= 0.25, 2*{d}^2, abs({d}) - 0.125)", lambda z, w: 2 * cp.huber(z - w, 0.25)
    ),
    "abs": Form("abs({d})", lambda z, w: cp.abs(z - w)),
    "abs_quadratic": Form("(0.5*abs({d}) + {d}^2)", lambda z, w: cp.abs(z - w) / 2 + (z - w) ** 2),
    "lopsided": Form("max(-{d}, 0.3*{d})", lambda z, w: cp.maximum(w - z, 0.3 * (z - w))),
    "shortfall": Form("max(-{d}, 0)^2", lambda z, w: cp.square(cp.pos(w - z))),
    "capped": Form("(-min({z}, {w}))", lambda z, w: -cp.minimum(z, w)),
    "linear": Form("{w}*(2 - {z})", lambda z, w: cp.multiply(w, 2 - z), is_sated=False),
    "exp": Form("{w}*exp(-2*{z})", lambda z, w: cp.multiply(w, cp.exp(-2 * z)), is_sated=False),
    "log": Form(
        "(-{w}*log({z} + 0.2))",
        lambda z, w: -cp.multiply(w, cp.log(z + 0.2)),
        is_sated=False,
        needs_floor=True,
    ),
    "sqrt": Form(
        "(-{w}*sqrt({z} + 0.05))",
        lambda z, w: -cp.multiply(w, cp.sqrt(z + 0.05)),
        is_sated=False,
        needs_floor=True,
    ),
    "inverse": Form(
        "{w}/({z} + 0.3)",
        lambda z, w: cp.multiply(w, cp.inv_pos(z + 0.3)),
        is_sated=False,
        needs_floor=True,
    ),
}
PAIR_COSTS = {
    "coupled": Form(
        "{d}^2 + {d2}^2 + 2*({d} + {d2})^2",
        lambda z, w: _squares(z - w) + 2 * cp.square(cp.sum(z - w, axis=1)),
        is_joint=True,
    ),
    "tied": Form(
        "{d}^2 + {d2}^2 + 0.5*abs({z} - {z2})",
        lambda z, w: _squares(z - w) + _jumps(z) / 2,
        is_joint=True,
    ),
    "peak": Form(
        "{d}^2 + {d2}^2 + 0.5*max({z}, {z2})",
        lambda z, w: _squares(z - w) + cp.max(z, axis=1) / 2,
        is_joint=True,
    ),
    "distance": Form("norm({d}, {d2})", lambda z, w: _norm(z - w), is_joint=True),
}
VECTOR_COSTS = {
    "smooth_plan": Form(
        "dot({d}, {d}) + sum(diff({z})^2)",
        lambda z, w: _squares(z - w) + _squares(_steps(z)),
        is_joint=True,
    ),
    "steady_plan": Form(
        "sum({d}^2) + 0.3*sum(abs(diff({z})))",
        lambda z, w: _squares(z - w) + 0.3 * _jumps(z),
        is_joint=True,
    ),
    "peak_plan": Form(
        "mean({d}^2) + 0.3*max({z})",
        lambda z, w: _squares(z - w) / w.shape[1] + 0.3 * cp.max(z, axis=1),
        is_joint=True,
    ),
    "distant_plan": Form("norm({d})", lambda z, w: _norm(z - w), is_joint=True),
}
# The curvature of these has no bound as z goes to 0.
SHARP_COSTS = {
    "root": Form(
        "(-{w}*sqrt({z}))",
        lambda z, w: -cp.multiply(w, cp.sqrt(z)),
        is_sated=False,
        needs_floor=True,
    ),
    "entropy": Form(
        "({z}*log({z}/{w}) - {z})", lambda z, w: cp.rel_entr(z, w) - z, needs_floor=True
    ),
    "perspective": Form(
        "(-{z2}*log(1 + 2*{w}*{z}/{z2}))",
        lambda z, w: cp.rel_entr(z[:, 1], z[:, 1] + cp.multiply(2 * w[:, 0], z[:, 0])),
        is_joint=True,
        is_sated=False,
        needs_floor=True,
    ),
}
NO_COST = {"none": Form("0*{z}", lambda z, _: 0 * z)}
ALL_COSTS = COSTS | PAIR_COSTS | VECTOR_COSTS | SHARP_COSTS | NO_COST

USES = {
    "linear": Form("{z}", lambda z, _: z),
    "square": Form("{z}^2", lambda z, _: cp.square(z)),
    "falling": Form("(-{z})", lambda z, _: -z),
    "abs": Form("abs({z})", lambda z, _: cp.abs(z)),
    "exp": Form("(exp({z}) - 1)", lambda z, _: cp.exp(z) - 1),
    "tiered": Form("max({z}, 2*{z} - 0.6)", lambda z, _: cp.maximum(z, 2 * z - 0.6)),
    "power": Form("({z} + 0.1)^1.5", lambda z, _: cp.power(z + 0.1, 1.5), needs_floor=True),
    "norm": Form("norm({z}, {z2})", lambda z, _: _norm(z), is_joint=True),
}


class Coefficient(NamedTuple):
    """A number between about −1 and 1, from the time and an agent's `phase` between 0 and 1."""

    text: str
    value: Callable[[float, Array], Array]


CONSTANTS = {
    "sin": Coefficient("sin(6*phase)", lambda _, phase: np.sin(6 * phase)),
    "cos": Coefficient("cos(6*phase)", lambda _, phase: np.cos(6 * phase)),
    "tan": Coefficient("tan(phase - 0.5)", lambda _, phase: np.tan(phase - 0.5)),
    "asin": Coefficient("asin(phase - 0.5)", lambda _, phase: np.arcsin(phase - 0.5)),
    "acos": Coefficient("(acos(phase) - 1)", lambda _, phase: np.arccos(phase) - 1),
    "atan": Coefficient("atan(phase)", lambda _, phase: np.arctan(phase)),
    "sinh": Coefficient("sinh(phase - 0.5)", lambda _, phase: np.sinh(phase - 0.5)),
    "tanh": Coefficient("tanh(phase)", lambda _, phase: np.tanh(phase)),
    "step": Coefficient("step(phase - 0.5)", lambda _, phase: 1.0 * (phase >= 0.5)),
    "sign": Coefficient("sign(phase - 0.5)", lambda _, phase: np.sign(phase - 0.5)),
    "floor": Coefficient("(floor(2*phase) - 1)", lambda _, phase: np.floor(2 * phase) - 1),
    "mod": Coefficient("mod(4*phase, 1)", lambda _, phase: np.mod(4 * phase, 1)),
}
DRIFTS = {
    "sin": Coefficient("sin(t/12 + 6*phase)", lambda t, phase: np.sin(t / 12 + 6 * phase)),
    "cos": Coefficient("cos(t/16 + phase)", lambda t, phase: np.cos(t / 16 + phase)),
    "tanh": Coefficient("tanh(t/30 - 2 - phase)", lambda t, phase: np.tanh(t / 30 - 2 - phase)),
    "atan": Coefficient("atan(t/60 - phase)", lambda t, phase: np.arctan(t / 60 - phase)),
    "step": Coefficient(
        "(step(t - 35) - 0.5 + 0.5*sin(t/12 + phase))",
        lambda t, phase: (t >= 35) - 0.5 + 0.5 * np.sin(t / 12 + phase),
    ),
    "mod": Coefficient(
        "(abs(mod(t/25 + phase, 4) - 2) - 1)",
        lambda t, phase: np.abs(np.mod(t / 25 + phase, 4) - 2) - 1,
    ),
}
