"""A simulated team whose members come and go, and whose network is cut at times.

Shares move only in the controller's own messages. The simulator stands in for the rest: finding
neighbours, saying goodbye, and noticing a loss after `team.peer_timeout`.
"""

import numpy as np

from oco_core.control.controller import Controller
from oco_core.control.presence import Presence
from oco_core.membership.neighbourhood import ENOUGH_LINKS
from oco_core.model.schedule import Cut
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.network import Network
from oco_core.simulation.wiring import Wiring

LISTENING = 1.0  # s that a newcomer waits for a neighbour's price, at most


class Membership:
    """Call `update` before each tick."""

    def __init__(self, scenario: Scenario, controller: Controller, network: Network) -> None:
        self._scenario = scenario
        schedule = scenario.schedule
        self._schedule = schedule
        self._controller = controller
        self._network = network
        self._wiring = Wiring(controller, network)
        self._timeout = scenario.team["peer_timeout"]
        self._rng = np.random.default_rng([scenario.seed, 2])
        self._presence = Presence(schedule.members(0.0), schedule.is_founder.copy())
        if schedule.changes:
            controller.presence = self._presence
        self._is_wired = schedule.is_founder.copy()
        self._is_gone = np.zeros_like(self._is_wired)
        self._linked_at = np.zeros(len(self._is_wired))
        self._silent_since: dict[int, float] = {}  # for the links on which nothing arrives
        self._faults: tuple[list[Cut], list[bool]] | None = None

    def update(self, t: float) -> None:
        """Bring the team up to the time t."""
        schedule = self._schedule
        now = t + 1e-9
        has_failed = (schedule.fails <= now) & (schedule.fails <= schedule.leaves)
        self._presence.is_member = schedule.members(t)
        self._presence.runs &= ~has_failed
        rewired = False
        for agent in np.flatnonzero(self._presence.is_member & ~self._is_wired).tolist():
            rewired |= self._link_in(t, agent)
        self._start_newcomers(t)
        here = self._is_wired & ~self._is_gone
        for agent in np.flatnonzero(here & (schedule.leaves <= now) & ~has_failed).tolist():
            rewired |= self._see_off(agent)
        is_noticed = here & has_failed & (schedule.fails + self._timeout <= now)
        for agent in np.flatnonzero(is_noticed).tolist():
            self._remove(agent, is_lost=True)
            rewired = True
        self._follow_cuts(t, has_failed.tolist(), rewired)

    def _is_open_to_links(self) -> list[int]:
        return np.flatnonzero(self._presence.runs & ~self._presence.hands_on).tolist()

    def _link_in(self, t: float, agent: int) -> bool:
        """Link a newcomer to those whom it names, or else to members that have few links."""
        wiring = self._wiring
        candidates = [other for other in self._is_open_to_links() if wiring.has_room(other)]
        named = self._scenario.agents[agent].neighbours
        chosen = [other for other in candidates if self._scenario.names[other] in named]
        if not chosen:
            shuffled = self._rng.permutation(candidates).tolist()
            chosen = sorted(shuffled, key=lambda other: len(wiring.links(other)))[:ENOUGH_LINKS]
        for other in chosen:
            wiring.connect(agent, other)
        self._is_wired[agent] = bool(chosen)
        self._linked_at[agent] = t
        return bool(chosen)

    def _start_newcomers(self, t: float) -> None:
        """A newcomer starts at its neighbours' price, once it has heard one."""
        is_listening = self._is_wired & ~self._is_gone & ~self._presence.runs
        is_listening &= self._schedule.fails > t + 1e-9
        if not is_listening.any():
            return
        law = self._controller.law
        has_heard = law.links.total(np.isfinite(law.heard.time)[:, None])[:, 0] > 0
        starts = is_listening & (has_heard | (t >= self._linked_at + LISTENING))
        if starts.any():
            law.join(self._controller.tally.t, starts)
            self._presence.runs |= starts

    def _see_off(self, agent: int) -> bool:
        """Take a leaving agent one step further, and say whether it is gone.

        Neighbours leave one after the other, and the last of a team stays to hold the shares.
        """
        wiring = self._wiring
        presence = self._presence
        links = wiring.links(agent)
        may_start = presence.runs[agent] and not presence.hands_on[wiring.neighbours(agent)].any()
        if not (links and may_start and all(map(wiring.is_up, links))):
            return False
        presence.hands_on[agent] = True
        if self._controller.shares:
            escrow = self._controller.shares.escrow
            far_links = [wiring.far_link(link) for link in links]
            escrow.is_closing[links + far_links] = True
            is_settled = (
                escrow.share[agent].max() < 1e-12
                and (escrow.gave[links] == escrow.received[far_links]).all()
                and (escrow.received[links] == escrow.gave[far_links]).all()
            )
            if not is_settled:
                return False
        self._remove(agent, is_lost=False)
        return True

    def _remove(self, agent: int, is_lost: bool) -> None:
        for link in self._wiring.links(agent):
            self._silent_since.pop(link, None)
            self._silent_since.pop(self._wiring.far_link(link), None)
        self._wiring.remove(agent, is_lost)
        self._is_gone[agent] = True
        self._presence.runs[agent] = False
        self._presence.hands_on[agent] = False
        # An agent that was handing on starts anew if its neighbours are now others.
        for leaver in np.flatnonzero(self._presence.hands_on).tolist():
            if self._presence.hands_on[self._wiring.neighbours(leaver)].any():
                self._presence.hands_on[leaver] = False

    def _follow_cuts(self, t: float, has_failed: list[bool], rewired: bool) -> None:
        """Block the links that are cut or lead to a failed agent, and drop them after a time."""
        cuts = [cut for cut in self._scenario.cuts if cut.start <= t + 1e-9 < cut.end]
        wiring = self._wiring
        if rewired or (cuts, has_failed) != self._faults:
            self._faults = cuts, has_failed
            for agent in np.flatnonzero(self._is_wired & ~self._is_gone).tolist():
                for link in wiring.links(agent):
                    other = wiring.neighbour(link)
                    is_cut = any(cut.separates(agent, other) for cut in cuts)
                    self._block(t, link, is_cut or has_failed[agent] or has_failed[other])
                    if has_failed[agent]:
                        wiring.set_up(link, False)
        for link, since in self._silent_since.items():
            if t >= since + self._timeout:
                wiring.set_up(link, False)

    def _block(self, t: float, link: int, blocked: bool) -> None:
        self._network.passes[link] = not blocked
        if blocked:
            self._silent_since.setdefault(link, t)
        elif self._silent_since.pop(link, None) is not None:
            self._wiring.set_up(link, True)
