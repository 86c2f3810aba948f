"""The runs of a study."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oco_core.model.errors import InputError
from oco_core.scenario.combinations import refuse_conflicts
from oco_core.scenario.load import load_scenario, scenario_of, vary_scenario
from oco_core.scenario.reading.yaml_file import Source
from oco_core.scenario.scenario import Scenario

MOST_RUNS = 100_000
Label = str | float
Loader = Callable[[Mapping[str, Any]], Scenario]  # makes the scenario, with some keys changed


@dataclass(frozen=True)
class Run:
    """One run. It has all that another process needs, or else the `refusal` of its scenario."""

    labels: dict[str, Label]  # what sets it apart, by column
    seed: int
    document: Mapping[str, Any]
    refusal: str = ""

    def scenario(self) -> Scenario:
        """Its scenario. One that was refused raises again."""
        if self.refusal:
            raise InputError(self.refusal)
        return scenario_of({**self.document, "seed": self.seed}, "run", Source("the scenario"))

    @cached_property
    def key(self) -> str:
        """A fingerprint, by which a study that is resumed knows the run."""
        text = json.dumps([self.labels, self.seed, self.document], default=label_of)
        return hashlib.sha256(text.encode()).hexdigest()[:20]


class Plan(NamedTuple):
    """The runs that a study is to do.

    `is_grid` says whether each column's values are tried with all those of the others.
    """

    name: str
    runs: list[Run]
    is_grid: bool
    notes: tuple[str, ...] = ()
    fixed: tuple[tuple[str, Any], ...] = ()  # the keys that `--set` changed for all runs


def loader(scenario: Scenario | str | Path, overrides: Mapping[str, Any] | None = None) -> Loader:
    """A file is read again for each change, so that the change may name other files."""

    def load(changes: Mapping[str, Any]) -> Scenario:
        if not isinstance(scenario, Scenario):
            return load_scenario(scenario, {**(overrides or {}), **changes})
        varied = vary_scenario(scenario, changes)
        refuse_conflicts(varied)
        return varied

    return load


def label_of(value: Any) -> Label:
    """A key's value as one cell of a table."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, Mapping | list | tuple | bool | None):
        return json.dumps(value, default=label_of, ensure_ascii=False)
    return str(getattr(value, "__name__", type(value).__name__))


def grid(load: Loader, vary: Mapping[str, Iterable[Any]], seeds: int) -> Plan:
    """Every combination of the keys' values, with that many seeds from the scenario's own on."""
    values = {key: _values(key, given) for key, given in vary.items()}
    count = seeds * int(np.prod([len(own) for own in values.values()], dtype=float))
    if count > MOST_RUNS:
        raise InputError(f"{count} runs are too many; vary less, to at most {MOST_RUNS}")
    settings = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    labelled = [({key: label_of(one) for key, one in own.items()}, own) for own in settings]
    name, runs = runs_of(load, labelled, seeds)
    return Plan(name, runs, is_grid=True)


def _values(key: str, given: Iterable[Any]) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    values = list(given) if is_list else []
    if not values:
        raise InputError("give the values to try as a list, such as [1, 2, 4]", (key,))
    if len(set(map(label_of, values))) < len(values):
        raise InputError("two of its values are alike, or have one name; remove one", (key,))
    return values


def runs_of(
    load: Loader, settings: Sequence[tuple[dict[str, Label], Mapping[str, Any]]], seeds: int
) -> tuple[str, list[Run]]:
    """The scenario's name, and the runs of some labelled changes, seed by seed.

    A change that is refused makes a run that fails. If all are, the first refusal is raised.
    """
    if seeds < 1:
        raise InputError("give a number from 1", ("seeds",))
    name = ""
    firsts = []
    refusals = []
    for labels, changes in settings:
        try:
            scenario = load(changes)
            name = scenario.name
            firsts.append(Run(labels, scenario.seed, scenario.document))
        except InputError as error:
            refusals.append(error)
            firsts.append(Run(labels, 0, {}, str(error)))
    if len(refusals) == len(firsts):
        raise refusals[0]
    return name, [replace(run, seed=run.seed + k) for k in range(seeds) for run in firsts]
