"""One entry under `agents`: a single agent, or a table of them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise, zip_longest
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions import Extension
from oco_core.model.budgets import Budgets
from oco_core.model.comparison import Comparison
from oco_core.model.errors import InputError, Key, under
from oco_core.model.expression.callables import Callables, Function
from oco_core.model.expression.vector_formulas import formulas_of
from oco_core.model.expression.vectors import Term, shape
from oco_core.model.expression.vocabulary import Data, Vocabulary
from oco_core.model.faults import Imitation
from oco_core.model.functions import Functions
from oco_core.model.own_signals import WithOwnSignals
from oco_core.model.plant import Plant
from oco_core.model.problem import Part
from oco_core.model.sets import OutputSet
from oco_core.scenario.names import check_symbol
from oco_core.scenario.reading.entry_numbers import Numbers
from oco_core.scenario.reading.entry_plants import (
    first_states,
    holding_inputs,
    plants_of,
    states_for,
)
from oco_core.scenario.reading.entry_sets import (
    bounds_of,
    conditions,
    holdable,
    rows_of,
    with_rows,
)
from oco_core.scenario.reading.faults import imitations
from oco_core.scenario.reading.robot import find_robot_type, is_numeric, robot_settings
from oco_core.scenario.reading.signals import series_of
from oco_core.scenario.robot_type import RobotType, Settings
from oco_core.scenario.scenario import AgentSpec

COST = ("cost",)
TEAM_FRAME = "map"


class ReadEntry(NamedTuple):
    """What the core has read of an entry, for the extensions to read their keys with."""

    keys: dict[str, Any]
    numbers: Numbers  # works out a key's value for each agent
    words: Vocabulary  # parses its expressions
    bounds: OutputSet
    robot_type: RobotType | None  # if it is built in
    robots: list[Settings]  # for each agent, if the entry has the key `robot`
    signals: Array  # (n, ·): where each agent's signals stand among the team's


class Entry:
    """Reads one entry under `agents`.

    Its expressions are read first, since the sizes of the team's budgets follow from them.
    """

    def __init__(
        self,
        name: str,
        keys: dict[str, Any],
        team_size: int,
        signals: list[str],
        data: Data,
        extensions: Sequence[Extension],
    ) -> None:
        self.name = name
        self.keys = keys
        self._extensions = extensions
        self._signal_keys = [key for one in extensions for key in one.signal_keys]
        self._numbers = Numbers(name, keys, team_size, data)
        with under("outputs"):
            for output in self._numbers.sizes:
                check_symbol(output)
                if output in (*signals, *data):
                    other = "a signal" if output in signals else "under `data`"
                    raise InputError(f"'{output}' is also {other}; rename one of them")
        self._shared_signals = len(signals)
        own: list[str] = []
        taken = [*signals, *data, *self._numbers.sizes, *keys.get("table", ())]
        for kind in ("signals", *self._signal_keys):
            for word in keys.get(kind, ()):
                with under(kind, word):
                    check_symbol(word)
                    if word in (*taken, *own):
                        raise InputError(f"'{word}' already names something else; rename one")
                own.append(word)
        self._words = self._numbers.vocabulary(signals + own)
        self._given: dict[Key, Any] = {COST: keys["cost"]}
        self._given |= {
            ("constraints", k): one for k, one in enumerate(keys.get("constraints", ()))
        }
        self._given |= {("uses", budget): use for budget, use in keys.get("uses", {}).items()}
        self.terms: dict[Key, Term] = {}
        for key, text in self._given.items():
            with under(*key):
                self.terms[key] = self._words.parse(0 if isinstance(text, Function) else text)
        if (size := self.terms[COST].size) > 1:
            problem = f"this is {shape(size)}, and a cost is a single number; put it in sum(…)"
            raise InputError(problem, COST)

    def own_signals(self) -> dict[str, dict[str, Any]]:
        """The keys of each agent's own signals in turn, by AGENT.NAME."""
        names = self._numbers.names
        by_agent: list[dict[str, dict[str, Any]]] = [{} for _ in names]
        frame = self._team_frame()
        for signal, given in self.keys.get("signals", {}).items():
            numbers = {
                key: self._numbers.values(given[key], "signals", signal, key).tolist()
                for key in given.keys() & {"initial", "fallback"}
            }
            for row, name in enumerate(names):
                keys = given | {key: values[row] for key, values in numbers.items()}
                if "topic" in keys:
                    keys = {"frame": frame} | keys | {"topic": _within(name, keys["topic"])}
                with under("signals", signal):
                    series_of(keys)
                by_agent[row][f"{name}.{signal}"] = keys
        for name, own in zip(names, by_agent, strict=True):
            derived = [signal for key in self._signal_keys for signal in self.keys.get(key, ())]
            own |= {f"{name}.{signal}": {"times": [0], "values": [0]} for signal in derived}
        return {name: keys for own in by_agent for name, keys in own.items()}

    def _team_frame(self) -> str:
        """The frame into which a signal's poses are transformed, unless it names another."""
        tf = self.keys.get("robot", {}).get("tf")
        return str(tf.get("team", TEAM_FRAME)) if isinstance(tf, dict) else TEAM_FRAME

    def agents(
        self, budgets: Budgets, rate: float, rng: np.random.Generator, first_signal: int
    ) -> list[AgentSpec]:
        """The entry's agents, in a team with these budgets and with so many earlier signals."""
        numbers = self._numbers
        plants, bounds, comparisons = self._plants_and_bounds(rate)
        has_vectors = numbers.p > len(numbers.sizes) or budgets.has_vectors
        functions = self._functions(budgets)
        each = len(self._words.signals) - self._shared_signals
        own_signals = first_signal + np.arange(len(plants) * each).reshape(len(plants), each)
        shared = np.tile(np.arange(self._shared_signals), (len(plants), 1))
        places = np.hstack([shared, own_signals])
        if own_signals.size:
            functions = WithOwnSignals(functions, places)
        part = Part(functions, bounds, has_vectors)
        robots = []
        robot_type = None
        if "robot" in self.keys:
            robot_type = find_robot_type(self.keys["robot"]["type"], self._extensions)
            keys = self.keys | {"outputs": list(numbers.outputs)}
            robots = robot_settings(keys, robot_type, numbers.values)
        imitated: list[Imitation] = []
        if robots and "imitate" in robots[0] and is_numeric(robots[0]["type"], "imitate"):
            imitated = imitations(self.keys["robot"], numbers.values)
        x0 = self._start(plants, bounds, robot_type, robots, rng)
        stays = self._stays()
        units = self._units(budgets)
        entry = ReadEntry(self.keys, numbers, self._words, bounds, robot_type, robots, places)
        kinds = [kind for extension in self._extensions for kind in extension.read_agents(entry)]
        return [
            AgentSpec(
                name=name,
                outputs=numbers.outputs,
                plant=plants[row],
                x0=x0[row],
                part=part,
                row=row,
                extension_data=tuple(kind[row] for kind in kinds),
                entry=self.name,
                robot=robot,
                robot_type=robot_type,
                imitation=imitated[row] if imitated else None,
                budgets=tuple(self.keys.get("uses", ())),
                units=units,
                stay=stays[row],
                comparisons=comparisons,
                signals=tuple(own_signals[row].tolist()),
                neighbours=tuple(self.keys.get("neighbours", ())),
            )
            for row, (name, robot) in enumerate(zip_longest(numbers.names, robots))
        ]

    def _units(self, budgets: Budgets) -> dict[str, str]:
        """An output that is itself the use of a budget is in that budget's unit."""
        uses = self.keys.get("uses", {})
        return {
            use.strip(): budget.unit
            for budget, _ in budgets.vectors()
            if budget.unit and isinstance(use := uses.get(budget.name), str)
        }

    def _plants_and_bounds(
        self, rate: float
    ) -> tuple[list[Plant], OutputSet, tuple[Comparison, ...]]:
        """An output that its plant cannot hold within `input_limit` is left out of the set."""
        numbers = self._numbers
        with under("bounds"):
            bounds = bounds_of(self.keys["bounds"], numbers)
        with under("subject_to"):
            comparisons = conditions(self.keys.get("subject_to", []), numbers, bounds)
        rows = list(map(rows_of, comparisons))
        with under("plant"):
            plants = plants_of(self.keys.get("plant", {}), numbers, bounds, rate)
        culprit = ["subject_to"] if rows else ["plant", "input_limit"]
        if plants[0].input_limit is not None:
            with under("plant", "input_limit"):
                rows += holdable(bounds, holding_inputs(plants), numbers)
        with under(*culprit):
            return plants, with_rows(bounds, rows, numbers), tuple(comparisons)

    def _start(
        self,
        plants: list[Plant],
        bounds: OutputSet,
        robot_type: RobotType | None,
        robots: list[Settings],
        rng: np.random.Generator,
    ) -> Array:
        """A robot, and an entry that gives its outputs' sizes, need not say where they start."""
        keys = self.keys
        if keys.keys() & {"x0", "y0"} or not (robots or isinstance(keys["outputs"], dict)):
            return first_states(keys, self._numbers, plants, rng)
        y0 = np.zeros_like(bounds.lower)
        if robot_type:
            y0 = np.array([robot_type.resting_output(robot, self._numbers.p) for robot in robots])
        return states_for(plants, bounds.project(y0))

    def _stays(self) -> list[tuple[float, float, float]]:
        """When each agent joins, leaves and fails."""
        numbers = self._numbers
        joins = np.maximum(numbers.values(self.keys.get("joins", 0), "joins"), 0)
        ends = []
        for key in ("leaves", "fails"):
            never = np.full(len(joins), np.inf)
            ends.append(numbers.values(self.keys[key], key) if key in self.keys else never)
            numbers.refuse(ends[-1] <= joins, "this is not after it joins; make it later", key)
        return list(zip(joins.tolist(), ends[0].tolist(), ends[1].tolist(), strict=True))

    def _functions(self, budgets: Budgets) -> Functions:
        """The cost, and the use of each budget. A team with no budget gets 0 ≤ 0."""
        sizes: dict[Key, int] = {COST: 1}
        rows = 0
        for budget, columns in budgets.vectors():
            sizes[("uses", budget.key) if budget.named else ("constraints", rows)] = len(columns)
            rows += 0 if budget.named else 1
        if (given := len(self.keys.get("constraints", ()))) not in (0, rows):
            raise InputError(
                f"{given} constraint(s) here but {rows} elsewhere; they are summed "
                "row by row, so write 0 for a row in which this agent has no share",
                ("constraints",),
            )
        if len(sizes) == 1:
            sizes["constraints", 0] = 1
        nothing = self._words.parse(0)
        terms = [Term(self.terms.get(key, nothing).tree, size) for key, size in sizes.items()]
        formulas = formulas_of(terms, self._words, self._numbers.columns)
        places = pairwise(accumulate(sizes.values(), initial=0))
        callables = [
            (range(*place), self._given[key])
            for key, place in zip(sizes, places, strict=True)
            if isinstance(self._given.get(key), Function)
        ]
        return Callables(formulas, callables) if callables else formulas


def _within(agent: str, topic: str) -> str:
    """A topic that is relative to an agent's namespace, as one that is relative to the team's."""
    return topic if topic.startswith(("/", "~")) else f"{agent}/{topic}"
