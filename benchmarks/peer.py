"""dispatch_ieee30 against DISROPT's dual subgradient method, which sends one message a round."""

import itertools
import time
from collections.abc import Callable
from importlib import util
from typing import Any

import numpy as np

from benchmarks.common import counted_samples, dispatch_errors, show
from oco_core import Scenario, load_scenario
from oco_core.arrays import Array

ROUNDS = 3000
DEMAND = 283.4
Rule = tuple[float, float, float]  # the step of round k is a / (k + c)^b


def step(rule: Rule | Array, k: int) -> Any:
    """The step size of a round."""
    a, b, c = rule
    return a / (k + c) ** b


def settled(errors: Array, tolerance: float) -> int:
    """The first index from which the errors stay within a tolerance."""
    return int(np.flatnonzero(np.append(True, ~(errors <= tolerance)))[-1])


def columns(scenario: Scenario) -> list[Array]:
    """The generators' data."""
    table = scenario.document["agents"]["generators"]["table"]
    return [np.array(table[key], dtype=float) for key in ("c2", "c1", "p_min", "p_max")]


def best_rules(scenario: Scenario) -> Callable[[float], tuple[Rule, int]]:
    """Search 1260 step rules. DISROPT is too slow for that, so its recursion is in closed form."""
    sizes = np.geomspace(1e-3, 30, 28).tolist()
    rules = list(itertools.product(sizes, np.linspace(0, 1, 9).tolist(), (1, 3, 10, 30, 100)))
    c2, c1, low, high = columns(scenario)
    grid = np.array(rules).T[..., None]
    mu = np.zeros((len(rules), 6))
    mean = 0.0
    weight = 0.0
    means = []
    for k in range(ROUNDS):
        mu = (mu + np.roll(mu, 1, axis=1) + np.roll(mu, -1, axis=1)) / 3
        p = np.clip((mu - c1) / (2 * c2), low, high)
        size = step(grid, k)
        mu = np.maximum(mu + size * (DEMAND / 6 - p), 0)
        weight = weight + size
        means.append(mean := mean + size / weight * (p - mean))
    errors = dispatch_errors(scenario, np.concatenate(means)[..., None]).reshape(ROUNDS, -1).T

    def best(tolerance: float) -> tuple[Rule, int]:
        index = min(range(len(rules)), key=lambda k: (settled(errors[k], tolerance), errors[k, -1]))
        return rules[index], settled(errors[index], tolerance)

    return best


def run_disropt(scenario: Scenario, rule: Rule, rounds: int) -> tuple[Array, list[float]]:
    """The error and the CPU time after each round. Its agents take turns in this process."""
    from disropt import agents, algorithms, communicators, functions, problems

    board: list[Array] = []

    class Board(communicators.Communicator):
        def __init__(self, rank: int) -> None:
            self.rank = rank
            self.size = 6

        def neighbors_exchange(self, _: Any, neighbours: list[int], *rest: Any) -> dict[int, Array]:
            return {other: board[other] for other in neighbours}

    team = []
    p = functions.Variable(1)
    for i, (c2, c1, low, high) in enumerate(zip(*columns(scenario), strict=True)):
        ring = [(i - 1) % 6, (i + 1) % 6]
        agent = agents.Agent(ring, ring, Board(i), dict.fromkeys(ring, 1 / 3))
        cost = functions.QuadraticForm(p, np.array([[c2]]), np.array([[c1]]))
        limits = [p >= float(low), p <= float(high)]
        agent.set_problem(problems.ConstraintCoupledProblem(cost, limits, DEMAND / 6 - p))
        team.append(algorithms.DualSubgradientMethod(agent, np.zeros((1, 1))))
    outputs = []
    seconds = []
    began = time.process_time()
    for k in range(rounds):
        board[:] = [member.get_result()[0].copy() for member in team]
        for member in team:
            member.iterate_run(stepsize=step(rule, k))
        outputs.append([member.get_result()[1].ravel() for member in team])
        seconds.append(time.process_time() - began)
    return dispatch_errors(scenario, np.array(outputs)), seconds


def run_oco(scenario: Scenario) -> tuple[Array, list[float], list[float]]:
    """The error, the CPU time and the messages of an agent so far, at each sample."""
    outputs = []
    seconds = []
    totals = []
    began = time.process_time()
    for sample, total in counted_samples(scenario):
        outputs.append(sample.y)
        seconds.append(time.process_time() - began)
        totals.append(total)
    return dispatch_errors(scenario, np.array(outputs)), seconds, totals


def main() -> None:
    if not util.find_spec("disropt"):
        show("skipped", "./with-ros pip install -e '.[peer]'")
        return
    scenario = load_scenario("dispatch_ieee30")
    best = best_rules(scenario)
    errors, seconds, messages = run_oco(scenario)
    for tolerance in (1e-2, 1e-3):
        rule, rounds = best(tolerance)
        ours = settled(errors, tolerance)
        their_errors, their_seconds = run_disropt(scenario, rule, min(rounds + 50, ROUNDS))
        theirs = min(settled(their_errors, tolerance), len(their_errors) - 1)
        reached = "" if their_errors[-1] <= tolerance else f", still {their_errors[-1]:.2%} off"
        counts = f"{messages[ours]:.0f} against {theirs + 1}{reached}"
        show(f"messages to {tolerance:.1%}", f"{messages[ours] / (theirs + 1):.2f}× ({counts})")
        times = f"{seconds[ours]:.2f} s against {their_seconds[theirs]:.2f} s"
        show("  CPU", f"{seconds[ours] / their_seconds[theirs]:.2f}× ({times})")
        show("  its best step", f"{rule[0]:.3g} / (k + {rule[2]})^{rule[1]:g}")
