"""Tracks devices that follow their orders late, or draw less than they are offered."""

import math
from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.devices.data import Device, switching_of
from oco_core.extensions.limits.allotment import stop_outputs
from oco_core.model.agent import AgentModel
from oco_core.model.sets import TeamSet

SLOT = 0.25  # s for which one entry of the history stands
SHORTFALL = 0.1  # the part of its setpoint that a device may leave, and still count as following
HEADROOM = 0.02  # the part of its range that a device is offered beyond what it takes
REVIEW = 0.5  # s between two looks at whether a device takes what it is offered
RETRY = 300.0  # s after which a device that takes less is offered more again
WAKING = 15.0  # s for which a car may have to be offered current before it draws any
START_OFFER = 0.4  # of its range: an offer that starts a car, for a device with no `off_below`
GAP = 22.0  # s for which one idle device goes without such an offer, while others want the room


class RecentRange:
    """The lowest and the highest of a value (n,) within each device's response time."""

    def __init__(self, response: Array) -> None:
        slots = math.ceil(response.max() / SLOT) + 1
        self._counts = np.arange(slots)[:, None] <= np.ceil(response / SLOT)
        self._lows = np.full(self._counts.shape, np.inf)  # The newest slot comes first.
        self._highs = np.full(self._counts.shape, -np.inf)
        self._slot: int | None = None
        self._last = np.zeros_like(response)
        self._lowest_before = self._lows[0].copy()  # in all slots but the newest
        self._highest_before = self._highs[0].copy()

    def note(self, t: float, value: Array) -> None:
        """Record the value at the time t. The previous value has held until then."""
        slot = int(t / SLOT)
        last = self._last
        self._last = value.copy()
        if slot == self._slot:
            np.minimum(self._lows[0], value, out=self._lows[0])
            np.maximum(self._highs[0], value, out=self._highs[0])
            return
        passed = 1 if self._slot is None else max(slot - self._slot, 1)
        self._slot = slot
        for history in (self._lows, self._highs):
            history[passed:] = history[:-passed]
            history[1:passed] = last
            history[0] = value
        counts = self._counts[1:]
        self._lowest_before = np.minimum.reduce(self._lows[1:], initial=np.inf, where=counts)
        self._highest_before = np.maximum.reduce(self._highs[1:], initial=-np.inf, where=counts)

    def extremes(self) -> tuple[Array, Array]:
        """The lowest and the highest."""
        lowest = np.minimum(self._lowest_before, self._lows[0])
        return lowest, np.maximum(self._highest_before, self._highs[0])


