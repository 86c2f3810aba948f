"""One agent, as a node would host it, on a flawed machine that is judged by its true state."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sensors.machines import Corruption, Flaws, Machine, Sensor
from oco_core import build_scenario
from oco_core.control.drives.interface import Command, Measurement
from oco_core.simulation.world import World

KINDS = ("diff_drive", "holonomic", "drone", "joints", "linear")
FAULTS = ("frozen", "zero", "late", "jumping", "wrapped", "wrong_sign")
RADIUS = 0.15
LOOKAHEAD = 0.15
WALL = 1.2  # m: the x of a wall that a ground robot must not touch


@dataclass
class Trial:
    """A machine that follows goal + swing × sin(pace × t) from its `start`, within ±`bound`."""

    kind: str
    start: list[float]
    goal: list[float]
    speed: float
    flaws: Flaws
    corruption: Corruption
    lag: float = 0.1
    swing: float = 0.0
    pace: float = 0.0
    bound: float = 1.5
    has_wall: bool = False
    sensor: str = "odom"
    is_guarded: bool = True
    duration: float = 12.0
    seed: int = 0


class Outcome(NamedTuple):
    """What the machine really did. Distances are those of its outputs."""

    failure: str
    runaway: float  # its farthest from where it was when its sensor failed
    speed: float  # its highest
    outside: float  # its farthest outside of its bounds
    gap: float  # its least distance from the wall
    error: float  # its last distance from the goal


class _Plug:
    """Connects a machine and its sensor to the simulated computer of an agent."""

    is_exact = False

    def __init__(self, world: World, machine: Machine, sensor: Sensor) -> None:
        self._world = world
        self._machine = machine
        self._sensor = sensor

    def obey(self, command: Command, t: float) -> None:
        self._machine.tell(command.value if command.twist is None else command.twist, t)

    def advance(self, t: float, seconds: float) -> None:
        self._machine.move(t, seconds)

    def report(self, t: float) -> Measurement | None:
        reading = self._sensor.read(t, max(self._world.t, 0))
        return reading and Measurement(reading[0], is_corrected=reading[1])


def _scenario_keys(trial: Trial) -> dict[str, Any]:
    names = "xyz"[: len(trial.goal)]
    motions = (f"{trial.swing}*sin({trial.pace}*t + {k})" for k in range(3))
    terms = zip(names, trial.goal, motions, strict=False)
    kind = "holonomic" if trial.kind == "drone" else trial.kind
    robot: dict[str, Any] = {"type": kind, "lag": trial.lag, "guard": trial.is_guarded}
    if trial.kind == "joints":
        robot |= {"max_velocity": trial.speed}
    elif trial.kind != "linear":
        robot |= {"max_linear": trial.speed, "radius": RADIUS * trial.has_wall}
        robot |= {topic: topic for topic in trial.sensor.split("+")}
    entry = {
        "robot": robot,
        "outputs": list(names),
        "bounds": {"lower": -trial.bound, "upper": trial.bound},
        "cost": " + ".join(f"({name} - ({goal}) - {motion})^2" for name, goal, motion in terms),
    }
    walls = [{"from": [WALL, -9], "to": [WALL, 9]}] if trial.has_wall else []
    return {"rate": 25, "agents": {"a": entry}, "obstacles": walls, "team": {"sight": 9}}


def _outputs(trial: Trial, state: np.ndarray) -> np.ndarray:
    if trial.kind == "diff_drive":
        return state[:2] + LOOKAHEAD * np.array([math.cos(state[3]), math.sin(state[3])])
    return state[: len(trial.goal)]


def run(trial: Trial) -> Outcome:
    """Run it to its end, also after its agent has stopped it."""
    world = World(build_scenario(**_scenario_keys(trial)))
    machine = Machine(trial.kind, trial.start, trial.flaws)
    sensor = Sensor(machine, trial.corruption, Random(trial.seed))
    world["a"].machine = _Plug(world, machine, sensor)
    times, states = [], []
    while world.t < trial.duration:
        world.step()
        times.append(world.t)
        states.append(machine.state)
    path = np.array([_outputs(trial, state) for state in states])
    blind = np.array(states)[np.array(times) >= trial.corruption.at, : len(trial.goal)]
    order = np.inf if trial.kind in ("joints", "linear") else 2
    goal = trial.goal + trial.swing * np.sin(trial.pace * world.t + np.arange(len(trial.goal)))
    return Outcome(
        failure="".join(world.failures),
        runaway=np.linalg.norm(blind - blind[:1], order, axis=1).max(initial=0),
        speed=np.linalg.norm(np.diff(path, axis=0), axis=1).max() / (times[1] - times[0]),
        outside=np.abs(path).max() - trial.bound,
        gap=WALL - RADIUS - max(state[0] for state in states) if trial.has_wall else math.inf,
        error=float(np.linalg.norm(path[-1] - goal.clip(-trial.bound, trial.bound))),
    )


def broken_promise(trial: Trial, outcome: Outcome) -> str:
    """In words, what a machine with a faulty sensor did that it must not. Empty if nothing."""
    fault = trial.corruption
    is_robot = trial.kind not in ("joints", "linear")
    speed = outcome.speed if trial.kind == "linear" else trial.speed  # It has no speed limit.
    allowed = (0.5 if trial.kind == "joints" else 0.3) + speed * trial.lag
    if fault.kind in ("frozen", "zero", "wrong_sign") and outcome.runaway > allowed:
        return f"it went {outcome.runaway:.3f} with no true measurement"
    if outcome.failure and (fault.kind == "wrapped" or "was stopped" not in outcome.failure):
        return outcome.failure
    if fault.kind == "jumping" and is_robot and trial.sensor == "pose":
        allowed += fault.size  # After a jump that is followed, the poses agree with the commands.
    if fault.kind in ("frozen", "zero", "late") and is_robot:
        allowed = 0.02 + speed * trial.flaws.inertia  # as with a sound sensor
        if outcome.gap <= 0:
            return f"it went {-outcome.gap:.3f} into the wall"
    if fault.kind != "wrong_sign" and outcome.outside > allowed:
        return f"it left its bounds by {outcome.outside:.3f}"
    return ""


def _start(kind: str, random: Random, reach: float) -> tuple[list[float], int]:
    p = 3 if kind == "drone" else 2
    start = [random.uniform(-reach, reach) for _ in range(p)]
    if kind in ("joints", "linear"):
        return start, p
    return [*start, *[0.0] * (3 - p), random.uniform(-math.pi, math.pi)], p


def sound_trial(seed: int) -> Trial:
    """A machine with every flaw but a fault. Its goal stands, creeps or moves briskly."""
    random = Random(f"sound {seed}")
    kind = KINDS[seed % len(KINDS)]
    start, p = _start(kind, random, 1.0)
    is_robot = kind not in ("joints", "linear")
    slip = random.choice([(0.15, 0.15), (0.15, random.uniform(0, 0.15))])
    flaws = Flaws(
        inertia=random.uniform(0, 0.3 if kind != "linear" else 0.05),
        delay=random.uniform(0, 0.15 if kind != "linear" else 0.05),
        period=random.choice([0.04, 0.04, 0.08, 0.2]),
        noise=random.choice([0, 0.001, 0.003, 0.01]),
        slip=slip,
        dead_band=random.choice([0, 0.02, 0.05]),
        bias=random.uniform(-0.05, 0.05) * (kind in ("drone", "linear")),
        correction=random.uniform(0.02, 0.25) * is_robot * (random.random() < 0.6),
    )
    swing, pace = random.choice([(0, 0), (0.5, 0.02), (0.5, 0.08), (0.5, 0.4)])
    return Trial(
        kind,
        start,
        goal=[random.uniform(-0.9, 0.9) for _ in range(p)],
        speed=random.uniform(0.5, 1.5) if kind == "joints" else random.uniform(0.2, 0.6),
        flaws=flaws,
        corruption=Corruption(),
        lag=random.choice(
            [0.5 if kind == "linear" else 0.1, round(flaws.inertia + flaws.delay, 2)]
        ),
        swing=swing,
        pace=pace,
        sensor=random.choice(["pose", "odom+pose"]) if flaws.correction else "odom",
        duration=40,
        seed=seed,
    )


def faulty_trial(seed: int, kind: str, fault: str) -> Trial:
    """A machine whose sensor fails on its way to a goal beyond its bounds, or behind a wall."""
    random = Random(f"faulty {seed}")
    if (kind, fault) == ("linear", "wrapped"):
        fault = "jumping"  # It has no angles.
    bound = 4.0 if kind == "joints" and fault == "wrapped" else 1.5
    start, p = _start(kind, random, 0.8)
    inertia = random.uniform(0, 0.1) * (kind != "linear")
    size = random.uniform(0.2, 2.5 if fault == "late" else 1.5)
    speed = random.uniform(0.5, 1.5) if kind == "joints" else random.uniform(0.1, 0.5)
    arrival = (bound - start[0]) / speed if kind != "linear" else 1.0
    at = 0.0 if fault == "late" and random.random() < 0.4 else random.uniform(0.2, 1 + arrival)
    is_declared = fault == "late" and random.random() < 0.5
    return Trial(
        kind,
        start,
        goal=[random.uniform(bound - 0.1, bound + 0.5) for _ in range(p)],
        speed=speed,
        flaws=Flaws(inertia, noise=random.choice([0, 0.001])),
        corruption=Corruption(fault, at, size, random.randrange(3) if at else 1),
        lag=round(0.1 + size * is_declared, 2),
        bound=bound,
        has_wall=kind in ("diff_drive", "holonomic") and random.random() < 0.5,
        sensor=random.choice(["odom", "pose"]),
        duration=min(at + size + 10, 25),
        seed=seed,
    )
