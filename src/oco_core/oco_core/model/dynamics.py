"""The exact sampling of ẋ = A x + B u, and the modes that no input reaches."""

import numpy as np

from oco_core.arrays import Array

MARGIN = 1e-7  # a mode counts as stable if it decays faster than this, relative to ‖A‖


def _exponential(M: Array) -> Array:
    """e^M by scaling and squaring. Importing scipy for this would cost each node 25 MB."""
    halvings = max(0, int(np.frexp(np.linalg.norm(M, 1))[1]) + 1)
    identity = np.eye(len(M))
    result = identity
    for k in range(16, 0, -1):
        result = identity + M @ result / (k * 2.0**halvings)
    return np.linalg.matrix_power(result, 2**halvings)


def held(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """Ad and Bd: the exact effect of an input held for dt."""
    n, m = B.shape
    if not A.any():
        return np.eye(n), B * dt
    both = _exponential(np.block([[A, B], [np.zeros((m, n + m))]]) * dt)
    return both[:n, :n], both[:n, n:]


def unreachable_modes(A: Array, B: Array) -> list[complex]:
    """The eigenvalues that fail the Hautus test."""
    size = np.linalg.norm(A) or 1.0
    inputs = B * size / (np.linalg.norm(B) or 1.0)
    return [
        mode
        for mode in np.unique(np.linalg.eigvals(A))
        if np.linalg.matrix_rank(np.hstack([A - mode * np.eye(len(A)), inputs]), 1e-8 * size)
        < len(A)
    ]


def lasting(modes: Array | list[complex], A: Array) -> list[float]:
    """The growth rates of those of a matrix's modes that do not decay."""
    slowest = -MARGIN * (np.linalg.norm(A) or 1.0)
    return [round(float(mode.real), 9) + 0.0 for mode in modes if mode.real >= slowest]
