"""Plain NumPy loops, each for one problem on a perfect network. They return the final outputs.

Each does what the simulator does on a tick: plant, law, trigger, and the integrals.
"""

import math

import numpy as np

from oco_core import Scenario
from oco_core.arrays import Array
from oco_core.control import event_pi, flows
from oco_core.control.gains import pi_gains, steps
from oco_core.plant import TeamPlant

# Of five_agents, by agent and output: w (y − cos(ω t) − c)² and (a sin(ν t) + b) y − share.
W = np.array([[1, 1, 0], [2, 3, 0], [2, 1, 0], [0.5, 1, 1], [2, 3, 1]])
OMEGA = np.array([[1, 1.5, 0], [1, 1.7, 0], [1, 2, 0], [1, 1.2, 1.5], [1, 1.5, 2]])
C = np.array([[1, 1.5, 0], [1, 1, 0], [1, 1, 0], [2, 1, 2], [1, 1, 1.5]])
A = np.array([[0.5, 0.5, 0], [0.3, 0.1, 0], [0.6, 0.5, 0], [0.5, 0.4, 0.4], [0.5, 0.6, 0.6]])
NU = np.array([[10, 15, 0], [10, 25, 0], [20, 15, 0], [20, 25, 25], [10, 15, 15]])
B, SHARE = (2 - A) * (W > 0), np.array([1, 3, 4, 2, 5])
LEFT, RIGHT = np.roll(np.arange(5), 1), np.roll(np.arange(5), -1)


def five_agents(scenario: Scenario) -> Array:
    """Under the law `event`."""
    dt, gains = 1 / scenario.ticks.rate, scenario.controller
    k_mu, sigma, iota = gains["k_mu"], gains["sigma"], gains["iota"]
    plant = TeamPlant([agent.plant for agent in scenario.agents], dt)
    x, (mu, hat, cost, total, messages) = scenario.x0[..., None], np.zeros((5, 5))
    for tick in range(scenario.ticks.last + 1):
        t, y = tick * dt, (plant.C @ x)[..., 0]
        miss, slope = y - np.cos(OMEGA * t) - C, A * np.sin(NU * t) + B
        g = (slope * y).sum(axis=1) - SHARE
        cost += dt * (W * miss * miss).sum(axis=1)
        total += dt * g
        target = np.minimum(np.maximum(y - dt * (2 * W * miss + mu[:, None] * slope), -1), 5)
        x = plant.Ad @ x + plant.Bd @ (plant.G @ target[..., None] - plant.F @ x)
        spread = np.abs(hat - hat[LEFT]) + np.abs(hat - hat[RIGHT])
        due = np.abs(hat - mu) >= spread / 30 + sigma * math.exp(-iota * t) / (75 * k_mu)
        hat = np.where(due, mu, hat)
        messages += due
        pull = np.sign(hat - hat[LEFT]) + np.sign(hat - hat[RIGHT])
        mu = np.maximum(mu + dt * (g - 2 * k_mu * pull), 0)
    return y


def dispatch(scenario: Scenario) -> Array:
    """Under the law `event_pi`, with one flow for each edge."""
    dt, N, graph = 1 / scenario.ticks.rate, scenario.problem.N, scenario.graph
    table, gains, given = (
        scenario.document["agents"]["units"]["table"],
        pi_gains(scenario),
        steps(scenario),
    )
    low, high, c1, c2 = (np.array(table[key]) for key in ("low", "high", "c1", "c2"))
    share = scenario.problem.evaluate(0, np.zeros((N, 1)), np.zeros(0)).g[0, 0]
    forward = graph.receiver < graph.sender
    a, b, w = graph.receiver[forward], graph.sender[forward], gains.weight[forward]
    stride, epsilon, span = dt * given.primal[:, 0], given.dual[0], gains.span[0]
    fade, follow = math.exp(-dt / flows.FADE), gains.beat / (event_pi.MEMORY + gains.beat)
    p, z = low.copy(), np.zeros(len(a))
    mu, goal, lead, mean, activity, pace, cost, total, messages = np.zeros((9, N))
    said = np.full(N, -np.inf)
    for tick in range(scenario.ticks.last + 1):
        t, g, hat = tick * dt, share - p, goal - lead
        cost += dt * p * (c2 * p + c1)
        total += dt * g
        hat_a, hat_b, speed = hat[a], hat[b], np.minimum(pace[a], pace[b])
        blend = w * np.minimum(speed, 1)
        price = mu + np.bincount(a, blend * (hat_b - mu[a]), N)
        price += np.bincount(b, blend * (hat_a - mu[b]), N)
        p = np.minimum(np.maximum(p - stride * (2 * c2 * p + c1 - price), low), high)
        push = w * speed * (hat_a - hat_b)
        z += dt * flows.RHO * speed * push
        flow = z + flows.KAPPA * push
        slope = epsilon * g - np.bincount(a, flow, N) + np.bincount(b, flow, N)
        lead *= fade
        mu = np.maximum(mu + dt * slope, 0)
        if tick % round(gains.beat / dt):
            continue
        swing = mu - mean
        mean += follow * swing
        activity += follow * (np.abs(swing) - activity)
        error, calm = np.abs(mu - goal + lead), event_pi.CALM * np.minimum(mu, span) + 1e-7 * span
        strayed = error >= gains.threshold * (activity + event_pi.FLOOR * calm)
        due = np.flatnonzero(t - said >= np.where(strayed, gains.shortest, event_pi.REPEAT))
        if len(due):
            unrest = np.maximum(activity[due], error[due]) / calm[due]
            pace[due] = gains.pace * np.clip(unrest, event_pi.SLOWEST, 1)
            lead[due] = np.maximum(slope[due] * gains.lookahead[due], -mu[due])
            goal[due], said[due] = mu[due] + lead[due], t
            messages[due] += 1
    return p[:, None]
