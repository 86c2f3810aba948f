"""Validation against the schema, with its descriptions and examples as the cures.

The schema is `keys.json`, merged with those of the extensions. `schema.json` is a copy of the
whole for editors, which docs/make_reference.py writes.
"""

import hashlib
import json
import math
import os
from collections.abc import Iterator
from functools import cache, reduce
from itertools import islice
from pathlib import Path
from typing import Any

from oco_core.extensions import EXTENSIONS, schema_file
from oco_core.model.errors import InputError, Key, quote, suggest

CORE_KEYS = Path(__file__).with_name("keys.json")
VALIDATED = "OCO_VALIDATED"  # the variable in which a launcher names the document that it validated
TYPES = {
    "array": "a list",
    "object": "a mapping",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
}
RULES = {
    "minimum": "must be at least {:g}",
    "maximum": "must be at most {:g}",
    "exclusiveMinimum": "must be above {:g}",
    "minItems": "needs at least {} item(s)",
    "maxItems": "may have at most {} item(s)",
    "maxProperties": "may have at most {} entries",
    "minProperties": "needs at least {} entry",
    "maxLength": "may have at most {} characters",
    "pattern": "is not a valid ROS name",
    "uniqueItems": "must not repeat an item",
}


def schema() -> dict[str, Any]:
    """The JSON Schema of scenario files."""
    return _schema_with(tuple(EXTENSIONS))


@cache
def _schema_with(extensions: tuple[str, ...]) -> dict[str, Any]:
    parts = [CORE_KEYS, *map(schema_file, extensions)]
    return dict(reduce(_merged, (json.loads(path.read_text(encoding="utf-8")) for path in parts)))


def _merged(earlier: Any, later: Any) -> Any:
    """Two parts of a schema as one. Mappings are merged key by key, and lists are joined."""
    if isinstance(earlier, list):
        return later + earlier
    shared = {key: _merged(earlier[key], later[key]) for key in earlier.keys() & later.keys()}
    return earlier | later | shared


def defaults(*key: str) -> dict[str, Any]:
    """The default values of the keys under `key`."""
    properties = rule(*key)["properties"]
    return {name: keys["default"] for name, keys in properties.items() if "default" in keys}


def rule(*key: str) -> dict[str, Any]:
    """The schema of a key."""
    return _trail(key)[-1]


def validate(document: Any) -> str:
    """Raise the most helpful of the document's errors, or return its fingerprint.

    A node does not repeat its launcher's work, and so saves the 4 MB that the validator takes.
    """
    fingerprint = hashlib.sha256(ascii(document).encode()).hexdigest()
    if fingerprint != os.environ.get(VALIDATED):
        _validate(document)
    return fingerprint


def _errors(keys: dict[str, Any], value: Any) -> Iterator[Any]:
    from jsonschema import Draft7Validator

    return Draft7Validator(keys).iter_errors(value)


def _validate(document: Any) -> None:
    if not isinstance(document, dict):
        raise InputError("this is not a scenario; start with `format: 1` and `agents:`")
    version = document.get("format")
    if isinstance(version, int) and version > 1:
        problem = f"format {version} is newer than this oco reads; upgrade oco, or use format 1"
        raise InputError(problem, ("format",))
    _refuse_infinity(document, ())
    found = _errors(schema(), document)
    errors = list(
        islice((error for error in found if not _is_an_adapters_own(error, document)), 20)
    )
    if errors:
        # A misspelt key also leaves a required one missing: the spelling is the cause.
        raise _explain(min(errors, key=lambda error: error.validator != "additionalProperties"))


def check_number(value: Any, key: tuple[str, ...]) -> None:
    """Refuse a value that is no number, or not one that a key may have."""
    _refuse_infinity(value, key)
    for error in _errors(rule(*key) | {"type": "number"}, value):
        error.path.extend(key)
        raise _explain(error)


def _is_an_adapters_own(error: Any, document: dict[str, Any]) -> bool:
    """Whether an error is about a key under `robot` that only another type gives a meaning."""
    match list(error.absolute_path):
        case ["agents", name, "robot", key, *_]:
            kind = document["agents"][name]["robot"].get("type")
            return kind not in rule("agents", name, "robot", key).get("robots", [kind])
    return False


def _refuse_infinity(value: Any, key: Key) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{value} is not allowed; use a finite number", key)
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            _refuse_infinity(item, (*key, name))


def _trail(key: Key) -> list[dict[str, Any]]:
    """The schemas on the way to a key."""
    trail = [schema()]
    for part in key:
        rule = trail[-1]
        named = rule.get("properties", {}).get(part) or rule.get("additionalProperties")
        trail.append((rule.get("items") if isinstance(part, int) else named) or {})
    return trail


def _example(key: Key) -> str:
    for length, rule in reversed(list(enumerate(_trail(key)))):
        if "examples" in rule or "default" in rule:
            example = rule.get("examples", [rule.get("default")])[0]
            return f"; for example, {key[length - 1]}: {json.dumps(example)}"
    return ""


def _explain(error: Any) -> InputError:
    key = tuple(error.absolute_path)
    rule = error.validator_value
    value = error.instance
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        unknown = next(name for name in value if name not in known)
        return InputError(f"unknown key; {suggest(unknown, known)}", (*key, unknown))
    if error.validator == "required":
        key = (*key, next(name for name in rule if name not in value))
        return InputError(f"this key is missing; add it{_example(key)}", key)
    if error.validator == "pattern" and key[-1] == "decimal":
        return InputError(f'{quote(value)} is not a decimal mark; use "." or ","', key)
    if error.validator == "pattern" and key[-1] == "k_mu":
        return InputError(f"{quote(value)} is not a gain; give a number, or `least`", key)
    if error.validator == "enum" and value in map(str, rule):
        return InputError(f"expected a number, found {quote(value)}; remove the quotes", key)
    if error.validator == "enum":
        return InputError(f"{quote(value)} is unknown; {suggest(str(value), map(str, rule))}", key)
    if error.validator == "type":
        kinds = " or ".join(TYPES[kind] for kind in ([rule] if isinstance(rule, str) else rule))
        found = "nothing" if value is None else quote(value)
        return InputError(f"expected {kinds}, found {found}{_example(key)}", key)
    problem = RULES.get(error.validator, "is not allowed").format(rule)
    return InputError(f"{quote(value)} {problem}{_example(key)}", key)
