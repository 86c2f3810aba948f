"""Which keys and features a document has, and why some keys of the schema are never drawn."""

import re
from collections.abc import Iterator
from typing import Any

from benchmarks.generated.features import FEATURES
from benchmarks.generated.model import Keys

_FILE = r"(signals\.\*|data\.\*|table)"
# Each pattern matches whole keys, in which `*` stands for a name.
NOT_DRAWN = {
    r"(telemetry_rate|history|budgets\.\*\.unit|.*integrals\.\*\.unit)": "only results read it",
    r"(public_copy_of|fingerprint)": "oco writes it into a recording",
    rf".*{_FILE}\.(column|where|time|dates|period|zone|decimal|sheet|start|step|count|name_from)": (
        "it says how a file is read, and the run gets only the values"
    ),
    r".*signals\.\*\.(type|field|frame)": "it describes a topic's messages",
    r".*robot\.(odom|pose|tf.*|cmd_vel|stamped|yield_to|goal|joint_states|commands|joints|state"
    r"|input|setpoint|measured|adapter|options)": "it connects a real machine's driver",
    r"team\.simulate_robots": "only a live run reads it",
    r"(faults.*|network\.cuts.*|agents\.\*\.fails|team\.(on_fault|start_timeout))": (
        "it is a fault, which a rehearsal draws, or acts only after one"
    ),
}
# The table of conflicts has these, and the tuning of the paper's laws is a study of its own.
IN_THE_TABLE = {"controller.k_mu"}


def schema_keys(rule: Keys, prefix: str = "") -> Iterator[str]:
    """Every dotted key under a rule of the schema."""
    for name, inner in _rules_within(rule).items():
        yield from [prefix + name] if name != "*" else []
        yield from schema_keys(inner, f"{prefix}{name}.")


def keys_of(value: Any, rule: Keys, prefix: str = "") -> Iterator[str]:
    """The same keys, as far as a value that follows the rule has them."""
    rules = _rules_within(rule)
    for mapping in value if isinstance(value, list) else [value]:
        for key, inner in mapping.items() if isinstance(mapping, dict) else ():
            name = key if key in rules else "*"
            yield prefix + name
            yield from keys_of(inner, rules.get(name, {}), f"{prefix}{name}.")


def _rules_within(rule: Keys) -> dict[str, Keys]:
    rules = dict(rule.get("properties", {}))
    if isinstance(rule.get("additionalProperties"), dict):
        rules["*"] = rule["additionalProperties"]
    return rules | (_rules_within(rule["items"]) if isinstance(rule.get("items"), dict) else {})


def lines(value: Any, key: str = "") -> Iterator[str]:
    """A document as lines of the form `dotted.key=value`."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from lines(inner, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and isinstance(value[0], dict):
        for inner in value:
            yield from lines(inner, key)
    else:
        yield f"{key}={value}"


def features_of(document: Keys) -> set[str]:
    """The features that a document shows."""
    text = "\n".join(lines(document))
    return {name for name, one in FEATURES.items() if re.search(one.pattern, text, re.MULTILINE)}
