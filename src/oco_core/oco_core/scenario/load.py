"""From a path, a bundled name, a text or a mapping to a `Scenario`."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from oco_core.laws.registry import checked_law, find_law
from oco_core.model import size_limits
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.model.expression.callables import Function
from oco_core.scenario.combinations import refuse_conflicts
from oco_core.scenario.reading.build import build
from oco_core.scenario.reading.inline import inline_files
from oco_core.scenario.reading.robot import check_installed
from oco_core.scenario.reading.text import read_text
from oco_core.scenario.reading.yaml_file import Source, parse_yaml
from oco_core.scenario.scenario import Scenario
from oco_core.scenario.schema import validate

BUNDLED = Path(__file__).parents[1] / "scenarios"
Overrides = Mapping[str, Any] | Iterable[str]


def find_scenario(scenario: str | Path) -> Path:
    """The file that a path or the name of a bundled scenario stands for."""
    bundled = {path.stem: path for path in sorted(BUNDLED.glob("*.yaml"))}
    try:
        if (path := Path(scenario).expanduser()).is_file():
            return path
    except (OSError, ValueError, RuntimeError):
        pass
    if str(scenario) in bundled:
        return bundled[str(scenario)]
    raise InputError(
        f"no such file or bundled scenario; check the path, or {suggest(str(scenario), bundled)}",
        file=str(scenario) or "''",
    )


def load_scenario(scenario: str | Path, overrides: Overrides = ()) -> Scenario:
    """Read a scenario file, or a bundled scenario by its name.

    `overrides` maps dotted keys to values, as in `{"controller.law": "continuous"}`, or lists
    them as `--set` takes them. Bad input raises `InputError`.
    """
    path = find_scenario(scenario)
    source = Source(str(path))
    return _finish(parse_yaml(read_text(path), source), overrides, source, path.stem, path.parent)


def build_scenario(name: str = "scenario", **keys: Any) -> Scenario:
    """Make a scenario from the keys of a scenario file, given as Python values.

    Lists may be arrays, a `plant` may be any object with `A`, `B` and `C`, a cost or a
    constraint may be a `Function`, and `controller.law` may be a subclass of `Law`.
    """
    return _finish({"format": 1} | keys, (), Source(name), name, Path())


def vary_scenario(scenario: Scenario, overrides: Overrides) -> Scenario:
    """A copy of a scenario with some keys changed."""
    return _finish(scenario.document, overrides, scenario.source, scenario.name, None)


def embedded_scenario(text: str, name: str, origin: str) -> Scenario:
    """Read `Scenario.text` that came in a message or a bag. No path in it is followed."""
    return scenario_of(_from_json(text, origin), name, Source(origin, is_recorded=True))


def embedded_document(text: str, origin: str) -> dict[str, Any]:
    """The same text, only checked against the schema."""
    try:
        document = _plain(_from_json(text, origin))
        validate(document)
        inline_files(document, None)
    except InputError as error:
        raise Source(origin).locate(error) from None
    return dict(document)


def scenario_of(document: Any, name: str, source: Source) -> Scenario:
    """The scenario of a document that names no file."""
    return _finish(document, (), source, name, None)


def _from_json(text: str, origin: str) -> Any:
    try:
        if len(text) > 4 * size_limits.FILE_BYTES:
            raise ValueError("it is too large")
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the scenario is damaged ({error}); record again", file=origin) from None


def _finish(
    document: Any, overrides: Overrides, source: Source, name: str, folder: Path | None
) -> Scenario:
    try:
        document = _plain(document)
        if isinstance(document, dict):
            for key, value in override_pairs(overrides):
                for one in _each_key(document, key):
                    _override(document, one, _plain(value), source)
        source.fingerprint = validate(_plain(document, stand_in=True))
        if folder and "public_copy_of" in document:
            problem = (
                "this copy lacks the private agents' costs; run the scenario that it came from"
            )
            raise InputError(problem, ("public_copy_of",))
        if folder:
            document.pop("fingerprint", None)
        for entry, keys in document["agents"].items():
            if folder and "robot" in keys:  # a recording opens without the adapter
                with under("agents", entry):
                    check_installed(keys["robot"])
        law = document.get("controller", {}).get("law")
        if folder and isinstance(law, str):
            with under("controller", "law"):
                find_law(law)
        accounts = inline_files(document, folder)
        if folder:
            source.accounts = accounts
        scenario = build(_plain(document), name, source)
        if folder:
            refuse_conflicts(scenario)
        return scenario
    except InputError as error:
        raise source.locate(error) from None


def _plain(value: Any, stand_in: bool = False, depth: int = 0) -> Any:
    """A copy made of dicts, lists, numbers and text. Whole floats become integers."""
    if depth > size_limits.NESTING:
        raise InputError(f"nested too deeply; keep it under {size_limits.NESTING} levels")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else float(str(min(max(value, -(10**309)), 10**309)))
    if isinstance(value, type):
        return value.__name__ if stand_in else checked_law(value)
    if isinstance(value, tuple) and len(value) == 2 and all(map(callable, value)):
        return 0 if stand_in else Function(*value)
    if all(hasattr(value, name) for name in "ABC"):
        if np.count_nonzero([*np.ravel(getattr(value, "D", [])), getattr(value, "dt", 0) or 0]):
            raise InputError("a plant must be in continuous time and have D = 0; convert it")
        value = {name: np.atleast_2d(getattr(value, name)) for name in "ABC"}
    elif callable(value):
        raise InputError("a function needs its gradient; pass oco_core.Function(value, gradient)")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, stand_in, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, stand_in, depth + 1) for item in value]
    return str(value) if isinstance(value, Path) else value


def override_pairs(overrides: Overrides, flag: str = "--set") -> Iterable[tuple[str, Any]]:
    """Each dotted key, with its value."""
    if isinstance(overrides, Mapping):
        yield from overrides.items()
        return
    for setting in overrides:
        key, equals, text = setting.partition("=")
        if not equals or not all(key.strip().split(".")):
            problem = f"{quote(setting)} is not KEY=VALUE; write it like controller.law=event"
            raise InputError(problem, file=flag)
        yield key.strip(), parse_yaml(text, Source(f"{flag} {key}"))


def _each_key(document: dict[str, Any], dotted: str) -> list[str]:
    """`agents.*.y0` stands for that key of every entry."""
    entries = document.get("agents")
    if not (dotted.startswith("agents.*.") and isinstance(entries, dict)):
        return [dotted]
    return [dotted.replace("*", name, 1) for name in entries]


def _override(document: dict[str, Any], dotted: str, value: Any, source: Source) -> None:
    """Set a dotted key, making its parents as needed. `null` removes the key."""
    parts = dotted.split(".")
    parent: Any = document
    key: list[str | int] = []
    for part in parts:
        if not isinstance(parent, list):
            key.append(part)
        elif part.isdecimal() and int(part[:9]) < len(parent):
            key.append(int(part[:9]))
        else:
            problem = f"this list has {len(parent)} item(s); give an index from 0, not {part!r}"
            raise InputError(problem, tuple(key), f"{source.file} (with --set)")
        if len(key) < len(parts):
            child = parent[int(part)] if isinstance(parent, list) else parent.get(part)
            if not isinstance(child, dict | list):
                parent[key[-1]] = {}
                source.overridden.append(tuple(key))
            parent = parent[key[-1]]
    source.overridden.append(tuple(key))
    parent[key[-1]] = value
    if value is None:
        del parent[key[-1]]
