"""Sends and receives *beacons*, the messages in which robots with a radius say where they are."""

import math
import re

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.collisions.avoider import Avoider
from oco_core.extensions.mobile.collisions.traffic import Beacons
from oco_core.extensions.mobile.messages import Beacon
from oco_core.team.context import Context
from oco_core.team.defects import are_finite

GAP = 0.25  # s for which a robot must have missed another, before a third steps in
MOST_KNOWN = 2000  # robots that one robot keeps track of


class PositionExchange:
    """Sends one robot's beacons, and passes on those that another robot has missed.

    A robot that comes late is also told where the silent and the parked ones were last.

    One that is out of another's reach gets that one's beacons passed on by those between them.
    """

    def __init__(self, context: Context, avoider: Avoider) -> None:
        self._context = context
        self._avoider = avoider
        self._traffic = avoider.traffic
        self._columns = {name: column for column, name in enumerate(avoider.traffic.names)}
        self._last: dict[str, Beacon] = {}
        self._relays_until = -np.inf
        self._unheard_since: dict[str, dict[str, float]] = {}  # by the listener, then the speaker
        self._passes_on_until: dict[str, float] = {}  # by the speaker

    def hear(self, beacon: Beacon) -> None:
        """Receive a beacon."""
        context = self._context
        name = beacon.sender.agent
        if name == context.setup.name or not context.run:
            return
        if context.ignored.ignore("near", self._defect(beacon)):
            return
        self._traffic.received += not beacon.is_for_the_team
        last = self._last.get(name)
        if last and beacon.t <= last.t and beacon.is_parked <= last.is_parked:
            return
        has_just_come = not last or last.sender != beacon.sender or self._is_silent(last)
        if not self._is_silent(beacon) and (has_just_come or self._lacks_a_position(beacon)):
            self._relays_until = context.clock.elapsed + context.timeouts.relay
        self._last[name] = beacon
        self._pass_to_the_traffic(beacon)
        if not beacon.is_for_the_team:
            self._look_for_gaps(beacon)

    def _look_for_gaps(self, beacon: Beacon) -> None:
        """Note the robots that this one hears, and that the beacon's sender does not."""
        now = self._context.clock.elapsed
        listener = beacon.sender.agent
        unheard = self._last.keys() - {listener, *beacon.hears}
        earlier = self._unheard_since.pop(listener, {})
        since = {name: earlier.get(name, now) for name in unheard if self._is_fresh(name)}
        self._unheard_since[listener] = since
        for name in since:
            if now - since[name] > GAP:
                self._passes_on_until[name] = now + self._context.timeouts.passing_on

    def _is_fresh(self, name: str) -> bool:
        return self._context.clock.elapsed - self._last[name].t < margins.NEAR_SILENCE

    def _is_silent(self, last: Beacon) -> bool:
        return self._context.clock.elapsed - last.t > margins.FAR_SILENCE

    def _lacks_a_position(self, beacon: Beacon) -> bool:
        """A robot that has not heard this one may have missed what this one has passed on."""
        return self._context.setup.name not in beacon.hears

    def _defect(self, beacon: Beacon) -> str | None:
        sender = beacon.sender
        sizes = beacon.radius, beacon.max_speed, beacon.lag
        if (sender.scenario, sender.run) != (self._context.team.digest, self._context.run):
            return "another scenario or run"
        is_finite = are_finite([beacon.t, beacon.x, beacon.y], beacon.claim, sizes)
        is_named = sender.agent in self._columns or re.fullmatch(r"\w{1,200}", sender.agent)
        if not (is_finite and min(sizes) >= 0 and is_named):
            return "a beacon that is not valid"
        if sender.agent not in self._columns and len(self._columns) >= MOST_KNOWN:
            return "too many robots"
        return None

    def _pass_to_the_traffic(self, beacon: Beacon) -> None:
        traffic = self._traffic
        name = beacon.sender.agent
        if name not in self._columns:
            self._columns[name] = len(traffic.names)
            traffic.meet([name])
        column = self._columns[name]
        arrives = np.zeros((1, len(traffic.names)), dtype=bool)
        arrives[0, column] = True
        hears = np.zeros((len(traffic.names),) * 2, dtype=bool)
        hears[column, [self._columns[one] for one in beacon.hears if one in self._columns]] = True
        beacons = Beacons(
            t=min(beacon.t, self._context.clock.elapsed),
            centre=np.array([[beacon.x, beacon.y]]),
            radius=np.array([beacon.radius]),
            max_speed=np.array([beacon.max_speed]),
            lag=np.array([beacon.lag]),
            is_settled=np.array([beacon.is_settled]),
            is_parked=np.array([beacon.is_parked]),
            claim=np.array([beacon.claim]),
            hears=hears,
        )
        traffic.hear(arrives, beacons, self._avoider.centre)

    def send_if_due(self, t: float, age: float, doubt: Array | None) -> None:
        """Send a beacon once a period, with the time at which its pose was measured.

        Its disc also covers a measured position that lies `doubt` away from the predicted one.
        """
        if not self._avoider.is_time_for_beacons(t):
            return
        is_for_the_team = self._avoider.is_time_for_the_team(t)
        self._send(t - age, doubt, is_for_the_team, is_parked=False)
        for name, until in self._passes_on_until.items():
            if t < until and self._is_fresh(name):
                passed_on = self._last[name]._replace(is_for_the_team=True)
                self._context.actions.messages.append(passed_on)
        if is_for_the_team and t < self._relays_until:
            silent = filter(self._is_silent, self._last.values())
            self._context.actions.messages += [one._replace(is_for_the_team=True) for one in silent]

    def park(self, t: float, doubt: Array | None) -> None:
        """Tell everybody that the robot was stopped at the time t, and will not move again."""
        self._send(t + 1e-6, doubt, is_for_the_team=True, is_parked=True)

    def _send(self, t: float, doubt: Array | None, is_for_the_team: bool, is_parked: bool) -> None:
        own = self._avoider.beacons(t, np.array([is_parked]))
        x, y = own.centre[0].tolist()
        beacon = Beacon(
            sender=self._context.sender,
            t=t,
            x=x,
            y=y,
            radius=own.radius.item() + (0.0 if doubt is None else math.hypot(*doubt[:2])),
            max_speed=own.max_speed.item(),
            lag=own.lag.item(),
            is_settled=own.is_settled.item(),
            is_parked=own.is_parked.item(),
            claim=own.claim[0].tolist(),
            hears=[self._traffic.names[column] for column in np.flatnonzero(own.hears[0])],
        )
        messages = self._context.actions.messages
        messages.append(beacon)
        if is_for_the_team:
            messages.append(beacon._replace(is_for_the_team=True))
        self._avoider.sent += 1
