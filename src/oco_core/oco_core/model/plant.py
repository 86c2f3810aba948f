"""Linear plants ẋ = A x + B u, y = C x: their feedback gains and their exact sampling."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, product, stack_rows
from oco_core.model import tracking
from oco_core.model.dynamics import held, lasting, unreachable_modes
from oco_core.model.errors import InputError


def _null_space(M: Array) -> Array:
    """Orthonormal columns that span the kernel of a matrix of full row rank."""
    return np.linalg.svd(M)[2][len(M) :].T


class Sampled(NamedTuple):
    """A plant sampled with a zero-order hold: x⁺ = Ad x + Bd u.

    u = G r − F x lands the output on r in one tick, or in time for a plant that is tracked.
    """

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
    input_limit: Array | None = None  # (m,): the largest size of each input
    output_range: Array | None = None  # (p,), with a limit: how far the outputs may have to move
    is_observed: bool = False  # whether only y is measured, so that x must be estimated
    _sampled: dict[float, Sampled] = field(default_factory=dict, repr=False)

    @classmethod
    def integrator(cls, p: int) -> "Plant":
        """ẏ = u"""
        return cls(np.zeros((p, p)), np.eye(p), np.eye(p))

    @cached_property
    def controllable(self) -> bool:
        """Whether (A, B) is controllable."""
        return not unreachable_modes(self.A, self.B)

    @cached_property
    def is_tracked(self) -> bool:
        """Whether the output follows a reference, since no input can land it on a target."""
        if self.input_limit is not None or np.linalg.matrix_rank(self.C @ self.B) < len(self.C):
            return True
        _, A, B = self._behind_the_output
        return bool(len(A) and lasting(unreachable_modes(A, B), self.A))

    @cached_property
    def K_beta(self) -> Array:
        """A solution of C B K_β = I, for a plant that is not tracked."""
        return np.linalg.pinv(self.C @ self.B)

    @cached_property
    def _behind_the_output(self) -> tuple[Array, Array, Array]:
        """The states that a held output hides, and their A and B under the spare inputs."""
        hidden = _null_space(self.C)
        A = hidden.T @ (self.A - self.B @ (self.K_beta @ self.C @ self.A)) @ hidden
        B = hidden.T @ self.B @ _null_space(self.C @ self.B)
        if np.linalg.norm(B) < 1e-10 * np.linalg.norm(self.B):
            B = np.zeros_like(B)
        return hidden, A, B

    @cached_property
    def K_alpha(self) -> Array:
        """A solution of C B K_α = C A that also keeps the states behind the output stable."""
        K = self.K_beta @ self.C @ self.A
        hidden, A, B = self._behind_the_output
        if not lasting(np.linalg.eigvals(A), self.A):
            return K
        from scipy.linalg import solve_continuous_are

        gain = np.linalg.norm(B, 2)
        cost = solve_continuous_are(A, B / gain, np.eye(len(A)), np.eye(B.shape[1]))
        return K + _null_space(self.C @ self.B) @ B.T @ cost @ hidden.T / gain**2

    def scaled(self, omega: float = tracking.BANDWIDTH) -> tracking.Scaled:
        """The plant in the units that suit a bandwidth."""
        return tracking.scaled(self.A, self.B, self.C, omega)

    def hold(self, dt: float) -> tuple[Array, Array]:
        """Ad and Bd: the exact effect of an input held for dt."""
        return held(self.A, self.B, dt)

    def sample(self, dt: float) -> Sampled:
        """The plant and its gains at one tick. A plant that cannot be steered is refused."""
        if dt not in self._sampled:
            if self.is_tracked:
                tracking.refuse_untrackable(self.scaled())
            if self.is_observed:
                tracking.refuse_unobservable(self.scaled())
            self._sampled[dt] = self._stable_loop(dt)
        return self._sampled[dt]

    def _stable_loop(self, dt: float) -> Sampled:
        with np.errstate(all="ignore"), suppress(ValueError, np.linalg.LinAlgError):
            Ad, Bd = self.hold(dt)
            if np.abs(Ad).max() < 1e8:
                F, G = self._tracking_gains(dt) if self.is_tracked else self._direct_gains(Ad, Bd)
                if np.abs(np.linalg.eigvals(Ad - Bd @ F)).max() < 1:
                    return Sampled(Ad, Bd, self.C, F, G)
        raise InputError(f"this plant is too fast for {1 / dt:g} ticks a second; raise `rate`")

    def _direct_gains(self, Ad: Array, Bd: Array) -> tuple[Array, Array]:
        """As dt → 0, G dt → K_β and F − G C → K_α."""
        if np.linalg.matrix_rank(self.C @ Bd) < len(self.C):
            raise np.linalg.LinAlgError
        G = np.linalg.pinv(self.C @ Bd)
        return self.K_alpha + G @ self.C @ (Ad - Bd @ self.K_alpha), G

    def _tracking_gains(self, dt: float) -> tuple[Array, Array]:
        swing = None
        if self.input_limit is not None and self.output_range is not None:
            swing = self.input_limit / np.maximum(self.output_range, 1e-12)[:, None]
        omega = tracking.bandwidth(self.A, self.B, self.C, dt, swing)
        return tracking.tracker_gains(self.scaled(omega), omega, dt)


def products(
    plants: Sequence[Plant], matrices: Callable[[Plant], Sequence[Array]]
) -> list[Callable[[Array], Array]]:
    """For each of some matrices of a plant, a function that applies each agent's to its vector."""
    distinct = {plant: row for row, plant in enumerate(dict.fromkeys(plants))}
    rows = [distinct[plant] for plant in plants]
    by_kind = zip(*map(matrices, distinct), strict=True)
    return [product(stack_rows([matrix[None] for matrix in kind]), rows) for kind in by_kind]


class TeamPlant:
    """The sampled plants of several agents, on padded arrays. `F` and `G` apply their gains."""

    def __init__(self, plants: Sequence[Plant], dt: float) -> None:
        self._Ad, self._Bd, self._C, self.F, self.G = products(plants, lambda one: one.sample(dt))

    def output(self, x: Array) -> Array:
        """y = C x"""
        return self._C(x)

    def advance(self, x: Array, u: Array) -> Array:
        """The state one tick later."""
        return self._Ad(x) + self._Bd(u)
