"""One agent's membership on ROS, in a team whose members change."""

import time

from oco_msgs.msg import Member as MemberMessage
from oco_msgs.msg import Newcomer
from rclpy.node import Node

from oco_agent.node.links import Links
from oco_agent.node.roster import Peer, Roster
from oco_core.control.controller import Controller
from oco_core.membership.member import Member
from oco_core.membership.neighbourhood import Introduction
from oco_core.membership.notice import Notice, Stage
from oco_core.model.errors import listing
from oco_core.scenario.controllers import introduction
from oco_core.scenario.newcomers import calling_card
from oco_ros.loop import Inbox
from oco_ros.nodes import publisher, qos
from oco_ros.notices import notice_defect, to_message, to_notice
from oco_ros.topics import MEMBERS, NEWCOMERS, OWN_RECORDER, QUEUE, ROSBAG2_RECORDER
from oco_ros.wire import Message, Strangers

LISTENING = 2.0  # s in which an agent of the file looks for a run under way, or for its twin


class Membership:
    """Carries a `Member`'s notices on the topic `members`, and keeps the links as it says."""

    def __init__(
        self,
        node: Node,
        namespace: str,
        roster: Roster,
        links: Links,
        controller: Controller,
        strangers: Strangers,
        is_newcomer: bool,
    ) -> None:
        scenario = roster.scenario
        agent = scenario.agents[roster.row]
        self.is_newcomer = is_newcomer
        place = (
            Introduction(agent.neighbours) if is_newcomer else introduction(scenario, roster.row)
        )
        self.member = Member(
            Notice(agent.name, roster.instance, is_newcomer=is_newcomer), controller, place
        )
        self._place = place
        self._node = node
        self._namespace = namespace
        self._roster = roster
        self._links = links
        self._strangers = strangers
        self._shares = controller.budgets.q if controller.shares else 0
        self._publisher = publisher(node, MEMBERS, MEMBERS.of(namespace))
        self._inbox = Inbox(node)
        self._inbox.subscribe(MemberMessage, MEMBERS.of(namespace), self._hear, qos(MEMBERS, QUEUE))
        if is_newcomer:
            card = calling_card(scenario, roster.row)
            message = Newcomer(
                agent=agent.name, scenario=scenario.digest, instance=roster.instance, json=card
            )
            publisher(node, NEWCOMERS, NEWCOMERS.of(namespace)).publish(message)

    @property
    def comes_late(self) -> bool:
        """Whether the run is under way without this agent."""
        return self.is_newcomer or bool(self.member.directory.running())

    def _hear(self, message: Message, age: float) -> None:
        defect = notice_defect(message)
        if message.scenario != self._roster.scenario.digest:
            defect = "another scenario"
        elif self._roster.run and message.run not in (0, self._roster.run):
            defect = "another run"
        elif message.stage != Stage.GONE and len(message.own_share) != self._shares:
            defect = "shares of the wrong size"
        if not self._strangers.ignore(MEMBERS.name, defect):
            self.member.hear(to_notice(message), time.monotonic())

    def awaited(self) -> str:
        """What this agent needs of the team before it can start."""
        linked = {line.peer.name for line in self._links.lines.values()}
        if self._is_listening:
            return "looking for a run under way"
        if not self.comes_late and (missing := self._place.edges.keys() - linked):
            return f"waiting for {listing(sorted(missing))}"
        is_founder = self._roster.identity()["agent"] in self._place.founders
        return "" if linked or is_founder else "waiting for a member to link to"

    def listeners(self) -> set[str]:
        """The monitor and the recorders that are looking out for newcomers."""
        readers = self._node.get_subscriptions_info_by_topic(NEWCOMERS.of(self._namespace))
        return {reader.node_name for reader in readers} & {
            "monitor",
            OWN_RECORDER,
            ROSBAG2_RECORDER,
        }

    @property
    def _is_listening(self) -> bool:
        return not self.comes_late and self._roster.uptime < LISTENING

    def update(self) -> None:
        """Hear the notices, follow them with the links, and publish any news."""
        self._inbox.poll()
        is_over = self._roster.is_ending and self.member.stage == Stage.RUNNING
        if is_over or (self._roster.has_twin and self.member.stage == Stage.STARTING):
            return
        if notice := self.member.update(time.monotonic()):
            scenario = self._roster.scenario
            floors = scenario.allotment.floors.tolist()
            message = to_message(
                notice, scenario=scenario.digest, run=self._roster.run, floors=floors
            )
            self._publisher.publish(message)
        self._follow_the_ties()

    def _follow_the_ties(self) -> None:
        ties = {link: tie for link, tie in self.member.neighbourhood.ties.items() if tie.is_firm}
        for link, line in list(self._links.lines.items()):
            if link not in ties or ties[link].seat.instance != line.peer.instance:
                self._links.disconnect(link)
                self._node.get_logger().info(f"{line.peer.name} has gone")
        for link, tie in ties.items():
            if link not in self._links.lines:
                self._links.connect(link, Peer(tie.seat.agent, tie.seat.instance, is_pinned=True))
            stage = self.member.directory.entries[tie.seat.instance].notice.stage
            self._links.lines[link].peer.is_leaving = stage >= Stage.LEAVING
