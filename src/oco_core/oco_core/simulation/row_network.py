"""The fast simulator's network, for one controller that holds the whole team as rows."""

import numpy as np

from oco_core.control.controller import Controller
from oco_core.laws.interface import Broadcast
from oco_core.model.faults import NetworkModel
from oco_core.model.graph import Graph
from oco_core.simulation.link_draws import BroadcastDraws

ARRIVAL, LINK, STAMP, PAYLOAD = range(4)  # the columns of a message in flight


class RowBroadcasts:
    """Carries the controller's broadcasts back to it, on the links at their far ends."""

    def __init__(self, model: NetworkModel, graph: Graph, controller: Controller) -> None:
        self._controller = controller
        self._reverse = graph.reverse
        self._delay = model.delay
        self._loss = model.loss
        self._draws = BroadcastDraws(model)
        # There is one row for each message in flight, in the order of sending.
        self._flying = np.empty((0, PAYLOAD + controller.payload.size))
        self._next_arrival = np.inf

    def send(self, broadcast: Broadcast) -> None:
        """Put a broadcast on the links to its senders' neighbours."""
        links = self._reverse[broadcast.links]
        payload = broadcast.payload
        delays = self._draws.delays(len(links))
        if self._loss:
            kept = delays < np.inf
            links, payload, delays = links[kept], payload[kept], delays[kept]
        if not len(links):
            return
        stamps = np.full(len(links), broadcast.t)
        if not self._delay[1]:
            self._controller.hear(links, stamps, payload)
            return
        arrivals = stamps + delays
        sent = np.column_stack([arrivals, links, stamps, payload])
        self._flying = np.concatenate([self._flying, sent])
        self._next_arrival = min(self._next_arrival, arrivals.min())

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
