"""Which parts of a document the whole team must agree on, and which are one agent's own."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from oco_core.model.expression.parse import WORD
from oco_core.scenario.schema import schema

Keys = Mapping[str, Any]
OWN = ("cost", "bounds", "subject_to")  # What the others depend on of these is in the allotment.


def digest_of(text: str) -> int:
    """60 bits of a text's hash."""
    return int(hashlib.sha256(text.encode()).hexdigest()[:15], 16)


def team_expressions(document: Keys) -> list[Any]:
    """The values of the top-level keys whose expressions may read signals, data and tables."""
    rules = schema()["properties"]
    return [value for key, value in document.items() if rules[key].get("has_expressions")]


def shared_part(document: Keys, signal_keys: Sequence[str]) -> dict[str, Any]:
    """The document without the agents' own keys, or the columns and signals that only they read.

    Of an entry's own signals, only the names are shared, as they shape its state messages.
    """
    entries = {
        name: {key: value for key, value in entry.items() if key not in (*OWN, "table")}
        | {key: list(entry[key]) for key in signal_keys if key in entry}
        for name, entry in document["agents"].items()
    }
    read = {"name", *_words([entries, team_expressions(document)])}

    def as_far_as_read(named: Keys) -> dict[str, Any]:
        return {name: value for name, value in named.items() if name in read}

    for name, entry in document["agents"].items():
        entries[name]["table"] = as_far_as_read(entry.get("table", {}))
    signals = document.get("signals", {})
    return dict(document) | {
        "agents": entries,
        "signals": [list(signals), as_far_as_read(signals)],
        "data": as_far_as_read(document.get("data", {})),
    }


def own_part(document: Keys, entry: str, row: int) -> list[Any]:
    """One agent's entry with its row of the table, and the signals and data that it reads."""
    keys = dict(document["agents"][entry])
    cells = {name: column[row] for name, column in keys.pop("table", {}).items()}
    read = set(_words(keys))
    named = document.get("signals", {}) | document.get("data", {})
    return [keys, cells, {name: value for name, value in named.items() if name in read}]


def _words(value: Any) -> list[str]:
    """The names in all texts within a value. Both parts of a.x count."""
    if isinstance(value, str):
        return WORD.findall(value.replace(".", " "))
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [word for item in items for word in _words(item)]
