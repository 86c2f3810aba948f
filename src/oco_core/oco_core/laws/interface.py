"""The interface of every law for the multipliers, built in or a user's own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.laws.gains import Steps
from oco_core.laws.links import Links
from oco_core.laws.messages import Messages


class Response(NamedTuple):
    """The best outputs `y` (n, P), and the constraints `g` (n, q) there."""

    y: Array
    g: Array


class Broadcast(NamedTuple):
    """The message that some `agents` send at the time t, with their multipliers `mu`.

    `links` are the senders' links, each with a row of `payload` for the neighbour at its far end.
    A row has q numbers for each of the law's `terms`, and then for each of its `link_terms`.
    """

    t: float
    agents: Array
    mu: Array
    links: Array
    payload: Array


class Law(ABC):
    """A law by which agents update the multipliers `mu` (n, q) and agree on them.

    The simulator gives a law all agents, and a node gives it one. A law works in both if each row
    depends only on that agent's own values, and on what is `heard` on its own links.

    On each tick the controller calls `advance`, `price` and `triggered`, and then `message` if an
    agent is triggered. docs/own-law.md has an example.
    """

    terms: ClassVar[tuple[str, ...]] = ("mu",)  # what all neighbours are sent; "mu" comes first
    link_terms: ClassVar[tuple[str, ...]] = ()  # what each neighbour is sent for its link alone
    noisy_terms: ClassVar[tuple[str, ...]] = ("mu",)  # those that `noise.links` disturbs
    self_tuning: ClassVar[bool] = False  # if so, no setting is worked out from the whole team
    keeps: ClassVar[tuple[str, ...]] = ("on_average",)  # the kinds of budget that it can keep

    def __init__(
        self,
        names: Sequence[str],
        links: Links,
        settings: Mapping[str, Any],
        steps: Steps,
        dt: float,
        is_equality: Array,
    ) -> None:
        self.names = names
        self.links = links
        self.settings = settings
        self.steps = steps
        self.dt = dt
        self.least_mu = np.where(is_equality, -np.inf, 0.0)
        self.patience = 0.0  # s by which the host may put off reading a neighbour's broadcast
        n, q = steps.dual.shape
        self.mu: Array = np.zeros((n, q))
        self.goal: Array | None = None  # (n, P): if it is set, the outputs go there
        self.responder: Callable[[Array, Array], Response] | None = None  # from the controller
        every_term = self.terms + self.link_terms
        self.heard = Messages.none_yet(every_term, len(links), q)
        self.said = Messages.none_yet(every_term, len(links), q)
        self.start()

    def start(self) -> None:  # noqa: B027
        """Set up the law's own state."""

    @abstractmethod
    def advance(self, t: float, dt: float, g: Array) -> None:
        """Move μ over the dt that ends at t, in which the constraints were g. dt = 0 holds μ."""

    @abstractmethod
    def triggered(self, t: float) -> Array:
        """Whether each agent (n,) must broadcast now."""

    def message(self, t: float, senders: Array) -> Mapping[str, Array]:
        """Return the `terms` (n, q) and `link_terms` (L, q) to send, by name.

        Only the senders' rows are sent.
        """
        return {"mu": self.mu}

    def price(self) -> Array:
        """The multipliers (n, q) that enter the gradient of the Lagrangian."""
        return self.mu

    def respond(self, price: Array, penalty: Array | float = 0.0) -> Response:
        """Return the outputs that minimise f + priceᵀg + penalty/2 ‖g‖², and g there.

        For a limit, that term is the augmented Lagrangian's: the price that acts is
        max(price + penalty × g, 0). Where a device takes less than those outputs, or an output
        has a level or is off, g is that of what is taken. Call it from `advance` or later.
        """
        assert self.responder, "`respond` has no problem to solve before the first tick"
        return self.responder(price, penalty + np.zeros_like(self.mu))

    def transfers(self) -> Array:
        """For `keep: always`: how much (L, q) of each budget each link should give away, net."""
        raise NotImplementedError(f"{type(self).__name__} keeps `always`, so it needs `transfers`")

    def resume_transfer(self, link: int, transfer: Array) -> None:  # noqa: B027
        """For `keep: always`: resume a restored link from its net transfer (q,) so far."""

    def price_scale(self) -> Array | None:
        """For a self-tuning law: the prices (n, q) that the steps should suit, or 0 if unknown."""
        return None

    def retune(self, steps: Steps) -> None:
        """For a self-tuning law: use the step sizes that were computed for `price_scale`."""
        self.steps = steps

    @classmethod
    def trials(cls, settings: Mapping[str, Any]) -> Iterable[dict[str, float]]:
        """The changes to the settings that `oco compare` should try."""
        return [{}]

    def announce(self, t: float, senders: Array) -> Broadcast:
        """Build and record the broadcast of the agents for which `senders` is true."""
        agents = senders.nonzero()[0]
        links = senders.take(self.links.owner).nonzero()[0]
        owners = self.links.owner.take(links)
        values = self.message(t, senders)
        blocks = [values[name].take(owners, axis=0) for name in self.terms]
        blocks += [values[name].take(links, axis=0) for name in self.link_terms]
        payload = np.concatenate(blocks, axis=1)
        self.said.replace(links, t, payload)
        return Broadcast(t, agents, values["mu"].take(agents, axis=0), links, payload)

    def hear(self, links: Array, stamps: Array, payload: Array) -> None:
        """Receive the broadcasts that were sent before the next tick, oldest first.

        One is ignored if a later one has already arrived, or if its link is down.
        """
        fresh = (stamps > self.heard.time[links]) & self.links.up[links, 0]
        if np.count_nonzero(fresh) < len(links):
            links = links[fresh]
            stamps = stamps[fresh]
            payload = payload[fresh]
        self.heard.replace(links, stamps, payload)

    def set_link(self, link: int, up: bool) -> None:
        """Drop the link to a lost neighbour, or restore it. Its messages are forgotten."""
        self.links.up[link] = up
        self.heard.replace(link, -np.inf, 0.0)
        self.said.replace(link, -np.inf, 0.0)

    def join(self, t: float, agents: Array) -> None:
        """Let the marked agents (n,) enter a run that is under way, at their neighbours' mean μ."""
        neighbours_heard = self.links.total(np.isfinite(self.heard.time)[:, None])
        mean = self.links.total(self.heard["mu"]) / np.maximum(neighbours_heard, 1)
        self.mu = np.where(agents[:, None], mean, self.mu)
