"""The parts of the limits, each alone: the allowance projection, and commitments."""

import numpy as np
import pytest
from pytest import approx

from oco_core import build_scenario
from oco_core.control.shares.escrow import Escrow
from oco_core.extensions.limits import commitments, is_needed
from oco_core.extensions.limits.projection import AllowanceProjection
from oco_core.laws.interface import Broadcast
from oco_core.laws.links import Links
from oco_core.scenario.controllers import team_controller
from support import car

NO_SIGNALS = np.zeros(0)


def site(keep="always", limit=24, **keys):
    budgets = {"fuse": {"limit": limit, "keep": keep}}
    return build_scenario(duration=1, budgets=budgets, agents=dict.fromkeys("ab", car(**keys)))


def nearest(scenario, y, allowances):
    """The projected outputs, and their uses."""
    problem = team_controller(scenario).problem
    projection = AllowanceProjection(problem, scenario.allotment, np.array([0]))
    allowances = np.array(allowances, dtype=float)[:, None]
    return projection.nearest(0.0, np.array(y, dtype=float), NO_SIGNALS, allowances)


@pytest.mark.parametrize("keep", ["always", "on_average", "exactly"])
def test_only_a_budget_that_is_kept_always_needs_the_extension(keep):
    assert is_needed(site(keep).document) == (keep == "always")


def test_only_an_output_beyond_its_allowance_is_moved():
    y, use = nearest(site(uses={"fuse": "2*x"}), [[10], [3]], [12, 12])
    assert y[:, 0] == approx([6, 3]) and use[:, 0] == approx([12, 6])


def test_a_curved_use_is_projected_onto_its_allowance():
    """The nearest point of a disc lies on the ray from its centre."""
    scenario = site(outputs=["x", "y"], y0=[0, 0], uses={"fuse": "x^2 + y^2"})
    y, use = nearest(scenario, [[6, 8], [12, 5]], [25, 1])
    assert y == approx(np.array([[3, 4], [12 / 13, 5 / 13]]), abs=1e-6)
    assert (use[:, 0] <= np.array([25, 1]) + 1e-9).all()


def test_an_allowance_that_cannot_be_met_gives_the_least_use():
    y, use = nearest(site(y0=[2], bounds={"lower": 2, "upper": 16}), [[9], [9]], [0, 5])
    assert y[:, 0] == approx([2, 5]) and use[:, 0] == approx([2, 5])


@pytest.mark.parametrize(("limit", "are_sent"), [(24, False), ("24 - 4*(t > 0.5)", True)])
def test_one_limit_needs_commitments_only_if_it_moves(limit, are_sent):
    assert commitments.are_sent(site(limit=limit).budgets) == are_sent


class Neighbours:
    """Two agents that each hold half of a room of 20. Link k belongs to agent k."""

    ROOM = np.array([20.0])

    def __init__(self):
        self.links = Links(2, np.arange(2), np.ones(2))
        escrow = AcquaintedEscrow(np.full((2, 1), 0.5), self.links, np.array([True]), 2, False)
        self.block = commitments.Commitments(escrow, self.links, 2)

    def message(self, t, use):
        """What the second agent says while its machine has this use."""
        self.block.note(np.array([[0.0], [use]]), self.ROOM)
        second = np.array([1])
        return self.block.announce(Broadcast(t, second, np.zeros((1, 1)), second, np.zeros((1, 0))))

    def deliver(self, t, message):
        self.block.hear(np.array([0]), np.array([t]), message)

    def taken_over(self, room):
        """What the first agent sets aside for the second."""
        use = self.block.taken_over(np.array([room], dtype=float))
        return 0 if use is None else use[0, 0]


class AcquaintedEscrow(Escrow):
    """Each end has heard the other."""

    has_a_peer = np.ones((2, 1), dtype=bool)


def test_an_heir_takes_over_what_a_lost_neighbours_share_no_longer_covers():
    pair = Neighbours()
    pair.deliver(1.0, pair.message(1.0, use=10))
    assert pair.taken_over(room=12) == 0
    pair.links.up[0] = False
    assert pair.taken_over(room=20) == 0
    assert 10 - 0.5 * 12 <= pair.taken_over(room=12) < 4.1


def test_a_commitment_that_was_overtaken_is_ignored():
    pair = Neighbours()
    older, newer = pair.message(1.0, use=2), pair.message(2.0, use=10)
    pair.deliver(2.0, newer)
    pair.deliver(1.0, older)
    pair.links.up[0] = False
    assert pair.taken_over(room=12) >= 4
