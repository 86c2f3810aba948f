"""Works out a run's figures from trajectory.csv and its problem, with cvxpy and nothing of oco."""

import csv
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

RATE = 10
UPPER = 16.0


class Site(NamedTuple):
    """Agent i costs weight × (x − wish)² + `heat` × exp(−t/10), and uses x of a fuse.

    At `step_at`, the limit changes from its first value to its second.
    """

    weights: list[float]
    wishes: list[float]
    heat: float
    limits: tuple[float, float]
    step_at: float
    keep: str
    are_devices: bool
    faults: list[dict[str, Any]]
    duration: float


class Audit(NamedTuple):
    """The figures of summary.json, their scales, and the facts behind its answers."""

    cost: float
    regret: float
    dynamic_regret: float
    fit: float
    cost_scale: float
    fit_scale: float
    distance: float  # of the last outputs from their optimum, as a part of their range
    is_kept: bool


def draw_site(seed: int) -> Site:
    """A site with a step of its limit, and maybe kills, stalls or an early end."""
    random = Random(seed)
    n = random.randint(2, 4)
    duration = random.choice([4, 25, 40, 40])
    faults: list[dict[str, Any]] = []
    for _ in range(random.choice([0, 1, 1, 2])):
        name = f"a{random.randrange(n)}"
        at = round(random.uniform(0.5, duration / 3), 1)
        kind = random.choice(["kill", "kill and restart", "stall"])
        if kind == "stall":
            faults.append({"at": at, "stall": name, "for": round(random.uniform(0.5, 4), 1)})
        else:
            faults.append({"at": at, "kill": name})
        if kind == "kill and restart":
            faults.append({"at": at + 3, "restart": name})
    return Site(
        weights=[round(random.uniform(0.5, 3), 2) for _ in range(n)],
        wishes=[round(random.uniform(6, 15), 1) for _ in range(n)],
        heat=random.choice([0, 100]),
        limits=(round(random.uniform(3, 12) * n), round(random.uniform(3, 12) * n)),
        step_at=round(random.uniform(1, duration / 3), 1),
        keep=random.choice(["always", "on_average"]),
        are_devices=random.random() < 0.5,
        faults=faults,
        duration=duration,
    )


def scenario_keys(site: Site) -> dict[str, Any]:
    """The same site, as the keys of a scenario."""
    names = [f"a{k}" for k in range(len(site.weights))]
    entry = {
        "table": {"name": names, "weight": site.weights, "wish": site.wishes},
        "outputs": ["x"],
        "y0": [0],
        "bounds": {"lower": 0, "upper": UPPER},
        "cost": f"weight*(x - wish)^2 + {site.heat}*exp(-t/10)",
        "uses": {"fuse": "x"},
    }
    if site.are_devices:
        imitate = {"obeys_after": 0.4, "reports_every": 0.3}
        entry["robot"] = {"type": "setpoint", "response": 1, "imitate": imitate}
    keys = {
        "rate": RATE,
        "telemetry_rate": RATE,
        "duration": site.duration,
        "signals": {"room": {"times": [0, site.step_at], "values": list(site.limits)}},
        "budgets": {"fuse": {"limit": "room", "keep": site.keep}},
        "agents": {"all": entry},
    }
    return keys | {"faults": site.faults} if site.faults else keys


def _optimum(site: Site, limit: float) -> np.ndarray:
    x = cp.Variable(len(site.weights))
    cost = np.array(site.weights) @ cp.square(x - np.array(site.wishes))
    cp.Problem(cp.Minimize(cost), [x >= 0, x <= UPPER, cp.sum(x) <= limit]).solve(cp.CLARABEL)
    return x.value


def audit(site: Site, trajectory: Path) -> Audit:
    """Each row holds until the next."""
    with trajectory.open() as file:
        rows = list(csv.DictReader(file))
    n = len(site.weights)
    t = np.array([float(row["t"]) for row in rows])
    x = np.array([[float(row[f"a{k}.x"]) for k in range(n)] for row in rows])
    is_late = t >= site.step_at - 1e-9
    limit = np.where(is_late, site.limits[1], site.limits[0])
    best = np.where(is_late[:, None], *(_optimum(site, one) for one in site.limits[::-1]))

    def integral(values: np.ndarray) -> float:
        return float(values[:-1] @ np.diff(t))

    def cost_of(outputs: np.ndarray) -> float:
        heat = n * site.heat * np.exp(-t / 10)
        return integral((outputs - site.wishes) ** 2 @ site.weights + heat)

    excess = x.sum(axis=1) - limit
    if site.keep == "always":
        is_kept = (excess <= 1e-5 * limit).all()
    else:
        is_kept = integral(excess) <= 0.0101 * integral(limit)
    return Audit(
        cost=cost_of(x),
        regret=cost_of(x) - cost_of(_optimum(site, limit.min())),
        dynamic_regret=cost_of(x) - cost_of(best),
        fit=max(integral(excess), 0),
        cost_scale=t[-1] * sum(site.weights),  # that of missing each wish by 1
        fit_scale=t[-1],
        distance=np.abs(x[-1] - best[-1]).max() / UPPER,
        is_kept=bool(is_kept),
    )
