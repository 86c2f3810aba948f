"""`event_pi`: proportional-integral flows between multipliers. docs/laws.md explains it."""

from functools import lru_cache

import numpy as np

from oco_core.arrays import Array
from oco_core.control import flows
from oco_core.control.flows import EPOCH, FADE, LEAD, MU, PUSH, PUSH_FADING, TOTAL, Z
from oco_core.control.gains import DELAY_BUDGET, pi_gains
from oco_core.control.law import Law
from oco_core.scenario.model import Scenario

MEMORY = 2.0  # s of the moving averages that measure activity
CALM = 2e-3  # activity under this part of a multiplier slows the flows down, so that it can rest
FLOOR = 0.1  # the least threshold, as a part of that activity
SLOWEST = 0.1  # the pace at rest, as a part of the full one
REPEAT = 10.0  # s of silence after which a broadcast is repeated, in case it was lost

# Between messages, an agent's forecast is linear: the sum of its links' states, then its
# neighbours' part of its price and its own prediction μ̂, each with the value that it tends to.
OTHERS, OTHERS_GOAL, HAT, GOAL = range(6, 10)


@lru_cache(maxsize=64)
def _transition(span: float) -> Array:
    """A forecast after `span` seconds, with what was paid in that time as its TOTAL."""
    matrix, left = np.eye(10), np.exp(span / -FADE)
    matrix[:6, :6], matrix[TOTAL, TOTAL] = flows.carry(np.eye(6), span), 0
    matrix[[OTHERS, OTHERS, HAT, HAT], [OTHERS, OTHERS_GOAL, HAT, GOAL]] = [left, 1 - left] * 2
    return matrix


