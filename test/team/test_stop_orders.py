"""Which messages on the stop topic count, when they come twice, out of order or latched."""

import pytest

from oco_core.team.emergency_stop import Order, OrderFilter, ReleaseRule


def stop(sent_at):
    return Order(sent_at, True)


def release(sent_at):
    return Order(sent_at, False)


def obeyed(*orders, apart=0.01):
    chooser = OrderFilter()
    return [order for k, order in enumerate(orders) if chooser.accepts(order, k * apart)]


def test_an_order_that_comes_through_two_subscriptions_counts_once():
    assert obeyed(stop(1), release(2), stop(1), release(2)) == [stop(1), release(2)]


def test_a_release_that_a_later_stop_has_overtaken_is_ignored():
    assert obeyed(stop(2), release(1), stop(2), apart=5) == [stop(2)]


def test_a_stop_counts_whatever_its_publishers_clock_says():
    assert obeyed(release(9), stop(1)) == [release(9), stop(1)]


@pytest.mark.parametrize(("behind", "apart"), [(3600, 1), (10, 11)])
def test_a_publisher_whose_clock_is_behind_can_release(behind, apart):
    orders = [stop(5000), release(5000 + apart - behind)]
    assert obeyed(*orders, apart=apart) == orders


@pytest.mark.parametrize(
    ("latched", "publishers", "is_found"),
    [
        ([release(1), stop(2)], 1, True),
        ([release(2), stop(1)], 1, False),
        ([stop(1), release(2)], 2, True),
        ([release(1), release(2)], 2, False),
    ],
)
def test_only_its_own_publisher_withdraws_a_latched_stop(latched, publishers, is_found):
    assert OrderFilter().finds_a_stop(latched, publishers, 0) == is_found


def test_the_latched_copy_of_a_stop_that_was_obeyed_is_no_new_stop():
    chooser = OrderFilter()
    assert chooser.accepts(stop(1), 0)
    assert not chooser.finds_a_stop([stop(1)], 2, 0.2)


@pytest.mark.parametrize(
    ("at_the_stops", "now", "is_allowed"),
    [([1], 1, True), ([0], 1, True), ([2, 1], 1, False), ([1], 2, False), ([], 1, False)],
)
def test_a_false_releases_only_if_it_must_come_from_the_stops_publisher(
    at_the_stops, now, is_allowed
):
    rule = ReleaseRule()
    rule.note_stop(5)
    rule.note_release()
    for publishers in at_the_stops:
        rule.note_stop(publishers)
    assert rule.allows_release(now) == is_allowed
