"""Seeded bad days: a few faults close together, on a network that may be poor."""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

from oco_core.model.faults import LASTING_FAULTS, SIZED_FAULTS, Fault, NetworkModel
from oco_core.scenario.reading.faults import sensor_faults_of
from oco_core.scenario.scenario import Scenario

WINDOW = 10.0  # s within which a day's troubles begin, so that they meet
SHORTEST = 0.2  # s that a fault lasts
LONGEST = 20.0  # It is longer than every default timeout but that of the start.
MOST_TROUBLES = 4
MOST_VICTIMS = 8  # of a cut of the power
LAST_END = WINDOW + 3 * LONGEST  # s after a day's first fault by which all are over
TROUBLES = {
    "kill": 4,
    "leave": 4,
    "stall": 2,
    "silence": 2,
    "isolate": 3,
    "pause": 1,
    "emergency_stop": 1,
    "power cut": 1,
    "restart in silence": 2,
}  # how often each is drawn
BAD_SENSORS = 0.3  # the part of the days on which the sensor of a machine that moves fails too
SIZES = 0.2, 2.0  # the least and the most of a jump, in the outputs' units, or of a delay in s


class BadDay(NamedTuple):
    """All that differs from the scenario in one run."""

    faults: tuple[Fault, ...]
    network: NetworkModel


def draw_bad_day(scenario: Scenario, span: float, seed: int, number: int) -> BadDay:
    """Its faults begin within the first `span` seconds. Every agent that it ends is restarted."""
    random = Random(f"{seed} {number}")
    pairs = zip(scenario.names, scenario.schedule.fails, strict=True)
    names = [name for name, fails in pairs if math.isinf(fails)]
    first = random.uniform(0, span)
    faults = list(scenario.faults)
    kinds = random.choices(
        list(TROUBLES), list(TROUBLES.values()), k=random.randint(1, MOST_TROUBLES)
    )
    for kind in kinds if names else ():
        faults += _trouble(kind, first, names, random)
        first += random.uniform(0, WINDOW / MOST_TROUBLES)
    network = _network(scenario, random)
    faults += _sensor_trouble(scenario, max(first - random.uniform(0, WINDOW), 0), random)
    in_order = sorted(map(_rounded, faults), key=lambda fault: fault.at)
    return BadDay(tuple(in_order), network)


def _sensor_trouble(scenario: Scenario, at: float, random: Random) -> Iterator[Fault]:
    moving = [
        agent for agent in scenario.agents if sensor_faults_of(agent) and not agent.response_time
    ]
    if moving and random.random() < BAD_SENSORS:
        agent = random.choice(moving)
        kind = random.choice(sensor_faults_of(agent))
        size = round(random.uniform(*SIZES), 2) if kind in SIZED_FAULTS else 0.0
        yield Fault(at, kind, agent.name, random.uniform(SHORTEST, LONGEST), size)


def _trouble(kind: str, at: float, names: list[str], random: Random) -> Iterator[Fault]:
    name = random.choice(names)
    if kind in LASTING_FAULTS:
        yield Fault(at, kind, name, _length(random))
    elif kind == "power cut":
        for victim in random.sample(names, random.randint(1, min(len(names), MOST_VICTIMS))):
            yield Fault(at, "kill", victim)
            yield Fault(at + _length(random), "restart", victim)
    elif kind == "restart in silence":
        back = at + _length(random)
        yield Fault(at, "kill", name)
        yield Fault(back, "isolate", name, random.uniform(SHORTEST, LONGEST))
        yield Fault(back, "restart", name)
    else:
        yield Fault(at, kind, name)
        yield Fault(at + random.uniform(SHORTEST, LONGEST), "restart", name)


def _length(random: Random) -> float:
    """Short faults are as likely as long ones, on a logarithmic scale."""
    return SHORTEST * (LONGEST / SHORTEST) ** random.random()


def _rounded(fault: Fault) -> Fault:
    return replace(fault, at=round(fault.at, 2), lasts=round(fault.lasts, 2))


def _network(scenario: Scenario, random: Random) -> NetworkModel:
    """It is never better than the scenario's own."""
    own = scenario.network
    longest_discovery = round(random.uniform(0, scenario.team["discovery_time"] / 3), 2)
    return replace(
        own,
        delay=(own.delay[0], max(own.delay[1], random.choice([0, 0.05, 0.2]))),
        loss=max(own.loss, random.choice([0, 0.05, 0.2])),
        doubling=max(own.doubling, random.choice([0, 0.1])),
        discovery=(own.discovery[0], max(own.discovery[1], longest_discovery)),
        seed=random.getrandbits(31),
    )