class EventPI(Law):
    """μ̇ᵢ = Π[μᵢ, ε gᵢ − Σⱼ (κᵢⱼ (μ̂ᵢ − μ̂ⱼ) + zᵢⱼ)] and żᵢⱼ = ρᵢⱼ (μ̂ᵢ − μ̂ⱼ).

    An agent broadcasts when μᵢ strays from its prediction μ̂ᵢ by a part of its recent activity.
    A tick moves only the agents' forecasts. Links are worked on when they have a new message.
    """

    terms, link_terms = 3, 3

    def __init__(self, scenario: Scenario, rows: slice) -> None:
        super().__init__(scenario, rows)
        self.gains = gains = pi_gains(scenario)
        self.t, self._tick, self.patience = 0.0, 1 / scenario.ticks.rate, gains.beat / 2
        self._weight = gains.weight[self.links, None]
        shares = np.ones_like(self._weight), gains.integral_share[self.links, None]
        self._link_gains = self._weight * [flows.KAPPA * shares[0], flows.RHO * shares[1]]
        self._lookahead = gains.lookahead[rows, None]
        # For each link at the time `_carried_to`: its state, its part of OTHERS and OTHERS_GOAL,
        # and the neighbour's weight in the price.
        self._links, self._carried_to = np.zeros((9, len(self.receiver), self.q)), 0.0
        self._epoch = np.zeros_like(self._links[0])  # when each edge was last restored
        self._said, self._said_at = np.zeros_like(self.heard), np.full(self.n, -np.inf)
        self._changed = np.zeros(len(self.receiver), dtype=bool)
        self._forecast = np.zeros((10, self.n, self.q))
        self._latest = np.zeros(self.n)  # the time of the next broadcast, at the latest
        self._phase = np.arange(rows.start, rows.stop) / scenario.problem.N
        self._lateness = np.full(self.n, float(gains.delay))
        self._mean, self.activity, self._own_weight = self.mu, self.mu, self.mu + 1
        self._g, self._price, self._held = self.mu, self.mu, False
        self._beat, self._since_beat, self._nobody = -1, 0.0, np.zeros(self.n, dtype=bool)

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        super().hear(links, stamps, payload)
        self._changed[links] = True
        agents, late = self.receiver[links], np.minimum(np.maximum(self.t - stamps, 0), 1)
        self._lateness[agents] += 0.2 * (late - self._lateness[agents])

    def set_link(self, link: int, up: bool) -> None:
        super().set_link(link, up)
        self._links[:, link] = self._said[link] = self._latest[self.receiver[link]] = 0
        self._epoch[link] = self._said[link, EPOCH * self.q :] = self.t if up else -1
        self._changed[link] = True

    def join(self, t: float) -> None:
        super().join(t)
        self.t, self._carried_to, self._mean, self._price = t, t, self.mu, self.mu

    def price(self) -> Array:
        """μᵢ, averaged with the neighbours' predictions."""
        return self._price

    def advance(self, t: float, dt: float, g: Array) -> None:
        elapsed, self.t, self._g, forecast = round(t - self.t, 9), t, g, self._forecast
        if self._held != (not dt):
            self._held, self._latest[:] = not dt, 0
        forecast = _transition(elapsed).dot(forecast.reshape(10, -1)).reshape(forecast.shape)
        self._forecast = forecast
        if self._news:
            self._settle()
        if dt:  # of the flows during a long gap, only as much is paid as is earned from g
            slope = self.epsilon * g - forecast[TOTAL] / elapsed
            self.mu = np.maximum(self.mu + dt * slope, 0.0)
            self._since_beat += dt
        self._price = np.maximum(self._own_weight * self.mu + forecast[OTHERS], 0.0)

    def paid(self) -> Array:
        """What each link's receiver has paid its sender so far, by its own account."""
        return self._carried()[TOTAL].copy()

    def _carried(self) -> Array:
        """The links at the present time."""
        if span := round(self.t - self._carried_to, 9):
            matrix = _transition(span)[:8, :8].copy()
            matrix[TOTAL, TOTAL], moving = 1, self._links[:8]
            moving[:] = matrix.dot(moving.reshape(8, -1)).reshape(moving.shape)
            self._carried_to = self.t
        return self._links

    def _settle(self) -> None:
        """Recompute the links with a new message. A late one makes the total paid jump."""
        links = self._changed.nonzero()[0]
        self._changed[:] = self._news = False
        mine, theirs = self._terms(self._said, links), self._terms(self.heard, links)
        my_age = np.minimum(self.t - self._said_at[self.receiver[links]], 1e3)[:, None]
        their_age = np.minimum(self.t - self.heard_at[links], 1e3)[:, None]
        gains = self._link_gains.take(links, axis=1)
        state, pace = flows.link_state(mine, my_age, theirs, their_age, gains)
        blend = self._weight.take(links, axis=0) * np.minimum(pace, 1)
        goal = theirs[MU] + theirs[LEAD]
        prediction = goal - theirs[LEAD] * np.exp(their_age / -FADE)
        epoch = np.maximum(mine[EPOCH], np.where(self.up.take(links, axis=0), theirs[EPOCH], -1))
        every = self._carried()
        jump = state[TOTAL] - every[TOTAL].take(links, axis=0)
        jump *= epoch == self._epoch.take(links, axis=0)  # an edge that is restored owes nothing
        self._epoch[links] = epoch
        for row, values in zip(
            every, (*state, blend * prediction, blend * goal, blend), strict=True
        ):
            row[links] = values
        self._forecast[TOTAL] += self.total(jump, links)
        for k in range(Z, OTHERS_GOAL + 1):
            self._forecast[k] = self.total(every[k])
        self._own_weight = 1 - self.total(every[-1])

    def _terms(self, payloads: Array, links: Array) -> Array:
        """Some links' payloads as (term, link, q)."""
        return payloads.take(links, axis=0).reshape(-1, 6, self.q).swapaxes(0, 1).copy()

    def _calm(self) -> Array:
        return CALM * np.minimum(self.mu, self.gains.span) + 1e-7 * self.gains.span

    def triggered(self, t: float) -> Array:
        gains = self.gains
        if self._beat == (beat := int(t / gains.beat + 1e-6)):
            return self._nobody
        follow, swing = self._since_beat / (MEMORY + self._since_beat), self.mu - self._mean
        self._mean = self._mean + follow * swing
        self.activity = self.activity + follow * (np.abs(swing) - self.activity)
        self._beat, self._since_beat, due = beat, 0.0, t >= self._latest
        if gains.period:
            return due
        threshold = gains.threshold * (self.activity + FLOOR * self._calm())
        strayed = (np.abs(self.mu - self._forecast[HAT]) >= threshold).any(axis=1)
        return due | (strayed & (self._said_at <= t - gains.shortest + 1e-9))

    def _payload(self, t: float, agents: Array, links: Array) -> Array:
        gains, forecast, moving = self.gains, self._forecast, not self._held
        unrest = np.maximum(self.activity, np.abs(self.mu - forecast[HAT])) / self._calm()
        full = np.minimum(gains.pace, DELAY_BUDGET / (self._lateness + self._tick))[:, None]
        pace = full * np.minimum(np.maximum(unrest, SLOWEST), 1) * moving
        slope = self.epsilon * self._g - forecast[Z] - forecast[PUSH] - forecast[PUSH_FADING]
        lead = np.maximum(slope * self._lookahead * moving, -self.mu)
        forecast[HAT][agents], forecast[GOAL][agents] = self.mu[agents], (self.mu + lead)[agents]
        self._said_at[agents], self._latest[agents] = t, t + REPEAT
        if gains.period:
            turn = np.floor(t / gains.period - self._phase[agents] + 1e-6) + 1
            self._latest[agents] = (turn + self._phase[agents]) * gains.period - 1e-9
        senders, every = self.receiver[links], self._carried()
        own = [term.take(senders, axis=0) for term in (self.mu, lead, pace)]
        account = [term.take(links, axis=0) for term in (every[TOTAL], every[Z], self._epoch)]
        self._said[links] = payload = np.concatenate(own + account, axis=1)
        self._changed[links] = True
        return payload
