"""A site as the document of a scenario, and the files that this names."""

from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from benchmarks.generated import model
from benchmarks.generated.model import SLOTS, SPAN, Agent, Array, Budget, Keys, Site
from benchmarks.generated.sites import draw_site
from benchmarks.generated.team import LOCATED

RAMP = f"min(max((t - {model.RAMP[0]})/{model.RAMP[1] - model.RAMP[0]}, 0), 1)"
SHAPES = {
    "limit steps": f"(t >= {model.STEP_AT})",
    "limit ramps": RAMP,
    "series": "series",
    "file": "recorded",
}
SUPPLY = 3  # the value of the signal from a topic
SPEED = 60  # at which the recording is played
START_RANGE = 0.1  # of a start that is drawn at random


def draw(seed: int) -> Keys:
    """The document of a seed, for `build_scenario`. It has the values of any files in itself."""
    return Writer(draw_site(seed)).document()


class Writer:
    """With a `folder`, the document names files there, and `files` has the text of each."""

    def __init__(self, site: Site, folder: Path | None = None) -> None:
        self.files: dict[Path, str] = {}
        self._site = site
        self._folder = folder
        self._random = Random(site.seed)
        self._signals: Keys = {}
        self._data: Keys = {}

    def document(self) -> Keys:
        """The scenario's keys."""
        site = self._site
        named = [budget for budget in site.budgets if not budget.is_constraint]
        keys = {
            "budgets": {budget.name: self._budget(budget) for budget in named},
            "agents": {one.name: self._entry(row, one) for row, one in enumerate(site.agents)},
            "pairs": self._pairs(),
            "obstacles": site.obstacles,
            "signals": self._signals,
            "data": self._data,
        }
        return site.settings | {key: value for key, value in keys.items() if value}

    def _file(self, name: str, columns: dict[str, Any]) -> str:
        assert self._folder
        rows = [columns, *zip(*columns.values(), strict=True)]
        self.files[self._folder / name] = "".join(",".join(map(str, row)) + "\n" for row in rows)
        return str(self._folder / name)

    def _budget(self, budget: Budget) -> Keys:
        limit = str(_numbers(budget.first))
        if (budget.first != budget.last).any():
            limit += f" + ({_numbers(budget.last - budget.first)})*{self._progress()}"
        if budget.name == "main" and "topic" in self._site.features:
            self._signals["supply"] = {"topic": "supply", "initial": SUPPLY}
            self._signals["supply"] |= {"timeout": 100, "fallback": SUPPLY}
            limit += f" + supply - {SUPPLY}"
        keys: Keys = {"limit": limit, "keep": budget.keep}
        if budget.margin:
            keys["margin"] = budget.margin
        if budget.by_slot:
            keys["size"] = SLOTS
        if budget.meter_period:
            keys["meter"] = "feed"
            self._signals["feed"] = {
                "times": [0, model.BUILDING_STEPS_AT],
                "values": list(budget.building),
                "reports_every": budget.meter_period,
            }
        return keys

    def _progress(self) -> str:
        features = self._site.features
        if "series" in features:
            self._signals["series"] = _series(*model.SERIES)
        if "file" in features:
            times, values = model.RECORDING
            recorded = _series([SPEED * time for time in times], values)
            if self._folder:
                columns = {"seconds": recorded["times"], "recorded": values}
                recorded = {"csv": self._file("recorded.csv", columns)}
            self._signals["recorded"] = recorded | {"speed": SPEED, "interpolate": True}
        shapes = [text for name, text in SHAPES.items() if name in features]
        return f"({' + '.join(shapes)})/{len(shapes)}"

    def _entry(self, row: int, agent: Agent) -> Keys:
        entry: Keys = {"outputs": {"x": SLOTS} if agent.kind == "plan" else _outputs(agent)}
        entry |= {"bounds": self._bounds(agent)} | self._machine(agent) | self._cost(agent)
        for budget in (one for one in self._site.budgets if row in one.rates):
            use = _use(budget, row, agent)
            if budget.is_constraint:
                entry["constraints"] = [f"{use} - ({budget.last[0]})/{len(budget.rates)}"]
            else:
                entry.setdefault("uses", {})[budget.name] = use
        if "own conditions" in agent.traits:
            need = _numbers(agent.witness.sum())
            entry["subject_to"] = [f"sum(x) == {need}", f"-{SPAN / 4} <= diff(x) <= {SPAN / 4}"]
        if "private" in agent.traits:
            entry["private"] = True
        if agent.joins:
            entry |= {"joins": agent.joins, "neighbours": [self._site.agents[0].name]}
        if agent.leaves < np.inf:
            entry["leaves"] = agent.leaves
        return entry

    def _bounds(self, agent: Agent) -> Keys:
        if agent.kind == "ball":
            return {"center": [SPAN / 2] * 2, "radius": SPAN / 2}
        if agent.kind == "polytope":
            return {"A": [[-1, 0], [0, -1], [1, 1]], "b": [0, 0, SPAN]}
        bounds = {"lower": _numbers(agent.lower), "upper": _numbers(agent.upper)}
        if agent.kind == "plan":
            bounds = {"lower": 0, "upper": SPAN}
        if agent.level:
            bounds |= {"off_below": agent.level, "dwell": self._random.choice([3, 8])}
            bounds |= self._random.choice([{}, {"turn": 25}])
        return bounds

    def _machine(self, agent: Agent) -> Keys:
        """Its plant or robot, and its start."""
        start = agent.start.tolist()
        keys: Keys = {} if agent.kind in LOCATED else {"y0": start}
        if "random start" in agent.traits:
            key = "x0" if agent.kind == "lag" else "y0"
            keys = {key: {"uniform": [start[0], start[0] + START_RANGE]}}
        if agent.kind == "lag":
            keys["plant"] = {"A": [[self._random.choice([-1, 0.5])]], "B": [[2]], "C": [[1]]}
            keys |= self._random.choice([{}, {"robot": {"type": "linear"}}])
        if agent.kind == "mass":
            plant = {"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C": [[1, 0]], "input_limit": 2}
            plant["measure"] = self._random.choice(["state", "outputs"])
            keys = {"plant": plant, "x0": [start[0], 0]}
        if agent.kind == "joints":
            keys["robot"] = {"type": "joints", "max_velocity": 0.5}
        return keys | ({"robot": agent.robot} if agent.robot else {})

    def _cost(self, agent: Agent) -> Keys:
        """The cost, and the keys that it reads. A wish moves no later than the ramp."""
        keys: Keys = {}
        factor = ""
        if "table" in agent.traits:
            keys["table"] = {"name": [agent.name], "factor": [1]}
            if self._folder:
                keys["table"] = {"csv": self._file(f"{agent.name}.csv", keys["table"])}
            factor = "factor*"
        shift = ""
        if "own signal" in agent.traits:
            keys["signals"] = {"shift": self._shift(agent)}
            shift += " + shift"
        if "integrals" in agent.traits:
            total = {"of": f"1 + 0.01*{_load(agent)}", "reset": "t < 1", "need": 10}
            keys["integrals"] = {"served": total}
            shift += " + 0.3*(served < 10)"
        is_linear = "linear cost" in agent.traits
        weights, goals = (agent.slope, agent.upper) if is_linear else (agent.curvature, agent.wish)
        form = "{w}*({goal} - {y})" if is_linear else "{w}*({y} - ({goal})" + shift + ")^2"
        if agent.kind == "plan":
            goal = f"goal_{agent.name}"
            self._data[goal] = _numbers(goals)
            if self._folder:
                self._data[goal] = {"csv": self._file(f"{goal}.csv", {goal: self._data[goal]})}
            text = f"sum({form.format(w=_numbers(weights[0]), goal=goal, y='x')})"
        else:
            terms = zip(weights, goals, _outputs(agent), strict=True)
            text = " + ".join(form.format(w=_numbers(w), goal=goal, y=y) for w, goal, y in terms)
        return keys | {"cost": f"{factor}({text})"}

    def _shift(self, agent: Agent) -> Keys:
        """An agent's own signal, which ends at 0."""
        if self._random.random() < 0.3:
            return {"topic": "shift", "initial": 0, "timeout": 100, "fallback": 0}
        series = _series([0, 20], [_numbers(0.2 * (agent.upper - agent.lower)[0]), 0])
        if self._random.random() < 0.5 and self._folder:
            columns = {"seconds": series["times"], "shift": series["values"]}
            series = {"csv": self._file(f"shift_{agent.name}.csv", columns)}
        return series | {"speed": 2, "interpolate": self._random.random() < 0.5}

    def _pairs(self) -> list[Keys]:
        if not (pair := self._site.pair):
            return []
        a, b = self._site.agents[:2]
        difference = f"{_load(a, 'a.')} - {_load(b, 'b.')} - ({pair.offset})"
        keys: Keys = {"between": [a.name, b.name]}
        if pair.weight:
            keys["cost"] = f"{pair.weight}*({difference})^2"
        if pair.reach < np.inf:
            size = "norm(a.x - b.x, a.y - b.y)" if pair.is_distance else difference
            keys["subject_to"] = [
                f"{'' if pair.is_distance else f'-{pair.reach} <= '}{size} <= {pair.reach}"
            ]
        return [keys]


def _series(times: Any, values: Any) -> Keys:
    return {"times": list(times), "values": list(values)}


def _outputs(agent: Agent) -> list[str]:
    return ["x", "y"][: len(agent.lower)]


def _load(agent: Agent, end: str = "") -> str:
    if agent.kind == "plan":
        return f"mean({end}x)"
    parts = zip(agent.mix, _outputs(agent), strict=True)
    terms = [f"{'' if mix == 1 else f'{mix}*'}{end}{name}" for mix, name in parts if mix]
    return f"({' + '.join(terms)})"


def _use(budget: Budget, row: int, agent: Agent) -> str:
    load = "x" if budget.by_slot and agent.kind == "plan" else _load(agent)
    fading = f"(1 + {model.FADING}*(1 - {RAMP}))*" if budget.fades else ""
    return f"{budget.rates[row]}*{fading}{load}" + (f"^2/{SPAN}" if budget.is_curved else "")


def _numbers(values: Array | float) -> Any:
    """A plain number or list, without the noise of floating point."""
    numbers = [float(f"{value:.12g}") for value in np.ravel(values)]
    return numbers if len(numbers) > 1 else numbers[0]
