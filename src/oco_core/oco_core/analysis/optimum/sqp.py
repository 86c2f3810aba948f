"""One small program, solved by scipy's SLSQP."""

import warnings
from functools import lru_cache

import numpy as np

from oco_core.analysis.optimum.program import Program, Solution
from oco_core.model.arrays import Array
from oco_core.model.values import Values

LARGEST = 60  # outputs: beyond this, the dense steps cost more than the barrier method's


def solve_by_sqp(program: Program) -> Solution:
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
    return program.solution(np.nan_to_num(result.x).reshape(shape), bool(result.success))
