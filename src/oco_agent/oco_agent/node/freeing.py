"""What `oco free` does on ROS: it tells the team that some lost agents are gone for good."""

import os
import secrets

import rclpy

from oco_agent.node.team_watch import TeamWatch
from oco_core.arrays import Array
from oco_core.cli.interrupt import Interrupt
from oco_core.model.errors import InputError, OcoError, listing, quote, suggest
from oco_core.scenario.load import embedded_scenario
from oco_core.team import census
from oco_core.team.directory import Directory
from oco_core.team.notice import Notice, Stage
from oco_core.team.timeouts import Timeouts
from oco_ros.nodes import publisher, ros_context
from oco_ros.notice_message import to_message
from oco_ros.parameters import parameters
from oco_ros.topics import MEMBERS, SCENARIO


def free(interrupt: Interrupt) -> int:
    """Free the agents that the parameter `agents` names, and wait for the team to follow."""
    with ros_context():
        node = rclpy.create_node(f"_freeing_{os.getpid()}")
        names = parameters(node, {"agents": ""})["agents"].split(",")
        namespace = node.get_namespace()
        watch = TeamWatch(node, namespace, interrupt)
        published = watch.await_scenario(Timeouts.freeing)
        scenario = embedded_scenario(published.json, published.name, SCENARIO.of(namespace))
        if not scenario.members_change:
            raise InputError(
                "this team is closed, and keeps a share for each of its agents; restart the agent, "
                "or start the team with `open: true` under `team`"
            )
        member = watch.await_members(Timeouts.freeing)
        directory = watch.directory
        watch.until(lambda: not _refusal(directory, names), scenario.team["peer_timeout"] + 1.5)
        if refusal := _refusal(directory, names):
            raise InputError(refusal)

        can_lend = scenario.allotment.is_relied_on
        for name in names:
            if name in scenario.index and can_lend[scenario.index[name]]:
                raise InputError(
                    f"the others count on the room that {name} can lend, so its share cannot be "
                    "freed; restart its agent"
                )

        gone = tuple(entry.notice.instance for name in names for entry in directory.named(name))
        notice = Notice("oco_free", 1 + secrets.randbits(62), stage=Stage.GONE, gone=gone)
        message = to_message(notice, scenario=member.scenario, run=member.run)
        publisher(node, MEMBERS, MEMBERS.of(namespace)).publish(message)
        if not watch.until(lambda: _is_forgotten(directory, gone), Timeouts.freeing):
            raise OcoError("not every member has answered; check the network, and try again")
        watch.until(
            lambda: directory.lost() or _is_whole(directory, scenario.budgets.is_named),
            Timeouts.freeing,
        )
        if others := listing(seat.agent for seat in directory.lost()):
            print(f"Freed {listing(names)}. The shares return once {others} is back or freed too.")
        else:
            print(f"Freed {listing(names)}.")
    return 0


def _refusal(directory: Directory, names: list[str]) -> str:
    for name in names:
        entries = directory.named(name)
        if not entries:
            lost = [seat.agent for seat in directory.lost()]
            cure = suggest(name, lost) if lost else "no agent is lost, so there is nothing to free"
            return f"the team has no agent {quote(name)}; {cure}"
        if any(entry.is_there for entry in entries):
            return f"{name} is still running; stop it with Ctrl-C, and it hands its shares on"
    return ""


def _is_forgotten(directory: Directory, gone: tuple[int, ...]) -> bool:
    seats = (seat for notice in directory.running() for seat in (*notice.links, *notice.lost))
    return not any(seat.instance in gone for seat in seats)


def _is_whole(directory: Directory, is_named: Array) -> bool:
    notices = census.members(directory)
    return not is_named.any() or bool(notices and not census.unheld(notices)[is_named].any())
