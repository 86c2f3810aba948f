"""Which ends of the team's pairs a controller gets, and where their notes travel."""

from collections import Counter

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.pairs.coupling import PairSetup
from oco_core.extensions.pairs.ends import PairSlots
from oco_core.extensions.pairs.model import SIDES, PairGroup, pairs_of
from oco_core.extensions.pairs.notes import note_size
from oco_core.scenario.scenario import Scenario, once


@once
def note_offsets(scenario: Scenario) -> tuple[list[Array], int]:
    """Where each group's notes begin on their edges, and the most numbers that an edge needs."""
    used: Counter[frozenset[int]] = Counter()
    offsets = []
    for group in pairs_of(scenario.problem).groups:
        edges = [frozenset(ends) for ends in group.agents.tolist()]
        offsets.append(np.array([used[edge] for edge in edges]))
        used.update(dict.fromkeys(edges, note_size(group)))
    return offsets, max(used.values(), default=0)


def team_slots(scenario: Scenario) -> PairSetup:
    """The ends of the controller that has all agents as its rows."""
    offsets, width = note_offsets(scenario)
    slots = []
    for group, offset in zip(pairs_of(scenario.problem).groups, offsets, strict=True):
        for side in SIDES:
            own_slots = _slots(scenario, group, side, offset)
            first_links = scenario.graph.first_link[own_slots.owner]
            slots.append(own_slots._replace(link=first_links + own_slots.link))
    return PairSetup(slots, width)


def agent_slots(scenario: Scenario, row: int) -> PairSetup:
    """The ends of one agent's controller. Where members change, it finds its links by name."""
    offsets, width = note_offsets(scenario)
    slots = []
    for group, offset in zip(pairs_of(scenario.problem).groups, offsets, strict=True):
        for index, side in np.argwhere(group.agents == row).tolist():
            own_slots = _slots(scenario, group.row(index), side, offset[[index]])
            link = np.array([-1]) if scenario.members_change else own_slots.link
            slots.append(own_slots._replace(owner=np.zeros(1, dtype=int), link=link))
    return PairSetup(slots, width)


def _slots(scenario: Scenario, group: PairGroup, side: int, offset: Array) -> PairSlots:
    """Each link is counted among those of its owner."""
    owners = group.agents[:, side]
    partners = group.agents[:, 1 - side].tolist()
    pairs = zip(owners, partners, strict=True)
    links = np.array([scenario.graph.neighbours(owner).index(other) for owner, other in pairs])
    names = [scenario.names[other] for other in partners]
    return PairSlots(group, side, owners, names, links, offset, group.stacked(scenario.y0))
