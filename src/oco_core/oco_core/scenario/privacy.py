"""The key `private`: what may be said of a scenario on topics, in bags and in results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from oco_core.model.agent import AgentModel
from oco_core.model.errors import InputError
from oco_core.model.expression.parse import WORD

PUBLIC = ("private", "outputs", "uses", "constraints", "neighbours")
TIMES = ("joins", "leaves", "fails")


def check_private(name: str, entry: Mapping[str, Any]) -> None:
    """What a private entry makes public may not read its table."""
    columns = entry.get("table", {}).keys() - {"name", *entry["outputs"]}
    for key in ("uses", "constraints", *TIMES):
        for text in _texts(entry.get(key, [])):
            if read := columns.intersection(WORD.findall(str(text))):
                raise InputError(
                    f"this is public, and reads the private column '{min(read)}'; write its value "
                    "here, in an entry for each agent",
                    ("agents", name, key),
                )


def _texts(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else [value]


def public_entry(
    entry: Mapping[str, Any], model: AgentModel, signal_keys: Sequence[str]
) -> dict[str, Any]:
    """A private entry with no cost, table columns, plant or start, and with wider bounds."""
    bounds = model.part.bounds
    public = {key: entry[key] for key in (*PUBLIC, *TIMES) if key in entry}
    public["bounds"] = {
        "lower": [-size for size in _powers_of_ten_above((-bounds.lower).max(axis=0).tolist())],
        "upper": _powers_of_ten_above(bounds.upper.max(axis=0).tolist()),
    }
    if own := [name for key in signal_keys for name in entry.get(key, ())]:
        public["signals"] = {name: {"topic": "own", "initial": 0} for name in own}
    if "table" in entry:
        public["table"] = {"name": entry["table"]["name"]}
    return public | {"cost": 0, "y0": 0}


def public_data(data: Mapping[str, Any], public: Any, whole: Any) -> dict[str, Any]:
    """The data, without what only the private parts of a document read."""
    private_words = _words(whole) - _words(public)
    return {name: values for name, values in data.items() if name not in private_words}


def _words(value: Any) -> set[str]:
    if isinstance(value, str):
        return set(WORD.findall(value))
    return set().union(*map(_words, _texts(value))) if isinstance(value, dict | list) else set()


def _powers_of_ten_above(values: Sequence[float]) -> list[float]:
    return [10.0 ** math.ceil(math.log10(value)) if value > 0 else 0 for value in values]
