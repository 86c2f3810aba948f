"""Linear plants ẋ = A x + B u, y = C x: their feedback gains and their exact sampling."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.model.arrays import Array, product, stack_rows
from oco_core.model.errors import InputError

MARGIN = 1e-7  # a mode counts as stable if it decays faster than this, relative to ‖A‖


def _null_space(M: Array) -> Array:
    """Orthonormal columns that span the kernel of a matrix of full row rank."""
    return np.linalg.svd(M)[2][len(M) :].T


def _exponential(M: Array) -> Array:
    """e^M by scaling and squaring. Importing scipy for this would cost each node 25 MB."""
    halvings = max(0, int(np.frexp(np.linalg.norm(M, 1))[1]) + 1)
    identity = np.eye(len(M))
    result = identity
    for k in range(16, 0, -1):
        result = identity + M @ result / (k * 2.0**halvings)
    return np.linalg.matrix_power(result, 2**halvings)


def _unreachable_modes(A: Array, B: Array) -> list[complex]:
    """The eigenvalues that fail the Hautus test."""
    size = np.linalg.norm(A) or 1.0
    inputs = B * size / (np.linalg.norm(B) or 1.0)
    return [
        mode
        for mode in np.linalg.eigvals(A)
        if np.linalg.matrix_rank(np.hstack([A - mode * np.eye(len(A)), inputs]), 1e-8 * size)
        < len(A)
    ]


class Sampled(NamedTuple):
    """Under a held input x⁺ = Ad x + Bd u, and u = G y⁺ − F x lands the output on y⁺."""

    Ad: Array
    Bd: Array
    C: Array
    F: Array
    G: Array


@dataclass(frozen=True, eq=False)
class Plant:
    """One agent's dynamics."""

    A: Array
    B: Array
    C: Array

    @classmethod
    def integrator(cls, p: int) -> "Plant":
        """ẏ = u"""
        return cls(np.zeros((p, p)), np.eye(p), np.eye(p))

    @cached_property
    def controllable(self) -> bool:
        """Whether (A, B) is controllable."""
        return not _unreachable_modes(self.A, self.B)

    @cached_property
    def K_beta(self) -> Array:
        """A solution of C B K_β = I."""
        rank = np.linalg.matrix_rank(self.C @ self.B)
        p = len(self.C)
        if rank < p:
            raise InputError(
                f"rank(CB) is {rank} but there are {p} output(s), so the input cannot steer each "
                "output directly; add inputs, drop an output, or choose one that the input acts "
                "on (for a mass: position + τ·velocity, or a velocity command to an inner loop)"
            )
        return np.linalg.pinv(self.C @ self.B)

    @cached_property
    def K_alpha(self) -> Array:
        """A solution of C B K_α = C A that also keeps the states behind the output stable."""
        K = self.K_beta @ self.C @ self.A
        hidden = _null_space(self.C)
        spare = _null_space(self.C @ self.B)
        A = hidden.T @ (self.A - self.B @ K) @ hidden
        B = hidden.T @ self.B @ spare
        slowest = -MARGIN * (np.linalg.norm(self.A) or 1.0)
        if (np.linalg.eigvals(A).real < slowest).all():
            return K
        if np.linalg.norm(B) < 1e-10 * np.linalg.norm(self.B):
            B = np.zeros_like(B)
        for mode in _unreachable_modes(A, B):
            if mode.real >= slowest:
                raise InputError(
                    f"holding the output leaves a hidden state that does not decay (a zero at "
                    f"{mode.real:.3g}), and no spare input reaches it; add an input that acts on "
                    "that state, or make it an output"
                )
        from scipy.linalg import solve_continuous_are

        gain = np.linalg.norm(B, 2)
        cost = solve_continuous_are(A, B / gain, np.eye(len(A)), np.eye(B.shape[1]))
        return K + spare @ B.T @ cost @ hidden.T / gain**2

    def hold(self, dt: float) -> tuple[Array, Array]:
        """Ad and Bd: the exact effect of an input held for dt."""
        n, m = self.B.shape
        both = _exponential(np.block([[self.A, self.B], [np.zeros((m, n + m))]]) * dt)
        return both[:n, :n], both[:n, n:]

    def sample(self, dt: float) -> Sampled:
        """The plant and its gains at one tick. As dt → 0, G dt → K_β and F − G C → K_α."""
        K = self.K_alpha
        with np.errstate(all="ignore"):
            Ad, Bd = self.hold(dt)
        if np.abs(Ad).max() < 1e8 and np.linalg.matrix_rank(self.C @ Bd) == len(self.C):
            G = np.linalg.pinv(self.C @ Bd)
            F = K + G @ self.C @ (Ad - Bd @ K)
            if np.abs(np.linalg.eigvals(Ad - Bd @ F)).max() < 1:
                return Sampled(Ad, Bd, self.C, F, G)
        raise InputError(f"this plant is too fast for {1 / dt:g} ticks a second; raise `rate`")


class TeamPlant:
    """The sampled plants of several agents, on padded arrays."""

    def __init__(self, plants: Sequence[Plant], dt: float) -> None:
        distinct = {plant: row for row, plant in enumerate(dict.fromkeys(plants))}
        sampled = [plant.sample(dt) for plant in distinct]
        rows = [distinct[plant] for plant in plants]
        self.Ad, self.Bd, self.C, self.F, self.G = (
            stack_rows([matrix[None] for matrix in matrices])[rows]
            for matrices in zip(*sampled, strict=True)
        )
        self._Ad, self._Bd, self._C, self._F, self._G = map(
            product, (self.Ad, self.Bd, self.C, self.F, self.G)
        )

    def output(self, x: Array) -> Array:
        """y = C x"""
        return self._C(x)

    def steer(self, x: Array, target: Array) -> Array:
        """The input that, held for one tick, lands the output on the target."""
        return self._G(target) - self._F(x)

    def advance(self, x: Array, u: Array) -> Array:
        """The state one tick later."""
        return self._Ad(x) + self._Bd(u)
