"""`keep: always` holds at every tick, whatever the network does and whoever restarts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core import build_scenario
from oco_core.control.shares.escrow import Escrow
from oco_core.model.schedule import Cut
from sites import Site, behind_a_fuse, device
from support import agent, car

USES = ["x", "2*x", "x^2", "max(x - 1, 0)", "exp(x/2) - 1", "abs(x - 1)", "1 + x/2", None]


def random_team(seed, size, lag, network):
    """Two budgets with random convex uses, on a random connected graph."""
    rng, agents = np.random.default_rng(seed), {}
    robot = {"type": "setpoint", "response": lag, "imitate": {"obeys_after": lag}} if lag else None
    for k in range(size):
        uses = {"a": "x" if k == 0 else rng.choice(USES), "b": "x" if k == 1 else rng.choice(USES)}
        cost = f"{rng.uniform(0.5, 3):.2f}*(x - 2 - 2*sin({rng.uniform(0.5, 3):.2f}*t + {k}))^2"
        uses = {name: use for name, use in uses.items() if use}
        agents[f"a{k}"] = agent(cost, [], uses=uses, robot=robot)
    edges = {(int(rng.integers(k)), k) for k in range(1, size)}
    edges |= {(a, b) for a, b in np.sort(rng.integers(size, size=(2, 2))).tolist() if a != b}
    budgets = {
        "a": {"limit": 1.3 * size, "keep": "always"},
        "b": {"limit": 1.6 * size, "keep": "always"},
    }
    graph = {"edges": [[f"a{a}", f"a{b}"] for a, b in sorted(edges)]}
    return build_scenario(rate=20, graph=graph, network=network, budgets=budgets, agents=agents)


def assert_safe_under_faults(seed, size, faults, loss=0, delay=0, lag=0):
    """Each fault has its kind, its agent, and the ticks until the next."""
    network = {"loss": loss, "delay": [0, delay], "doubling": 0.3}
    site = Site(random_team(seed, size, lag, network))
    for kind, row, ticks in [*faults, ("isolate", 0, 60)]:
        site.do(kind, f"a{row % size}", lasts=1)
        for _ in range(ticks):
            site.step()
            assert (site.shares_in_use() <= 1 + 1e-9).all(), "too many shares"
            assert (site.truth.excess <= 1e-9).all(), "over the limit"


@pytest.mark.long
@settings(max_examples=12)
@given(
    seed=st.integers(0, 999),
    size=st.integers(2, 6),
    faults=st.lists(
        st.tuples(
            st.sampled_from(["kill", "restart", "isolate", "stall"]),
            st.integers(0, 5),
            st.integers(0, 40),
        ),
        min_size=3,
        max_size=8,
    ),
    loss=st.sampled_from([0, 0.2, 0.6]),
    delay=st.sampled_from([0, 0.2, 1.5]),
    lag=st.sampled_from([0, 0.3]),
)
def test_the_shares_in_use_never_sum_to_more_than_one(seed, size, faults, loss, delay, lag):
    assert_safe_under_faults(seed, size, faults, loss, delay, lag)


def chargers(wishes, limit=12, graph="path", response=None, **network):
    costs = {f"a{k}": f"(x - ({wish}))^2" for k, wish in enumerate(wishes)}
    agents = {
        name: device(cost, response=response) if response else car(cost)
        for name, cost in costs.items()
    }
    return Site(behind_a_fuse(limit, agents, rate=20, graph=graph, network=network))


def test_a_giver_that_announces_before_it_lowers_its_use_is_caught(monkeypatch):
    give = Escrow.give
    monkeypatch.setattr(Escrow, "give", lambda self, owed, in_use: give(self, owed, 0 * in_use))
    with pytest.raises(AssertionError, match="too many shares"):
        for seed in range(12):
            assert_safe_under_faults(seed, 4, [("stall", 0, 60)], lag=0.3)


def test_a_killed_agents_share_stays_reserved_and_returns_with_it():
    site = chargers([10, 10, 10], graph="ring", delay=[0, 0.1])
    assert site.run(10) <= 1e-9
    site.do("kill", "a1")
    assert site.run(10) <= 1e-9 and site.draws == approx([4, 4, 4], abs=0.1)
    site.do("restart", "a1")
    while site["a1"].agent not in site.running:
        site.step()
    assert site["a1"].machine.output == approx(0)
    assert site.run(12) <= 1e-9 and site.draws == approx([4, 4, 4], abs=0.1)


def test_neighbours_that_restart_together_do_not_count_a_share_twice():
    """The first has passed its share to the last, through the second."""
    site = chargers([0, 0, 0, 16])
    site.run(10)
    assert site.draws[3] == approx(12, abs=0.1)
    site.do("restart", ["a0", "a1"])
    while site.t < 29:
        site.step()
        assert site.shares_in_use() <= 1 + 1e-9
    assert not any(one.controller.shares.escrow.is_waiting.any() for one in site.running)
    assert site.draws[3] == approx(12, abs=0.1)


@pytest.mark.long
@pytest.mark.parametrize("slow", [0, 1])
def test_devices_that_restart_together_wait_until_what_they_drew_has_fallen(slow):
    """A third agent keeps the run going. The quick device wants much just after the restart."""
    eager = device("(x - 16*(t > 25) - 400*(t > 25 and t < 32))^2", response=8, imitate={})
    pair = [eager, eager]
    pair[slow] = device("(x - 16)^2", response=8, imitate={"obeys_after": 8})
    agents = {"a": pair[0], "b": pair[1], "c": car("x^2")}
    site = Site(behind_a_fuse(12, agents, graph="complete"))
    site.run(25)
    assert site.draws[slow] == approx(12, abs=0.2)
    site.do("restart", "ab")
    assert site.run(60) <= 1e-9 and site.draws[:2] == approx([6, 6], abs=0.2)


def test_a_partition_breaks_no_limit_and_heals():
    site = chargers([10, "16*(t > 8)", 10, "10*(t < 8)"], graph="ring", delay=[0, 0.1])
    site.set_network(cuts=(Cut(frozenset([0, 1]), frozenset([2, 3]), start=6, end=14),))
    assert site.run(39) <= 1e-9 and site.draws == approx([2, 8, 2, 0], abs=0.12)


def test_devices_that_follow_late_never_draw_too_much():
    wishes = [16, "16*(t > 6)", "16*(t < 12)"]
    site = chargers(wishes, limit=24, response=5, loss=0.1, delay=[0, 0.1])
    assert site.run(35) <= 1e-9 and site.draws == approx([12, 12, 0], abs=0.24)


@pytest.mark.long
def test_a_car_that_takes_less_passes_the_rest_on_and_cannot_take_it_back_unasked():
    site = chargers([16, 16, 16], limit=32, graph="ring", response=5)
    site.run(12)
    machine = site["a0"].machine
    machine.imitation = replace(machine.imitation, takes=5)
    assert site.run(20) <= 1e-9 and site.draws == approx([5, 13.5, 13.5], abs=0.25)
    machine.imitation = replace(machine.imitation, takes=np.inf)
    assert site.run(30) <= 1e-9 and site.draws == approx([32 / 3] * 3, abs=0.1)


def test_a_debtor_that_is_killed_goes_on_covering_what_it_has_lent():
    assert_safe_under_faults(70, 2, [("stall", 0, 21), ("kill", 0, 0)])
