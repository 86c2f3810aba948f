"""One process that hosts one or more agent nodes.

It sleeps until the next tick. Signals only set a flag, so that a last stop command can still be
published. Waking up is costly, so an agent with a simulated plant runs the ticks of one 20 ms beat
together, unless anything outside could tell the difference. A launcher names the scenario that it
has validated in `OCO_VALIDATED`, so that its agents need not load the validator.
"""

import gc
import os
import time
from contextlib import ExitStack

import numpy as np
import rclpy
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from oco_agent.node.admission import seek_admission
from oco_agent.node.agent_node import AgentNode, Settings
from oco_agent.node.emergency_stop import EmergencyStopTopics
from oco_agent.node.team_watch import TeamWatch
from oco_core.cli.interrupt import Interrupt
from oco_core.model.errors import InputError, OcoError, suggest
from oco_core.scenario.combinations import refuse_conflicts
from oco_core.scenario.newcomers import AS_NEWCOMERS
from oco_core.team.exchange import LeaveRequest
from oco_ros.clock import HostClock, SimClock
from oco_ros.loop import Inbox, Services
from oco_ros.nodes import ros_context, scenario_from_parameters
from oco_ros.parameters import (
    ADJUSTABLE,
    declare_parameters,
    given_parameters,
    parameter_error,
    refuse_unknown_parameters,
    undeclared_parameters,
    unknown_parameter,
)
from oco_ros.topics import EMERGENCY_STOP
from oco_ros.wire import Message

LOOK_AROUND = 0.045  # s between two readings of the heartbeats, the notices and the ROS graph
STOP_POLL = 0.015  # s between two readings of the emergency stop, if the process is awake anyway
LONGEST_SLEEP = 0.025  # s, so that the emergency stop is obeyed within 50 ms at any rate
SIM_TIME_POLL = 0.002  # s between two readings of /clock
TOGETHER = 0.001  # s within which the ticks of several agents share one waking
FAREWELL = 1.0  # s to wait for the last messages to be acknowledged
BARE = {"enable_rosout": False, "start_parameter_services": False}


def host_agents(interrupt: Interrupt) -> int:
    """Run the agents that the parameters name, until they finish or are told to stop."""
    with ros_context(), np.errstate(all="ignore"):
        # Without a node, even for a moment, a process leaves the DDS domain and joins it anew.
        own = rclpy.create_node(f"_host_{os.getpid()}", use_global_arguments=False, **BARE)
        nodes, clock = _make_nodes(interrupt)
        team = nodes[0].team_namespace
        orders = nodes[0].resolve_topic_name(EMERGENCY_STOP.of(team))  # It may be remapped.
        names = [node.name for node in nodes]
        discovery_time = nodes[0].agent.context.timeouts.discovery
        emergency_stop = EmergencyStopTopics(own, team, orders, names, discovery_time)
        try:
            _spin(nodes, clock, emergency_stop, interrupt)
        finally:
            _close(nodes)
    for node in nodes:
        if node.agent.failure:
            raise OcoError(node.agent.failure)
    return 0


def _make_nodes(interrupt: Interrupt) -> tuple[list[AgentNode], HostClock]:
    # The parameters decide the nodes' namespaces, so a node of short life reads them first.
    probe = rclpy.create_node("agent", **BARE)
    settings = Settings(**declare_parameters(probe, vars(Settings())))
    if not settings.scenario:
        refuse_unknown_parameters(probe, vars(settings))  # One of them may be a misspelling.
        raise InputError("this parameter is missing; pass -p scenario:=FILE", ("scenario",))
    further_parameters = undeclared_parameters(probe)
    namespace = probe.get_namespace()
    clock = SimClock() if probe.get_parameter("use_sim_time").value else HostClock()
    probe.destroy_node()
    overrides = [AS_NEWCOMERS] if settings.join else []
    scenario = scenario_from_parameters(settings.scenario, settings.overrides, overrides)
    refuse_conflicts(scenario, "live run")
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
    nodes = [AgentNode(scenario, name, team, clock, settings, published) for name in names]
    _refuse_misplaced_parameters(further_parameters, nodes)
    return nodes, clock


def _refuse_misplaced_parameters(names: list[str], nodes: list[AgentNode]) -> None:
    """Refuse a parameter that was given for the process's namespace, and reaches no agent."""
    for name in names:
        if any(name in given_parameters(node) for node in nodes):
            continue
        if name not in ADJUSTABLE and not nodes[0].has_parameter(name):
            raise unknown_parameter("agent", name, vars(Settings()))
        place = nodes[0].get_fully_qualified_name()
        raise parameter_error(name, f"this reaches no agent; give it under {place}, or under /**")


def _follow_sim_time(node: AgentNode, clock: HostClock) -> Inbox:
    """The executor is too slow for /clock, so the loop reads it."""
    inbox = Inbox(node)
    if isinstance(clock, SimClock):

        def set_clock(message: Message, age: float) -> None:
            clock.reading = message.clock.sec + 1e-9 * message.clock.nanosec

        qos = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
        inbox.subscribe(Clock, "/clock", set_clock, qos)
    return inbox


def _spin(
    nodes: list[AgentNode], clock: HostClock, stop: EmergencyStopTopics, interrupt: Interrupt
) -> None:
    services = Services(nodes)
    sim_time = _follow_sim_time(nodes[0], clock)
    next_look = 0.0
    next_stop_poll = 0.0
    was_interrupted = False
    gc.freeze()  # a full collection of the imported modules would take several ticks
    while active := [node for node in nodes if not node.agent.has_ended]:
        if clock.simulated:
            sim_time.poll()
        now = clock.steady()
        if interrupt.requested and not was_interrupted:
            was_interrupted = True
            for node in active:
                node.tell(LeaveRequest())
        if now >= next_stop_poll:
            next_stop_poll = now + STOP_POLL
            is_in_force = stop.is_in_force()
            for node in active:
                node.set_emergency_stop(is_in_force, stop.awaited)
        looks_around = now >= next_look
        for node in active:
            node.run(now, looks_around)
        if looks_around:
            services.serve()
            next_look = clock.steady() + LOOK_AROUND
        time.sleep(_rest(active, clock))


def _rest(nodes: list[AgentNode], clock: HostClock) -> float:
    """Seconds until the nodes' next tick. Their clocks agree to well within a tick."""
    if clock.simulated:
        is_behind = any(node.agent.until_next_tick() <= 0 for node in nodes)
        return 0 if is_behind else SIM_TIME_POLL
    waking, *later = sorted([node.next_step for node in nodes])
    if later:
        waking = max(step for step in (waking, *later) if step <= waking + TOGETHER)
    return min(max(waking - clock.steady(), 0), LONGEST_SLEEP)


def _close(nodes: list[AgentNode]) -> None:
    """Every agent stops its machine first, whatever fails."""
    with ExitStack() as stack:
        # These run last to first. The stop is repeated for a driver that has lost the first.
        for node in nodes:
            stack.callback(node.close)
            stack.callback(node.repeat_the_last_command)
        stack.callback(_await_delivery, nodes)
        for node in nodes:
            if not node.agent.has_ended:
                stack.callback(node.fail, f"the process of {node.name} failed")


def _await_delivery(nodes: list[AgentNode]) -> None:
    deadline = time.monotonic() + FAREWELL
    for node in nodes:
        for publisher in reversed(list(node.publishers)):
            left = max(deadline - time.monotonic(), 0)
            publisher.wait_for_all_acked(Duration(seconds=min(left, FAREWELL / 4)))
