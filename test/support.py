"""Small scenarios, reference values, and readers for results."""

import csv
import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oco_core import build_scenario, load_scenario
from oco_core.cli.main import main
from oco_core.results.records import Sample
from oco_core.simulation.simulator import run_offline

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "test" / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text())
DISPATCH_COST = 767.60


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Oco:
    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *self.capsys.readouterr())


def agent(cost="(x - 2)^2", constraints=("x - 1",), **keys):
    """One agent with a single output x in [0, 4]."""
    defaults = {"outputs": ["x"], "y0": [0], "bounds": {"lower": 0, "upper": 4}}
    entry = defaults | {"cost": cost, "constraints": list(constraints)} | keys
    return {key: value for key, value in entry.items() if value is not None}


def solo(duration=5, controller=None, **keys):
    controller = controller or {"law": "centralized", "epsilon": 2}
    return build_scenario(duration=duration, controller=controller, agents={"a": agent(**keys)})


def write_scenario(folder, name="team", **keys):
    path = Path(folder) / f"{name}.yaml"
    path.write_text(json.dumps({"format": 1} | keys))
    return path


def car(cost="(x - 16)^2", **keys):
    """A charger behind the fuse of `open_site`."""
    return agent(cost, [], **{"uses": {"fuse": "x"}, "bounds": {"lower": 0, "upper": 16}} | keys)


def open_site(folder, agents, **keys):
    """The file of an open team with a fuse of 24. `agents` are entries, or the names of cars."""
    agents = agents if isinstance(agents, dict) else {name: car() for name in agents}
    keys = {"rate": 25, "team": {"open": True}, "agents": agents} | keys
    budgets = {"fuse": {"limit": 24, "keep": "always"}}
    return write_scenario(folder, "".join(agents), budgets=budgets, **keys)


def samples(scenario):
    """A run's telemetry, as one Sample of arrays over time."""
    with np.errstate(all="ignore"):
        records = [record for record in run_offline(scenario) if isinstance(record, Sample)]
    return Sample(*map(np.array, zip(*records, strict=True)))


def error(scenario, run, yardstick):
    """The root mean square difference between two runs' outputs."""
    differences = scenario.by_agent(run.y - yardstick.y).values()
    return float(np.sqrt(np.mean(np.hstack(list(differences)) ** 2)))


def summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_outputs(found, expected, tolerance):
    assert found.keys() == expected.keys()
    for name, output in expected.items():
        np.testing.assert_allclose(found[name], output, rtol=0, atol=tolerance, err_msg=name)


def random_dispatch(seed, size, unit=1.0, money=1.0):
    """The `agents` of a dispatch, its demand, and its least cost by bisection on the price.

    Ranges differ fifty-fold, a third of the costs are linear, and a tenth of the units are fixed.
    """
    rng = np.random.default_rng(seed)
    width = 10 * 50 ** rng.permutation(np.linspace(0, 1, size))
    low, c1 = width * rng.uniform(0, 0.4, size), rng.uniform(10, 40, size)
    c2 = rng.uniform(1, 15, size) / width * (rng.permutation(size) % 3 > 0)
    high = low + width * (rng.permutation(size) % 10 != 4)
    demand = low.sum() + rng.uniform(0.15, 0.85) * (high - low).sum()
    return dispatch(demand, low, high, c2, c1, unit, money)


def dispatch(demand, low, high, c2, c1, unit=1.0, money=1.0):
    """The same for given generators."""
    low, high, c2, c1 = (np.array(column, dtype=float) for column in (low, high, c2, c1))

    def dual(price):
        p = np.clip((price - c1) / np.maximum(2 * c2, 1e-12), low, high)
        return (c2 * p**2 + c1 * p).sum() + price * (demand - p.sum()), p.sum()

    cheap, dear = 0.0, 1e5
    for _ in range(60):
        price = (cheap + dear) / 2
        cheap, dear = (price, dear) if dual(price)[1] < demand else (cheap, price)
    table = {"name": [f"u{k}" for k in range(len(low))], "low": low * unit, "high": high * unit}
    table |= {"c2": c2 * money / unit**2, "c1": c1 * money / unit}
    units = {
        "table": {key: np.asarray(column).tolist() for key, column in table.items()},
        "outputs": ["p"],
        "y0": ["low"],
        "bounds": {"lower": "low", "upper": "high"},
        "cost": "c2*p^2 + c1*p",
        "constraints": [f"{demand * unit}/N - p"],
    }
    return {"units": units}, demand * unit, dual(price)[0] * money


def totals(scenario, y):
    """Σf and Σg of the first constraint, at t = 0."""
    values = scenario.problem.evaluate(0.0, np.asarray(y, dtype=float), np.zeros(0))
    return values.f.sum(), values.g[:, 0].sum()


def stored_summary():
    """That of format-1/results, with the optimum's cost summed over the ticks, as it now is."""
    stored = summary(DATA / "format-1" / "results")
    (hydro,), (gas,), (x, y) = (stored["optimum"][name] for name in ("hydro", "gas", "rover"))
    t = np.arange(200) / 50
    least = np.sum(hydro**2 + 2 * gas**2 + (x - np.cos(t)) ** 2 + (y - np.sin(t)) ** 2) / 50
    return stored | {"optimum_cost": least, "regret": stored["cost"] - least}


def assert_same_totals(found, expected):
    for key in ("duration", "cost", "regret", "fit"):
        assert abs(found[key] - expected[key]) < 1e-3, key
    for name, figures in expected["agents"].items():
        assert found["agents"][name]["messages"] == figures["messages"]


def assert_a_good_night(result, least_cost, tolerance, wear=1):
    """The last plan of `overnight` costs about the least, charges each car, and fits the feeder."""
    document = load_scenario("overnight").document
    cars, data = document["agents"]["cars"]["table"], document["data"]
    plan = np.array([figures["final_output"] for figures in result["agents"].values()])
    cost = 0.5 * (plan @ data["price"]).sum() + wear * np.dot(cars["wear"], (plan**2).sum(axis=1))
    load = plan.sum(axis=0) / (70 - np.array(data["house_load"]))
    print(f"cost {cost / least_cost - 1:+.5%}, fullest slot {load.max() - 1:+.5%}")
    assert abs(cost / least_cost - 1) <= tolerance and load.max() <= 1.001
    np.testing.assert_allclose(0.5 * plan.sum(axis=1), cars["need"], rtol=1e-6)


def install_example(folder, example):
    """The import paths with which a package of examples/ counts as installed."""
    source = ROOT / "examples" / example
    group, entry = re.search(
        r'\[project.entry-points."(.*)"\]\n(.*)', (source / "pyproject.toml").read_text()
    ).groups()
    record = folder / "site" / f"{example}-0.1.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: {example}\nVersion: 0.1.0\n")
    (record / "entry_points.txt").write_text(f"[{group}]\n{entry.replace(chr(34), '')}\n")
    return [str(record.parent), str(source)]
