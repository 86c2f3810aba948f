"""`event_pi`: proportional-integral flows between multipliers. docs/laws.md explains it."""

import math

import numpy as np

from oco_core.arrays import Array
from oco_core.control import flows
from oco_core.control.flows import EPOCH, FADE, PUSH, PUSH_FADING, TOTAL, Z
from oco_core.control.gains import DELAY_BUDGET, pi_gains
from oco_core.control.law import Law
from oco_core.scenario.model import Scenario

MEMORY = 2.0  # s of the moving averages that measure activity
CALM = 2e-3  # activity under this part of a multiplier slows the flows down, so that it can rest
FLOOR = 0.1  # the least threshold, as a part of that activity
SLOWEST = 0.1  # the pace at rest, as a part of the full one
REPEAT = 10.0  # s of silence after which a broadcast is repeated, in case it was lost


class EventPI(Law):
    """μ̇ᵢ = Π[μᵢ, ε gᵢ − Σⱼ (κᵢⱼ (μ̂ᵢ − μ̂ⱼ) + zᵢⱼ)] and żᵢⱼ = ρᵢⱼ (μ̂ᵢ − μ̂ⱼ).

    An agent broadcasts when μᵢ strays from its prediction μ̂ᵢ by a part of its recent activity.
    """

    terms, link_terms = 3, 3

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        super().__init__(scenario, rows)
        self.gains = gains = pi_gains(scenario)
        self.t, self._tick = 0.0, 1 / scenario.ticks.rate
        self._weight = gains.weight[self.links, None]
        shares = np.ones_like(self._weight), gains.integral_share[self.links, None]
        self._link_gains = self._weight * [flows.KAPPA * shares[0], flows.RHO * shares[1]]
        self._lookahead = gains.lookahead[rows, None]
        self.state = np.zeros((6, len(self.receiver), self.q))
        self._epoch = np.zeros_like(self.state[0])  # when each edge was last restored
        self._blend = np.zeros_like(self.state[0])  # each neighbour's weight in `price`
        self._said = np.zeros_like(self.heard)
        self._changed = np.zeros(len(self.receiver), dtype=bool)
        self._said_at = np.full(self.n, -np.inf)
        self._earliest, self._latest = np.zeros(self.n), np.zeros(self.n)  # of the next broadcast
        self._phase = np.arange(rows.start, rows.stop) / scenario.problem.N
        self._lateness = np.full(self.n, float(gains.delay))
        self._goal, self._lead, self._mean, self.activity = np.zeros((4, self.n, self.q))
        self._g, self._price, self._held = self.mu, self.mu, False
        self._own_blend, self._others = np.zeros((2, self.n, self.q))
        self._heard_fading = np.zeros((self.n, self.q))

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        super().hear(links, stamps, payload)
        self._changed[links] = True
        agents, late = self.receiver[links], np.minimum(np.maximum(self.t - stamps, 0), 1)
        self._lateness[agents] += 0.2 * (late - self._lateness[agents])

    def set_link(self, link: int, up: bool) -> None:
        super().set_link(link, up)
        self.state[:, link], self._said[link], self._changed[link] = 0, 0, True
        self._epoch[link] = self._said[link, EPOCH * self.q :] = self.t if up else -1
        self._latest[self.receiver[link]] = 0

    def join(self, t: float) -> None:
        super().join(t)
        self.t, self._mean, self._price = t, self.mu.copy(), self.mu

    def price(self) -> Array:
        """μᵢ, averaged with the neighbours' predictions."""
        return self._price

    def advance(self, t: float, dt: float, g: Array) -> None:
        elapsed, self.t, self._g = round(t - self.t, 9), t, g
        if self._held != (not dt):
            self._held, self._latest[:] = not dt, 0
        before = self.state[TOTAL]
        self.state = (flows.transition(elapsed) @ self.state.reshape(6, -1)).reshape(6, -1, self.q)
        left = math.exp(elapsed / -FADE)
        self._lead *= left
        self._heard_fading *= left
        if np.count_nonzero(self._changed):
            self._settle(before)
        if dt:  # of the flows during a long gap, only as much is paid as is earned from g
            paid = self.total(self.state[TOTAL] - before)
            self.mu = np.maximum(self.mu + dt * (self.epsilon * g - paid / elapsed), 0)
            swing = self.mu - self._mean
            self._mean += dt / (MEMORY + dt) * swing
            self.activity += dt / (MEMORY + dt) * (np.abs(swing) - self.activity)
        self._price = np.maximum(
            self.mu - self._own_blend * self.mu + self._others - self._heard_fading, 0
        )

    def _settle(self, before: Array) -> None:
        """Recompute the links with a new message. A late one makes the total paid jump."""
        links = (self._changed & (self.heard_at <= self.t)).nonzero()[0]
        self._changed[links] = False
        mine, theirs = (
            rows[links].reshape(-1, 6, self.q).swapaxes(0, 1) for rows in (self._said, self.heard)
        )
        my_age = np.minimum(self.t - self._said_at[self.receiver[links], None], 1e3)
        their_age = np.minimum(self.t - self.heard_at[links, None], 1e3)
        state, pace = flows.link_state(mine, my_age, theirs, their_age, self._link_gains[:, links])
        epoch = np.maximum(mine[EPOCH], np.where(self.up[links], theirs[EPOCH], -1))
        if np.count_nonzero(restored := epoch != self._epoch[links]):
            before[links] = np.where(restored, state[TOTAL], before[links])
            self._epoch[links] = epoch
        self.state[:, links] = state
        self._blend[links] = self._weight[links] * np.minimum(pace, 1)
        q = self.q
        self._own_blend = self.total(self._blend)
        self._others = self.total(self._blend * (self.heard[:, :q] + self.heard[:, q : 2 * q]))
        self._heard_fading = self.total(
            self._blend
            * self.heard[:, q : 2 * q]
            * np.exp(np.minimum(self.heard_at - self.t, 0) / FADE)[:, None]
        )

    def _calm(self) -> Array:
        return CALM * np.minimum(self.mu, self.gains.span) + 1e-7 * self.gains.span

    def _error(self) -> Array:
        return np.abs(self.mu - self._goal + self._lead)

    def triggered(self, t: float) -> Array:
        if self.gains.period:
            return t >= self._latest
        threshold = self.gains.threshold * (self.activity + FLOOR * self._calm())
        strayed = (self._error() >= threshold).any(axis=1)
        return t >= np.where(strayed, self._earliest, self._latest)

    def _payload(self, t: float, agents: Array, links: Array) -> Array:
        gains, state = self.gains, self.state
        unrest = np.maximum(self.activity, self._error()) / self._calm()
        full = np.minimum(gains.pace, DELAY_BUDGET / (self._lateness + self._tick))[:, None]
        pace = full * np.minimum(np.maximum(unrest, SLOWEST), 1) * (not self._held)
        slope = self.epsilon * self._g - self.total(state[Z] + state[PUSH] + state[PUSH_FADING])
        lead = np.maximum(slope * self._lookahead * (not self._held), -self.mu)
        self._lead[agents], self._goal[agents] = lead[agents], (self.mu + lead)[agents]
        self._said_at[agents], self._earliest[agents] = t, t + gains.shortest - 1e-9
        self._latest[agents] = t + REPEAT
        if gains.period:
            turn = np.floor(t / gains.period - self._phase[agents] + 1e-6) + 1
            self._latest[agents] = (turn + self._phase[agents]) * gains.period - 1e-9
        own = np.concatenate([self.mu, lead, pace], axis=1)[self.receiver[links]]
        account = state[TOTAL, links], state[Z, links], self._epoch[links]
        self._said[links] = payload = np.concatenate([own, *account], axis=1)
        self._changed[links] = True
        return payload
