"""One small program, solved by scipy's SLSQP."""

import warnings
from contextlib import suppress
from functools import lru_cache

import numpy as np

from oco_core.arrays import Array
from oco_core.model.problem import Values
from oco_core.optimum.program import Attempt, Program

LARGEST = 60  # outputs: beyond this, the dense steps cost more than the barrier method's


def solve_by_sqp(program: Program) -> Attempt:
    """Solve a batch of one program."""
    from scipy.linalg import block_diag
    from scipy.optimize import minimize

    chart = program.chart
    shape = (1, program.N, program.P)
    A = block_diag(*chart.A)
    b = chart.b.ravel()
    balls = block_diag(*np.repeat(chart.round, program.P, axis=1))[chart.round[:, 0] > 0]

    @lru_cache(maxsize=1)
    def values(z: bytes) -> Values:
        return Values(program.at(np.zeros(1, int), np.frombuffer(z).reshape(shape)).table[0])

    def cost(z: Array) -> tuple[float, Array]:
        return values(z.tobytes()).f.sum() - offset, values(z.tobytes()).df.flatten()

    def room(z: Array) -> Array:
        return np.concatenate([-values(z.tobytes()).g.sum(axis=0), b - A @ z, 1 - balls @ z**2])

    def room_gradient(z: Array) -> Array:
        coupling = values(z.tobytes()).dg.swapaxes(0, 1).reshape(program.m, -1)
        return -np.vstack([coupling, A, 2 * balls * z])

    start = np.zeros(shape).ravel()
    offset = values(start.tobytes()).f.sum()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = minimize(
            cost,
            start,
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": room, "jac": room_gradient},
            options={"ftol": 1e-13, "maxiter": 300},
        )
    z = np.nan_to_num(result.x)
    extent = program.extent.ravel()
    at_end = values(z.tobytes())
    multipliers, fall = _multipliers(
        at_end.df.ravel() * extent, -room_gradient(z) * extent, room(z)
    )
    return program.attempt(
        z.reshape(shape),
        multipliers[None, : program.m],
        np.array([at_end.f.sum() - fall]),
        np.zeros(1, bool),
        bool(result.success),
    )


def _multipliers(slope: Array, normals: Array, room: Array) -> tuple[Array, float]:
    """Multipliers for all rows, and how far under the cost their Lagrangian's tangent can fall.

    SLSQP does not tell its own. Slopes and normals are per the extent of the sets.
    """
    from scipy.optimize import nnls

    multipliers = np.zeros(len(room))
    if not all(np.isfinite(part).all() for part in (slope, normals, room)):
        return multipliers, np.inf
    matrix = np.vstack([normals.T, np.maximum(room, 0)])
    with suppress(RuntimeError, np.linalg.LinAlgError):  # Multipliers of 0 give a bound too.
        multipliers = nnls(matrix, np.append(-slope, 0), maxiter=30 * len(room))[0]
    return multipliers, float(multipliers @ room + np.abs(slope + multipliers @ normals).sum())
