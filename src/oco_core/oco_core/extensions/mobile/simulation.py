"""The mobile robots' part of the two simulators: their beacons, and their true gaps."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.extensions.mobile.clearance import Clearance
from oco_core.extensions.mobile.collisions.avoider import Avoider
from oco_core.extensions.mobile.collisions.cells import cell_of
from oco_core.extensions.mobile.collisions.traffic import Beacons
from oco_core.extensions.mobile.controller import MobileController
from oco_core.extensions.mobile.messages import Beacon
from oco_core.results.records import Sample
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.computer import Computer
from oco_core.simulation.extension import RowsExtension, WorldExtension
from oco_core.simulation.link_draws import Draws, Transmission
from oco_core.simulation.world import World
from oco_core.team.messages import ExtensionMessage


class BeaconDraws:
    """The random delays and losses of beacons, which both simulators draw in the same way."""

    def __init__(self, scenario: Scenario) -> None:
        self._model = scenario.network
        self._rng = np.random.default_rng([scenario.network.seed, 3])
        self.body_of = {row: k for k, row in enumerate(np.flatnonzero(scenario.radii).tolist())}

    def delays(self, is_for_the_team: bool) -> Array:
        """(2, m, m): the delays to each robot from each, or ∞ where a beacon is lost.

        The first are those of the beacons for robots nearby, and the second those for the team.
        """
        shape = (len(self.body_of),) * 2
        arrives = np.zeros((2, *shape), dtype=bool)
        for kind in range(1 + is_for_the_team):
            arrives[kind] = self._rng.random(shape) >= self._model.loss
        return np.where(arrives, self._rng.uniform(*self._model.delay, shape), np.inf)

    def delays_of(self, sent: Sequence[Transmission]) -> Array:
        """The same for the messages of whole agents."""
        kinds = [
            int(isinstance(one.message, Beacon) and one.message.is_for_the_team) for one in sent
        ]
        receivers = [self.body_of[one.receiver] for one in sent]
        senders = [self.body_of[one.sender] for one in sent]
        return self.delays(any(kinds))[kinds, receivers, senders]


class RowBeacons:
    """Delivers beacons in the fast simulator, with delays and losses."""

    def __init__(self, scenario: Scenario, avoider: Avoider) -> None:
        self._avoider = avoider
        self._draws = BeaconDraws(scenario)
        self._flying: list[tuple[Array, Beacons]] = []  # each with when it arrives where (m, m)

    def update(self, t: float) -> None:
        """Send the beacons that are due, and deliver those that have arrived."""
        if self._avoider.is_time_for_beacons(t):
            self._send(t)
        for arrival, beacons in self._flying:
            arrives = arrival <= t + 1e-9
            if arrives.any():
                self._avoider.traffic.hear(arrives, beacons, self._avoider.centre)
                arrival[arrives] = np.inf
        self._flying = [one for one in self._flying if np.isfinite(one[0]).any()]

    def _send(self, t: float) -> None:
        avoider = self._avoider
        cells = cell_of(avoider.centre, avoider.traffic.sight)
        is_other = ~np.eye(len(cells), dtype=bool)
        is_near = is_other & (np.abs(cells[:, None] - cells) <= 1).all(axis=2)
        delays = self._draws.delays(avoider.is_time_for_the_team(t))
        nearby, for_the_team = np.where([is_near, is_other], delays, np.inf)
        avoider.sent += 1
        avoider.traffic.received += np.isfinite(nearby).sum(axis=1)
        arrival = t + np.minimum(nearby, for_the_team)
        self._flying.append((arrival, avoider.beacons(t, np.zeros(len(cells), dtype=bool))))


class RobotRows(RowsExtension):
    """The fast simulator's part for robots with a radius, which send beacons."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self._avoider = _avoider_of(controller)
        self._beacons = RowBeacons(scenario, self._avoider) if self._avoider else None

    def exchange(self, t: float) -> None:
        if self._beacons:
            self._beacons.update(t)

    def extend_sample(self, sample: Sample) -> Sample:
        if not (avoider := self._avoider):
            return sample
        bodies = np.column_stack([avoider.centre, avoider.sent, avoider.traffic.received])
        return sample._replace(bodies=bodies)


class RobotsInTheWorld(WorldExtension):
    """The mobile robots' part of the simulator of whole agents.

    `clearance` has the smallest true gaps at any step so far.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self.clearance = Clearance(world.scenario)
        self._draws = BeaconDraws(world.scenario)

    def look(self) -> None:
        if len(centres := self._world.truth.centres):
            self.clearance.add_centres(self._world.t, centres)

    def draws_for(self, message: ExtensionMessage, sender: Computer) -> Draws | None:
        """The fast simulator has no newcomers, and no beacons that are passed on for another."""
        world = self._world
        is_own = isinstance(message, Beacon) and message.sender.agent == sender.name
        has_newcomers = len(world.computers) > len(world.scenario.agents)
        return self._draws if is_own and not has_newcomers else None

    def is_heard_by(self, message: ExtensionMessage, receiver: Computer) -> bool:
        """A beacon reaches the robots on the squares around its own, or else the whole team's."""
        centre = receiver.machine.centre
        if not isinstance(message, Beacon) or centre is None:
            return False
        if not receiver.scenario.radii[receiver.row]:
            return False
        if message.is_for_the_team:
            return True
        places = np.array([centre, (message.x, message.y)])
        cells = cell_of(places, receiver.scenario.team["sight"])
        return bool(np.abs(cells[0] - cells[1]).max() <= 1)

    def extend_sample(self, sample: Sample) -> Sample:
        world = self._world
        rows = np.flatnonzero(world.scenario.radii).tolist()
        counts = np.zeros((len(rows), 2))
        for body, row in enumerate(rows):
            process = world.computers[row].process
            if process and (avoider := _avoider_of(process.agent.controller)):
                counts[body] = avoider.sent.item(), avoider.traffic.received.item()
        bodies = np.hstack([world.truth.centres, counts])
        return sample._replace(bodies=bodies, smallest_gaps=self.clearance.as_numbers())


def _avoider_of(controller: Controller) -> Avoider | None:
    mobile = controller.extension(MobileController)
    return mobile.avoider if mobile else None
