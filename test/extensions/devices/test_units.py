"""The parts of the devices, each alone: orders, the roster, the meter's history and the results."""

import numpy as np
import pytest
from pytest import approx

from oco_core.extensions.devices import is_needed
from oco_core.extensions.devices.demands import Claims, Rank
from oco_core.extensions.devices.meter import UNKNOWN, UseHistory
from oco_core.extensions.devices.orders import OrderPacer
from oco_core.extensions.devices.results import DeviceResults
from oco_core.extensions.devices.roster import draw_up
from sites import behind_a_fuse, device
from support import car


@pytest.mark.parametrize(
    ("entry", "needs_it"),
    [
        (car(), False),
        (device("(x - 16)^2"), True),
        (car(bounds={"lower": 0, "upper": 16, "off_below": 6}), True),
        (car(integrals={"energy": "x"}), True),
    ],
    ids=["plain", "setpoint", "turns", "total"],
)
def test_devices_turns_and_totals_need_the_extension(entry, needs_it):
    assert is_needed(behind_a_fuse(24, {"a": entry}).document) == needs_it


@pytest.fixture
def order():
    """The next order of a charger that takes whole amps, and may rise every 5 s."""
    scenario = behind_a_fuse(24, {"a": device("(x - 16)^2", step=1, interval=5)})
    pacer = OrderPacer(scenario.agents, scenario.problem.sets)

    def next_order(t, target, least_allowed=0):
        paced = pacer.pace(t, np.array([[target]]), lambda y: y[:, 0] >= least_allowed)
        pacer.note(t, paced)
        return paced[0, 0]

    return next_order


def test_an_order_is_rounded_down_and_waits_to_rise_but_not_to_fall(order):
    targets = {0: 6.9, 1: 8.5, 2: 12.0, 5.5: 7.2, 5.9: 12.0, 6: 12.0}
    assert [order(t, target) for t, target in targets.items()] == [6, 8, 8, 7, 7, 12]


def test_an_order_is_rounded_up_if_the_shares_forbid_the_step_below(order):
    assert order(0, 6.4, least_allowed=6.2) == 7


def amounts(room, priority, rank=Rank.CONTENDS, step=0):
    """What the roster gives to cars that want 16 A, and take at least 6 A or nothing."""
    each = np.ones(len(priority))
    claims = Claims(
        rank=np.array(rank) * each,
        priority=np.array(priority),
        level=6 * each,
        wish=16 * each,
        most=16 * each,
        step=step * each,
        level_use=6 * each[:, None],
        slope=each[:, None],
    )
    return draw_up(claims, np.array([float(room)]), np.array([True])).amount


def test_as_many_levels_as_fit_are_on_by_priority_and_share_the_rest():
    assert amounts(15, priority=[1, 3, 2]) == approx([0, 7.5, 7.5])


def test_an_output_that_keeps_its_turn_goes_before_a_higher_priority():
    assert amounts(10, [1, 9], rank=[Rank.KEEPS_ITS_TURN, Rank.CONTENDS]) == approx([10, 0])


def test_whole_steps_fill_the_room_and_do_not_pass_it():
    assert sorted(amounts(20.5, [1, 2, 3], step=1)) == [6, 7, 7]


def history(uses, is_measured=True):
    """The history of a machine with a rest use of 1, after a use for each second."""
    kept = UseHistory(np.ones((1, 1)), response=5, dt=1)
    for t, use in enumerate(uses):
        kept.note(t, [np.full((1, 1), float(use))], is_measured)
    return kept


def test_a_slot_of_the_meter_is_bounded_by_the_uses_around_it():
    """Slot 1 is from 5 s to 10 s, and the dip at 12 s may be a late report of it."""
    kept = history([8] * 12 + [3] + [8] * 3)
    assert (kept.slot, kept.least.item(), kept.most.item()) == (1, 2, 7)


def test_a_use_that_was_not_measured_is_unknown_to_the_meter():
    kept = history([8] * 16, is_measured=False)
    assert (kept.slot, kept.least.item(), kept.most.item()) == (1, 0, UNKNOWN)


@pytest.mark.parametrize(("value", "answers"), [(20, [True]), (15, [False]), (None, [])])
def test_a_need_is_judged_only_if_its_total_is_known(value, answers):
    results = DeviceResults(behind_a_fuse(24, {"a": car(integrals={"energy": "x"})}))
    totals = {"energy": {"value": value, "need": 20, "unit": "kWh"}}
    found = results.answers({"agents": {"a": {"integrals": totals}}})
    assert [answer.good for answer in found] == answers
