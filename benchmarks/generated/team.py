"""Draws the agents that some features need, with their machines, wishes and starts."""

import math
from collections.abc import Callable
from random import Random

import numpy as np

from benchmarks.generated.model import SLOTS, SPAN, Agent, Keys, Pair

MOBILE = ("diff_drive", "holonomic")
LOCATED = (*MOBILE, "navigator")
DEVICES = ("charger", "battery")
TRACK = 2.0  # m: the range of a robot's x
LANE = 1.2  # m between the starts of two robots, and between their goals
KINDS = {
    "device": ["charger"],
    "battery": ["battery"],
    "diff_drive": ["diff_drive"],
    "holonomic": ["holonomic"],
    "navigator": ["navigator"],
    "joints": ["joints"],
    "plant": ["lag"],
    "tracked plant": ["mass"],
    "plan": ["plan"],
    "ball or polytope": ["ball", "polytope"],
}
# The features that single agents have, and which agents can have them.
HOSTS: dict[str, Callable[[Agent], bool]] = {
    "turns": lambda agent: agent.kind in ("charger", "load"),
    "step": lambda agent: agent.kind in DEVICES,
    "interval": lambda agent: agent.kind in DEVICES,
    "fallback": lambda agent: agent.kind in DEVICES,
    "watchdog": lambda agent: agent.kind in DEVICES,
    "late device": lambda agent: agent.kind in DEVICES,
    "takes less": lambda agent: agent.kind == "charger",
    "wakes late": lambda agent: agent.kind == "charger",
    "late robot": lambda agent: agent.kind in MOBILE,
    "own conditions": lambda agent: agent.kind == "plan",
    "linear cost": lambda agent: agent.kind in ("load", "plan", *DEVICES),
    "own signal": lambda agent: "linear cost" not in agent.traits,
    "integrals": lambda agent: "linear cost" not in agent.traits,
    "table": lambda agent: True,
    "private": lambda agent: True,
    "random start": lambda agent: agent.kind in ("load", "lag") and "turns" not in agent.traits,
}


def between(random: Random, low: float, high: float) -> float:
    """A uniform number with two decimals."""
    return round(random.uniform(low, high), 2)


def draw_team(features: set[str], random: Random) -> list[Agent] | None:
    """The agents, with a pair's ends first and a guest last. None if a feature found no host."""
    agents = [_bare(kind, random) for kind in _kinds(features, random)]
    for trait in (name for name in HOSTS if name in features):
        hosts = list(filter(HOSTS[trait], agents))
        if not hosts:
            return None
        for host in hosts if random.random() < 0.5 else [random.choice(hosts)]:
            host.traits.add(trait)
    if "pair condition" in features:
        agents.sort(key=lambda agent: not _can_keep_a_condition(agent))
        if not _can_keep_a_condition(agents[1]):
            return None
    if features & {"joins", "leaves"}:
        guest = agents[-1]
        if (
            len(agents) < 3
            or guest.kind not in ("load", "charger")
            or "random start" in guest.traits
        ):
            return None
        guest.joins = random.choice([4, 11]) if "joins" in features else 0
        guest.leaves = random.choice([15, 20]) if "leaves" in features else np.inf
    wants_little = "opposing" in features and random.random() < 0.5
    for row, agent in enumerate(agents):
        agent.name = f"{agent.kind}{row}"
        if agent.kind in DEVICES:
            _draw_device(agent, random)
        if "turns" in agent.traits:
            agent.level = random.choice([4, 6])
        _draw_outputs(agent, features, wants_little and not agent.level, random)
    _place_the_robots(agents, features, random)
    return agents


def _kinds(features: set[str], random: Random) -> list[str]:
    kinds = [random.choice(some) for name, some in KINDS.items() if name in features]
    if features & {"collisions", "late robot"} and not set(kinds) & set(MOBILE):
        kinds.append(random.choice(MOBILE))
    size = random.choice([2, 2, 3, 3, 4, 5])
    while len(kinds) < size:
        kinds.append(random.choice([*kinds, *kinds, "load"]))
    random.shuffle(kinds)
    return kinds


def _bare(kind: str, random: Random) -> Agent:
    """An agent with only its bounds and its load."""
    if kind in LOCATED:
        return Agent(kind, np.array([0, -1.0]), np.array([TRACK, 6]), np.array([SPAN / TRACK, 0]))
    if kind == "plan":
        return Agent(kind, np.zeros(SLOTS), np.full(SLOTS, SPAN), np.full(SLOTS, 1 / SLOTS))
    if kind in ("ball", "polytope"):
        return Agent(kind, np.zeros(2), np.full(2, SPAN), np.array([0.75, 0.25]))
    if kind in ("joints", "mass"):
        return Agent(kind, np.zeros(1), np.full(1, 2.0), np.full(1, SPAN / 2))
    lower = -random.choice([6, 10]) if kind == "battery" else 0
    upper = random.choice([6, 10] if kind == "battery" else [12, 16, 16, 20])
    return Agent(kind, np.full(1, float(lower)), np.full(1, float(upper)), np.ones(1))


def _can_keep_a_condition(agent: Agent) -> bool:
    """The table of conflicts refuses steps and turns. The manual promises nothing for the rest."""
    return not (agent.traits & {"step", "turns"} or agent.lags or agent.may_draw_less)


