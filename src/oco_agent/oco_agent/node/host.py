"""One process that hosts one or more agent nodes."""

import gc
import os
import time
from contextlib import ExitStack

import numpy as np
import rclpy
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from oco_agent.launching.live_scenarios import AS_NEWCOMERS, check_live
from oco_agent.node.admission import seek_admission
from oco_agent.node.agent_node import AgentNode, Settings
from oco_agent.node.emergency_stop import EmergencyStop
from oco_agent.node.team_watch import TeamWatch
from oco_core.cli.interrupt import Interrupt
from oco_core.model.errors import InputError, OcoError, suggest
from oco_ros.clock import RunClock, SimClock
from oco_ros.loop import Inbox, Services
from oco_ros.nodes import parameters, ros_context, scenario_from_parameters
from oco_ros.topics import EMERGENCY_STOP
from oco_ros.wire import Message

ATTEND_PERIOD = 0.05
SIM_TIME_POLL = 0.002
FAREWELL = 1.0  # s to wait for the last messages to be acknowledged
BARE = {"enable_rosout": False, "start_parameter_services": False}


def host_agents(interrupt: Interrupt) -> int:
    """Run the agents that the parameters name, until they finish or are told to stop."""
    with ros_context(), np.errstate(all="ignore"):
        # Without a node, even for a moment, a process leaves the DDS domain and joins it anew.
        own = rclpy.create_node(f"_host_{os.getpid()}", use_global_arguments=False, **BARE)
        nodes = _make_nodes(interrupt)
        team = nodes[0].team_namespace
        orders = nodes[0].resolve_topic_name(EMERGENCY_STOP.of(team))  # It may be remapped.
        emergency_stop = EmergencyStop(own, team, orders, [node.name for node in nodes])
        try:
            _spin(nodes, emergency_stop, interrupt)
        finally:
            _close([node for node in nodes if not node.is_closed])
    for node in nodes:
        if node.roster.abort and node.loop.next_tick <= node.loop.ticks.last:
            raise OcoError(node.roster.abort)
    return 0


def _make_nodes(interrupt: Interrupt) -> list[AgentNode]:
    # The parameters decide the nodes' namespaces, so a node of short life reads them first.
    probe = rclpy.create_node("agent", **BARE)
    settings = Settings(**parameters(probe, vars(Settings())))
    namespace = probe.get_namespace()
    new_clock = SimClock if probe.get_parameter("use_sim_time").value else RunClock
    probe.destroy_node()
    if not settings.scenario:
        raise InputError("this parameter is missing; pass -p scenario:=FILE", ("scenario",))
    overrides = [AS_NEWCOMERS] if settings.join else []
    scenario = scenario_from_parameters(settings.scenario, settings.overrides, overrides)
    check_live(scenario)
    parent, _, leaf = namespace.rpartition("/")
    names = settings.agent.split(",") if settings.agent else [leaf]
    for name in names:
        if name not in scenario.index:
            cure = suggest(name, scenario.names)
            raise scenario.error(f"the parameter `agent` is '{name}', which is not here; {cure}")
    team = parent if leaf == names[0] else namespace
    published = None
    if settings.join:
        listener = rclpy.create_node(f"_joining_{os.getpid()}", use_global_arguments=False, **BARE)
        scenario, published = seek_admission(TeamWatch(listener, team, interrupt), scenario, names)
        listener.destroy_node()
    return [AgentNode(scenario, name, team, new_clock(), settings, published) for name in names]


def _follow_sim_time(nodes: list[AgentNode]) -> Inbox:
    """The executor is too slow for /clock, so the loop reads it."""
    clocks = [node.roster.clock for node in nodes if isinstance(node.roster.clock, SimClock)]

    def set_clocks(message: Message, age: float) -> None:
        for clock in clocks:
            clock.set(message.clock.sec + 1e-9 * message.clock.nanosec)

    inbox = Inbox(nodes[0])
    if clocks:
        qos = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
        inbox.subscribe(Clock, "/clock", set_clocks, qos)
    return inbox


def _spin(nodes: list[AgentNode], emergency_stop: EmergencyStop, interrupt: Interrupt) -> None:
    services = Services(nodes)
    sim_time = _follow_sim_time(nodes)
    next_attend = 0.0
    is_halted = False
    gc.freeze()  # a full collection of the imported modules would take several ticks
    while active := _still_active(nodes, interrupt):
        sim_time.poll()
        attending = time.monotonic() >= next_attend
        is_halted = emergency_stop.is_in_force() if attending else is_halted
        for node in active:
            node.loop.is_halted = is_halted
            try:
                node.tick()
                if attending:
                    node.attend()
            except Exception as error:
                known = isinstance(error, OcoError)
                node.failure = str(error) if known else f"{node.name} failed: {error!r}"
                raise OcoError(node.failure) from error
        if attending:
            if any(node.roster.abort for node in active):
                return
            services.serve()
            next_attend = time.monotonic() + 0.9 * ATTEND_PERIOD
        time.sleep(_rest(active))


def _still_active(nodes: list[AgentNode], interrupt: Interrupt) -> list[AgentNode]:
    """The nodes that go on. One that leaves while others stay says goodbye at once."""
    if interrupt.requested:
        for node in nodes:
            node.leave()
    active = [node for node in nodes if not node.finished]
    if 0 < len(active) < len(nodes):
        for node in nodes:
            if node.finished and node.loop.stay and not node.is_closed:
                node.plant.stop()
                node.close()
                node.plant.close()
    return active


def _rest(nodes: list[AgentNode]) -> float:
    """Seconds until the nodes' next tick. Their clocks agree to well within a tick."""
    waits = sorted([node.until_next_tick() for node in nodes])
    if nodes[0].roster.clock.simulated:
        return SIM_TIME_POLL if waits[0] > 0 else 0
    together = [wait for wait in waits if wait <= waits[0] + 0.001]
    return min(max(together[-1], 0), ATTEND_PERIOD)


def _close(nodes: list[AgentNode]) -> None:
    """Stop every plant first, whatever fails."""
    with ExitStack() as stack:
        # These run last to first. The second stop is for a driver that has lost the first.
        for node in nodes:
            stack.callback(node.plant.close)
            stack.callback(node.plant.stop)
        stack.callback(_await_delivery, nodes)
        for node in nodes:
            stack.callback(node.close)
        for node in nodes:
            stack.callback(node.plant.stop)


def _await_delivery(nodes: list[AgentNode]) -> None:
    deadline = time.monotonic() + FAREWELL
    for node in nodes:
        for publisher in reversed(list(node.publishers)):
            left = max(deadline - time.monotonic(), 0)
            publisher.wait_for_all_acked(Duration(seconds=min(left, FAREWELL / 4)))
