"""What each agent records about its own ticks: its integrals, and the terms of the guarantee."""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array

BATCH_TIME = 0.25  # s of ticks that are worked on, and sent, together
LONGEST_BATCH = 64  # ticks


class Tally:
    """Accumulates ∫fᵢ dt and ∫gᵢ dt in `integrals` (n, 1+q), and counts the broadcasts."""

    def __init__(self, n: int, q: int) -> None:
        self.t = 0.0
        self.rates = np.zeros((n, 1 + q), order="F")
        self.integrals = np.zeros_like(self.rates)
        self.messages = np.zeros(n, dtype=np.int64)
        self.min_interval = np.full(n, np.inf)
        self._last_broadcast = np.full(n, -np.inf)

    def advance(self, t: float) -> float:
        """Integrate the rates up to t, and return the time that passed."""
        elapsed = t - self.t
        self.t = t
        self.integrals = self.integrals + elapsed * self.rates
        return elapsed

    def count(self, t: float, agents: Array) -> None:
        """Count a broadcast by some agents at the time t."""
        self.messages[agents] += 1
        interval = t - self._last_broadcast[agents]
        self.min_interval[agents] = np.minimum(self.min_interval[agents], interval)
        self._last_broadcast[agents] = t


class ProofTicks(NamedTuple):
    """The terms of the regret bound for B consecutive ticks, from the tick numbered `first`.

    The length of a tick is h.
    """

    first: int
    mu: Array  # (B, n, q)
    pull: Array  # (B, n, q): h × the pull p of the neighbours
    # (B, n): ε h²/2 × (‖∇L‖² + ‖g − p‖²) + h [L(y) − L(P(y))]₊, or inf for a tick outside the proof
    step_term: Array


class _Tick(NamedTuple):
    seconds: float
    is_regular: bool
    mu: Array
    g: Array
    pull: Array
    gradient: Array
    entry: Array  # (n,): [L(y) − L(P(y))]₊, which is 0 for an output in its set


class ProofTally:
    """Records what the regret bound (docs/guarantee.md) needs of each tick of the paper's laws.

    `note` only stores the arrays. `take` computes the terms, for a whole batch of ticks at once.
    """

    def __init__(self, epsilon: float, dt: float) -> None:
        self._dt = dt
        self._epsilon = epsilon
        self._first = 0
        self._ticks: list[_Tick] = []

    def __len__(self) -> int:
        return len(self._ticks)

    @property
    def has_a_batch(self) -> bool:
        """Whether enough ticks wait to be taken."""
        return len(self._ticks) * self._dt >= BATCH_TIME or len(self._ticks) >= LONGEST_BATCH

    def note(
        self,
        seconds: float,
        is_regular: bool,
        mu: Array,
        g: Array,
        pull: Array,
        gradient: Array,
        rise_outside: Array | None,
    ) -> None:
        """Record a tick that has ended, with the values at its start.

        `rise_outside` (n, 1+q) has f and g at the outputs, less those at their projections.
        """
        entry = np.zeros(len(mu))
        if rise_outside is not None:
            entry = np.maximum(rise_outside[:, 0] + (mu * rise_outside[:, 1:]).sum(axis=1), 0)
        self._ticks.append(_Tick(seconds, is_regular, mu, g, pull, gradient, entry))

    def take(self) -> ProofTicks:
        """Return the ticks since the last call, and forget them. There must be at least one."""
        h, is_regular, mu, g, pull, gradient, entry = map(np.array, zip(*self._ticks, strict=True))
        squares = (gradient**2).sum(axis=2) + ((g - pull) ** 2).sum(axis=2)
        weight = self._epsilon * h**2 / 2
        step_term = weight[:, None] * squares + h[:, None] * entry
        step_term = np.where(is_regular[:, None], step_term, np.inf)
        ticks = ProofTicks(self._first, mu, h[:, None, None] * pull, step_term)
        self._first += len(self._ticks)
        self._ticks = []
        return ticks