def _draw_device(agent: Agent, random: Random) -> None:
    traits = agent.traits
    response = random.choice([1, 1, 2, 3])
    robot: Keys = {"type": "setpoint", "response": response}
    imitate: Keys = {}
    if "step" in traits:
        robot["step"] = random.choice([0.5, 1, 1, 2])
    if "interval" in traits:
        robot["interval"] = random.choice([1, 3])
    if "fallback" in traits:
        robot["fallback"] = random.choice([0, 2, 6] if agent.kind == "charger" else [0, 0, -2])
    if "watchdog" in traits:
        robot["watchdog"] = True
    elif random.random() < 0.1:
        robot |= {"repeat": 0.5, "timeout": 8, "guard": random.random() < 0.5}
    if "late device" in traits:
        imitate = {"obeys_after": [0.1, 0.4 * response], "reports_every": [0.1, 0.3 * response]}
    if "takes less" in traits:
        agent.takes = imitate["takes"] = random.choice([7, 8, 10])
    if "wakes late" in traits:
        imitate["wakes_after"] = [1, 4]
    agent.robot = robot | ({"imitate": imitate} if imitate else {})


def _draw_outputs(agent: Agent, features: set[str], wants_little: bool, random: Random) -> None:
    def point(low: float, high: float) -> np.ndarray:
        parts = np.array([random.uniform(low, high) for _ in agent.lower])
        return (agent.lower + parts * (agent.upper - agent.lower)).round(2)

    def allowed(y: np.ndarray) -> np.ndarray:
        y = np.minimum(y, agent.takes)
        y = agent.step * np.floor(y / agent.step) if agent.step else y
        return y * (y >= agent.level) * (not agent.is_guest)

    agent.weight = between(random, 0.5, 2)
    agent.wish = point(0, 0.25) if wants_little else point(0.6, 1)
    agent.witness = allowed(point(0.25, 0.6) if agent.kind == "battery" else point(0.2, 0.45))
    is_cold = agent.kind == "battery" or "opposing" not in features
    is_cold &= agent.kind in ("load", "lag", "plan", *DEVICES) and random.random() < 0.7
    agent.start = np.zeros_like(agent.lower) if is_cold else allowed(point(0.2, 0.45))
    if "far start" in features:
        agent.start = allowed(point(0.4, 0.5) if len(agent.lower) == 2 else point(0.85, 0.95))
    if "own conditions" in agent.traits:
        agent.witness = np.full(SLOTS, agent.witness[0])
        agent.start = agent.witness
    if agent.kind in ("joints", "mass") and "far start" not in features:
        agent.witness = agent.start


def _place_the_robots(agents: list[Agent], features: set[str], random: Random) -> None:
    """Each robot's goal has a lane of its own. It may start in another one's."""
    robots = [agent for agent in agents if agent.kind in LOCATED]
    lanes = random.sample(range(len(robots)), len(robots))
    for goal_lane, (agent, lane) in enumerate(zip(robots, lanes, strict=True)):
        agent.wish[1] = round(LANE * goal_lane, 2)
        agent.start[1] = round(LANE * lane, 2)
        agent.witness = np.array([min(agent.start[0], agent.witness[0]), agent.start[1]])
        if "far start" not in features:
            agent.start = agent.witness
        robot: Keys = {"type": agent.kind, "max_linear": random.choice([0.3, 0.5])}
        yaw = between(random, -1, 1)
        ahead = 0.0
        if agent.kind == "diff_drive":
            ahead = random.choice([0.1, 0.15])
            robot |= {"lookahead": ahead, "max_angular": 2, "reverse": random.random() < 0.8}
        elif agent.kind == "holonomic":
            robot["frame"] = random.choice(["body", "world"])
        else:
            robot["goal_step"] = 0.05
        x, y = agent.start.tolist()
        robot["origin"] = [x - ahead * math.cos(yaw), y - ahead * math.sin(yaw), yaw]
        if "collisions" in features and agent.kind in MOBILE:
            robot["radius"] = 0.12
        if "late robot" in agent.traits:
            imitate = {"obeys_after": 0.05, "reports_every": 0.05, "pose_noise": 0.001}
            robot |= {"lag": 0.25, "imitate": imitate}
        agent.robot = robot


def draw_obstacles(random: Random) -> list[Keys]:
    """A disc between the first two lanes, and a wall beside the first."""
    disc = {"center": [between(random, 0.5, 1.5), LANE / 2], "radius": 0.1}
    return [disc, {"from": [0, -0.7], "to": [TRACK, -0.7]}]


def draw_pair(agents: list[Agent], features: set[str], random: Random) -> Pair | None:
    """A pair whose condition holds at the start and at the witnesses, with some slack."""
    if not features & {"pair cost", "pair condition"}:
        return None
    a, b = agents[:2]
    weight = between(random, 0.2, 1) if "pair cost" in features else 0
    pair = Pair(between(random, -2, 2), weight, np.inf, a.kind in MOBILE and b.kind in MOBILE)
    if "pair condition" in features:
        ends = (a.start, b.start), (a.witness, b.witness)
        if pair.is_distance:
            needed = max(math.dist(*both) for both in ends) + random.uniform(0.2, 0.5)
        else:
            needed = max(abs(pair.difference(agents, *both)) for both in ends)
            needed += random.uniform(1, 3)
        pair.reach = round(float(needed), 2)
    return pair
