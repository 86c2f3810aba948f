"""`overnight` with 24 and with 96 slots, and its projection beside a QP solver's."""

import time
from typing import Any

import numpy as np

from benchmarks.common import oco, show
from oco_core import build_scenario, load_scenario
from oco_core.model.projection import nearest_by_nnls

BATTERY = ["0.5*sum(p) == need", "0.5*cumsum(p) <= need*(slot + 1)/(last - 1)"]
TICKS = 200


def overnight(parts: int) -> dict[str, Any]:
    """The same night, with each half hour cut into some parts."""
    document = dict(load_scenario("overnight").document)
    hours = 0.5 / parts
    cars = document["agents"]["cars"] | {
        "outputs": {"p": 24 * parts},
        "subject_to": [f"{hours}*sum(p) == need"],
        "cost": f"{hours}*dot(price, p) + wear/{parts}*dot(p, p)",
    }
    data = {name: np.repeat(values, parts).tolist() for name, values in document["data"].items()}
    return document | {"data": data, "agents": {"cars": cars}}


def whole_command(parts: int) -> float:
    """The seconds of `oco simulate`, with its checks, optima and report."""
    with oco("simulate", overnight(parts)) as command:
        command.process.wait()
        seconds = time.monotonic() - command.began
        summary = command.summary()
    excess = max(figures["last_excess"] for figures in summary["budgets"].values())
    show(
        f"{24 * parts} slots",
        f"{seconds:.1f} s, {120 / seconds:.1f}× real time; ends {excess:.1g} kW over at most",
        "2× real time" if parts == 1 else "",
    )
    return seconds


def projections(title: str, conditions: list[str]) -> None:
    """Project twelve plans that move a little on each tick. Each solver starts from its last."""
    import osqp
    from scipy import sparse

    document = overnight(1)
    document["agents"]["cars"]["subject_to"] = conditions
    sets = build_scenario(**document).agents[0].part.bounds
    box = sets.conditions
    rng = np.random.default_rng(0)
    points = 3 + np.cumsum(0.02 * rng.normal(size=(TICKS, *box.lower.shape)), axis=0)
    solver = osqp.OSQP()
    size = box.lower.size
    A = sparse.vstack([sparse.block_diag(list(box.A)), sparse.eye(size)], format="csc")
    ends = np.append(box.low, box.lower), np.append(box.high, box.upper)
    accuracy = {"eps_abs": 1e-7, "eps_rel": 1e-7, "verbose": False}
    solver.setup(sparse.eye(size, format="csc"), np.zeros(size), A, *ends, **accuracy)

    def by_osqp(v: Any) -> Any:
        solver.update(q=-v.ravel())
        return solver.solve().x

    def by_nnls(v: Any) -> Any:
        return [nearest_by_nnls(v, box, agent, 1e-12)[0] for agent in range(len(v))]

    seconds = []
    for project in (sets.project, by_osqp, by_nnls):
        began = time.process_time()
        answers = [project(v) for v in points]
        seconds.append(time.process_time() - began)
        assert np.allclose(np.ravel(answers[-1]), sets.project(points[-1]).ravel(), atol=1e-4)
    own, of_osqp, of_nnls = seconds
    show(title, f"{1e6 * own / TICKS:.0f} µs: {own / of_osqp:.2f}× OSQP, {own / of_nnls:.2f}× NNLS")


def main() -> None:
    short, long = whole_command(1), whole_command(4)
    show("96 slots against 24", f"{long / short:.1f}×", "6×")
    projections("projection with 1 condition", BATTERY[:1])
    projections("projection with 24 conditions", BATTERY)
