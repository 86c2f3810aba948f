"""The simulator's network: each link delays or loses each broadcast on its own."""

import numpy as np

from oco_core.control.controller import Controller
from oco_core.control.law import Broadcast
from oco_core.scenario.scenario import Scenario

ARRIVAL, LINK, STAMP, PAYLOAD = range(4)  # the columns of a message in flight


class Network:
    """Carries broadcasts to the controller that holds the whole team."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self._controller = controller
        # For each link, the one at its far end or −1, and whether messages get there.
        self.reverse = np.full(len(controller.law.links), -1)
        self.reverse[: len(scenario.graph.reverse)] = scenario.graph.reverse
        self.passes = self.reverse >= 0
        self._is_whole = scenario.keeps_its_edges
        self._delay = scenario.delay
        self._loss = scenario.loss
        self._rng = np.random.default_rng([scenario.seed, 1])
        # There is one row for each message in flight, in the order of sending.
        self._flying = np.empty((0, PAYLOAD + controller.payload_size))
        self._next_arrival = np.inf

    def send(self, broadcast: Broadcast) -> None:
        """Put a broadcast on the links to its senders' neighbours."""
        links = self.reverse[broadcast.links]
        payload = broadcast.payload
        if not self._is_whole:
            passes = self.passes[broadcast.links]
            links = links[passes]
            payload = payload[passes]
        if self._loss:
            kept = self._rng.random(len(links)) >= self._loss
            links = links[kept]
            payload = payload[kept]
        if not len(links):
            return
        stamps = np.full(len(links), broadcast.t)
        if not self._delay[1]:
            self._controller.hear(links, stamps, payload)
            return
        arrivals = stamps + self._rng.uniform(*self._delay, len(links))
        sent = np.column_stack([arrivals, links, stamps, payload])
        self._flying = np.concatenate([self._flying, sent])
        self._next_arrival = min(self._next_arrival, arrivals.min())

    def forget(self, link: int) -> None:
        """Lose the messages that are on their way to a link."""
        self._flying = self._flying[self._flying[:, LINK] != link]

    def deliver(self, t: float) -> None:
        """Hand over what has arrived by t. It counts for the tick that starts at t."""
        if self._next_arrival <= t + 1e-9:
            due = self._flying[:, ARRIVAL] <= t + 1e-9
            arrived = self._flying[due]
            self._flying = self._flying[~due]
            self._controller.hear(
                arrived[:, LINK].astype(np.intp), arrived[:, STAMP], arrived[:, PAYLOAD:]
            )
            self._next_arrival = self._flying[:, ARRIVAL].min(initial=np.inf)
