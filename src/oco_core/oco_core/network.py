"""The simulator's network: each link delays or loses each broadcast on its own."""

import numpy as np

from oco_core.control.law import Broadcast, Law
from oco_core.scenario.model import Scenario


class Network:
    """Carries broadcasts to the law that holds the whole team."""

    def __init__(self, scenario: Scenario, law: Law) -> None:
        self._law, self._reverse = law, scenario.graph.reverse
        self._delay, self._loss = scenario.delay, scenario.loss
        self._rng = np.random.default_rng([scenario.seed, 1])
        # One row a message in flight, in the order sent: arrival, link, stamp, payload.
        self._flying = np.empty((0, 3 + law.heard.shape[1]))
        self._next_arrival = np.inf

    def send(self, broadcast: Broadcast) -> None:
        """Put a broadcast on the links to its senders' neighbours."""
        links, payload = self._reverse[broadcast.links], broadcast.payload
        if self._loss:
            kept = self._rng.random(len(links)) >= self._loss
            links, payload = links[kept], payload[kept]
        if not len(links):
            return
        stamps = np.full(len(links), broadcast.t)
        if not self._delay[1]:
            self._law.hear(links, stamps, payload)
            return
        arrivals = stamps + self._rng.uniform(*self._delay, len(links))
        sent = np.column_stack([arrivals, links, stamps, payload])
        self._flying = np.concatenate([self._flying, sent])
        self._next_arrival = min(self._next_arrival, arrivals.min())

    def deliver(self, t: float) -> None:
        """Hand over what has arrived by t. It counts for the tick that starts at t."""
        if self._next_arrival <= t + 1e-9:
            due = self._flying[:, 0] <= t + 1e-9
            arrived, self._flying = self._flying[due], self._flying[~due]
            self._law.hear(arrived[:, 1].astype(np.intp), arrived[:, 2], arrived[:, 3:])
            self._next_arrival = self._flying[:, 0].min(initial=np.inf)