class DeviceStates:
    """What the setpoint devices among n agents may yet draw, and how much they will take.

    Each has one output, which is the first.
    """

    def __init__(self, agents: Sequence[AgentModel], sets: TeamSet, team_size: int) -> None:
        response = np.array([agent.response_time for agent in agents])
        self.is_device = np.array([bool(agent.data(Device)) for agent in agents])
        self.is_empty = np.zeros(len(agents), dtype=bool)  # It leaves a whole offer unused.
        self.is_resting = np.zeros(len(agents), dtype=bool)  # It is between two such offers.
        self.rivals = max(team_size - 2, 1)  # idle devices that take turns with each one's offers
        self._response = response
        self._lower = sets.lower[:, 0]
        self._upper = sets.upper[:, 0]
        self._headroom = HEADROOM * (self._upper - self._lower)
        level = np.array([switching_of(agent).off_below[0] for agent in agents])
        self._has_level = level > 0
        self._start_offer = np.where(self._has_level, level, START_OFFER * self._upper)
        # A car needs its level to start. With none, any offer that is plainly left unused counts.
        self._least_offer = np.where(self._has_level, level * (1 - 1e-9), 1.5 * self._headroom)
        self._offered_since = np.full(len(agents), np.inf)
        self._resting_since = np.full(len(agents), np.inf)
        self._setpoints = RecentRange(response)
        self._draws = RecentRange(response)
        self._ceiling = np.full(len(response), np.inf)
        self._ceiling_since = np.zeros(len(response))
        self._watched_since: float | None = None
        self._next_review = 0.0
        self._stop = stop_outputs(sets)
        self._cap = np.full_like(sets.upper, np.inf)

    def stop(self, y: Array) -> Array:
        """The outputs (n, P) with which the devices stop, and all other machines stay at y."""
        return np.where(self.is_device[:, None], self._stop, y)

    def restart(self, t: float) -> None:
        """Allow for any setpoint that the agent's last process may have sent."""
        self._setpoints.note(t, self._lower)
        self._setpoints.note(t, self._upper)

    def watch(self, t: float, y: Array, setpoint: Array, is_room_wanted: Array) -> None:
        """Record what the devices draw and are told, and whether (n,) others want the room."""
        if self._watched_since is None:
            self._watched_since = t
        self._setpoints.note(t, setpoint[:, 0])
        self._draws.note(t, y[:, 0])
        if t >= self._next_review:
            self._next_review = t + REVIEW - 1e-9
            self._review_the_ceilings(t, t - self._watched_since, y)
            self._review_the_offers(t, y[:, 0], setpoint[:, 0], is_room_wanted)

    def _review_the_ceilings(self, t: float, watched_for: float, y: Array) -> None:
        least_offer, _ = self._setpoints.extremes()
        least_draw, most_draw = self._draws.extremes()
        is_settled = watched_for >= self._response
        is_settled &= most_draw - least_draw <= self._headroom
        allowed_gap = np.maximum(SHORTFALL * np.abs(least_offer), 1.5 * self._headroom)
        takes_less = self.is_device & is_settled & (least_offer - most_draw > allowed_gap)
        takes_less &= ~self._draws_nothing(most_draw)
        takes_it_all = y[:, 0] >= self._ceiling - self._headroom / 4
        is_lifted = (is_settled & takes_it_all) | (t - self._ceiling_since > RETRY)
        self._ceiling = np.where(is_lifted, np.inf, self._ceiling)
        self._ceiling = np.where(takes_less, most_draw + self._headroom, self._ceiling)
        self._ceiling_since = np.where(takes_less, t, self._ceiling_since)
        self._cap[:, 0] = np.maximum(self._ceiling, self._lower)

    def _draws_nothing(self, draw: Array) -> Array:
        return self.is_device & (np.abs(draw) <= self._headroom) & (self._lower == 0)

    def _review_the_offers(self, t: float, draw: Array, offer: Array, is_wanted: Array) -> None:
        """Decide what is offered to the devices that draw nothing.

        Such a device keeps an offer that can start a car, for as long as nobody else wants that
        room. Otherwise it gets one now and then, for long enough to wake.
        """
        draws_nothing = self._draws_nothing(draw)
        is_offered = draws_nothing & (offer >= self._least_offer) & ~self.is_resting
        self._offered_since = np.where(is_offered, np.minimum(self._offered_since, t), np.inf)
        has_had_its_time = t - self._offered_since > WAKING + self._response
        self.is_empty = draws_nothing & (self.is_empty | has_had_its_time)
        must_rest = has_had_its_time & (is_wanted | self._has_level)
        self._resting_since = np.where(must_rest, t, self._resting_since)
        # The others' devices take their response to make room, so that is part of the gap.
        rest = np.maximum(GAP - self._response, self._response) * self.rivals
        self.is_resting = (
            self.is_empty & (t - self._resting_since < rest) & (self._resting_since <= t)
        )
        cap = np.where(self.is_resting & ~self._has_level, self._headroom, self._start_offer)
        self._cap[:, 0] = np.where(self.is_empty, cap, self._cap[:, 0])

    def capped(self, wish: Array) -> Array:
        """Outputs (n, P) that ask for little more than each device takes."""
        return np.minimum(wish, self._cap)

    def pending(self, y: Array) -> list[Array]:
        """The outputs (n, P) between which each device may yet be, on its recent setpoints."""
        is_device = self.is_device[:, None]
        return [np.where(is_device, one[:, None], y) for one in self._setpoints.extremes()]
