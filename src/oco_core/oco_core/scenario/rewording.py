"""Replacing words in a document's expressions, so that its entries can stand in another team."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from oco_core.extensions import needed_by
from oco_core.model.expression.parse import WORD
from oco_core.scenario.reading.build import team_size
from oco_core.scenario.reading.robot import is_numeric

PLAIN_TEXT = ("table", "outputs", "neighbours", "robot", "signals")
NUMBERS = {"initial", "fallback"}  # of an agent's own signal


def reworded(document: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """A copy in which N is the number of its own agents, and signals or data have new `names`."""
    words = {"N": f"({team_size(document['agents'])})", **names}
    budgets = document.get("budgets", {})
    replace = partial(_replaced, words=words)
    return dict(document) | {
        "agents": {name: _entry(entry, words) for name, entry in document["agents"].items()},
        **{
            key: value
            for one in needed_by(document)
            for key, value in one.reworded(document, replace).items()
        },
        "budgets": {
            name: keys | {"limit": _replaced(keys["limit"], words)}
            for name, keys in budgets.items()
        },
        **{
            kind: {names.get(name, name): keys for name, keys in document.get(kind, {}).items()}
            for kind in ("signals", "data")
        },
    }


def _entry(entry: Mapping[str, Any], words: Mapping[str, str]) -> dict[str, Any]:
    copy = {
        key: value if key in PLAIN_TEXT else _replaced(value, words) for key, value in entry.items()
    }
    if robot := entry.get("robot"):
        numbers = {key: robot[key] for key in robot if is_numeric(robot["type"], key)}
        copy["robot"] = robot | _replaced(numbers, words)
    if "signals" in entry:
        copy["signals"] = {
            name: keys | {key: _replaced(keys[key], words) for key in keys.keys() & NUMBERS}
            for name, keys in entry["signals"].items()
        }
    return copy


def _replaced(value: Any, words: Mapping[str, str]) -> Any:
    if isinstance(value, str):
        return WORD.sub(lambda match: words.get(match[0], match[0]), value)
    if isinstance(value, dict):
        return {key: _replaced(item, words) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, words) for item in value]
    return value
