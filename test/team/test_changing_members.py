"""Members that come, go, die and are cut off. The shares are checked at every tick."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core.model.schedule import Cut
from oco_core.scenario.newcomers import admit
from oco_core.team.directory import KEEP_GONE_FOR, REMEMBERED, Directory
from oco_core.team.messages import Announcement
from oco_core.team.notice import Notice, Seat, Stage
from sites import Site, behind_a_fuse
from support import car

LIMIT = 24


def cars(names, **keys):
    team = {"open": True, "discovery_time": 2}
    return behind_a_fuse(LIMIT, {"all": car(table={"name": list(names)})}, team=team, **keys)


class OpenSite(Site):
    def __init__(self, names, graph="path", **network):
        super().__init__(cars(names, graph=graph, network=network))

    def step(self):
        deeds = super().step()
        assert self.shares_in_use() <= 1 + 1e-9, f"at t = {self.t}"
        return deeds

    def join(self, name):
        team = self.scenario
        self.add_newcomer(admit(cars([name]), team.document, team.digest, team.allotment.floors))

    def free(self, name):
        """Switch its machine off, and tell the team as `oco free` does."""
        lost = self[name]
        lost.machine._machines.x[:] = 0
        context = lost.process.agent.context
        notice = Notice(
            "oco_free", context.instance + 1, stage=Stage.GONE, gone=(context.instance,)
        )
        for computer in self.computers:
            if not self.network.is_cut(computer, self.computers[0], self.now):
                computer.tell(Announcement(notice, context.team.digest, context.run), self.now)

    def split(self, names):
        """Cut some computers off from the others, or with no names heal the network."""
        side = frozenset(self.computers.index(self[name]) for name in names)
        rest = frozenset(range(100)) - side
        self.set_network(cuts=(Cut(side, rest, 0, np.inf),))

    def assert_split_equally(self, names, total=LIMIT):
        draws = {name: self[name].machine.output.item() for name in names}
        assert draws == approx(dict.fromkeys(names, total / len(names)), abs=0.02 * LIMIT)


def test_a_leaver_that_dies_with_no_neighbour_left_does_not_hold_up_the_census():
    site = OpenSite("abc")
    site.run(5)
    site.do("kill", "b")
    site.do("leave", "c")
    site.run(1)
    site.do("kill", "c")
    site.do("restart", "b")
    site.run(45)
    site.assert_split_equally("ab")


def test_the_neighbours_of_those_who_leave_together_link_up_and_get_their_shares():
    site = OpenSite("abcde")
    site.run(5)
    site.do("leave", "bcd")
    site.run(15)
    assert [one.context.setup.name for one in site.running] == ["a", "e"]
    site.assert_split_equally("ae")


@pytest.mark.long
def test_the_shares_of_the_killed_stay_reserved_until_all_of_them_are_freed():
    site = OpenSite("abcdef")
    site.run(8)
    site.do("kill", "cd")
    site.join("g")
    site.run(20)
    site.assert_split_equally("abefg", LIMIT - 8)
    site.free("c")
    site.run(8)
    site.assert_split_equally("abefg", LIMIT - 8)
    site.free("d")
    site.run(15)
    site.assert_split_equally("abefg")


def test_a_reserved_share_outlasts_everybody_who_knew_its_holder():
    site = OpenSite("abc")
    site.run(8)
    site.do("kill", "c")
    for newcomer, leaver in ("xa", "yb"):
        site.run(4)
        site.join(newcomer)
        site.run(4)
        site.do("leave", leaver)
    site.run(15)
    site.assert_split_equally("xy", LIMIT - 8)


@pytest.mark.long
def test_after_a_partition_with_comings_and_goings_each_share_counts_once():
    site = OpenSite("abcdef", graph="ring")
    site.run(5)
    site.split("abc")
    site.run(4)
    site.join("x")
    site.join("y")
    site.split("abcx")
    site.run(4)
    site.do("leave", "ad")
    site.run(12)
    site.split("")
    site.run(25)
    site.assert_split_equally("bcefxy")


def test_an_agent_that_was_freed_by_mistake_stops_when_it_hears_of_it():
    site = OpenSite("abc")
    site.run(3)
    site.split("c")
    site.run(4)
    site.free("c")
    site.split("")
    Site.step(site)
    Site.step(site)
    assert site.failures == ["the share of c was freed while it was cut off; restart it"]


def test_a_newcomer_gets_three_links_though_it_finds_the_members_one_by_one():
    site = OpenSite("abcd", discovery=[0, 1.5])
    site.join("x")
    site.run(4)
    assert len(site["x"].agent.topology.membership.neighbourhood.ties) == 3


@pytest.mark.long
@settings(max_examples=6)
@given(
    events=st.lists(
        st.tuples(
            st.sampled_from(["join", "leave", "kill", "cut", "heal"]),
            st.integers(0, 9),
            st.sampled_from([0.1, 0.5, 3]),
        ),
        min_size=8,
        max_size=12,
    ),
    loss=st.sampled_from([0, 0.3]),
    delay=st.sampled_from([0.1, 0.5]),
)
def test_no_share_is_doubled_or_lost_whatever_happens(events, loss, delay):
    site = OpenSite("abcd", loss=loss, delay=[0, delay])
    site.run(3)
    gone = {"leave": [], "kill": []}
    for number, (event, choice, seconds) in enumerate(events):
        names = [one.context.setup.name for one in site.running]
        staying = [name for name in names if name not in gone["leave"]]
        name = staying[choice % len(staying)]
        if event == "join" or len(staying) < 3:
            site.join(f"n{number}")
        elif event in gone:
            gone[event].append(name)
            site.do(event, name)
        else:
            site.split([name, staying[0]] if event == "cut" else [])
        site.run(seconds)
    site.split("")
    site.run(8)
    for name in gone["kill"] + gone["leave"]:
        site.free(name)
    site.run(22)
    held = sum(one.controller.shares.escrow.own_share.item() for one in site.running)
    assert held == approx(1, abs=1e-8)


def test_the_directory_does_not_grow_with_the_arrivals():
    directory = Directory()
    for k in range(1, 3000):
        directory.hear(Notice("host", 0, k, Stage.RUNNING, links=(Seat("car", k),)), now=k)
        directory.hear(Notice("car", k, 1, Stage.GONE), now=k)
        directory.forget(now=k)
    assert len(directory.entries) <= KEEP_GONE_FOR + 1 and len(directory.gone) == REMEMBERED
