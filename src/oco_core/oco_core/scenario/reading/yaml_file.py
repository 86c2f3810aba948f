"""YAML to plain data, within limits, remembering the line of each key.

It works on PyYAML's events rather than its objects. So keys are always text (an agent may be
called `on`), `1e-3` is a number, a duplicate key is an error, and no tag builds an object.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from oco_core.model import size_limits
from oco_core.model.errors import InputError, Key
from oco_core.scenario.exports.account import Account
from oco_core.scenario.reading.text import to_number

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
WORDS_FOR_NUMBERS = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float"))}


@dataclass
class Source:
    """Where a scenario came from."""

    file: str
    lines: dict[Key, int] = field(default_factory=dict)
    overridden: list[Key] = field(default_factory=list)
    fingerprint: str = ""  # of the document that was validated
    is_recorded: bool = False  # It came in a message or a bag.
    accounts: list[Account] = field(default_factory=list)  # of the files that it names

    def locate(self, error: InputError) -> InputError:
        """Give an error this file, and the line nearest to its key."""
        if not error.file:
            parents = [error.key[:length] for length in range(len(error.key), 0, -1)]
            if any(key in self.overridden for key in parents):
                error.file = f"{self.file} (with --set)"
            else:
                error.file = self.file
                error.line = error.line or next(filter(None, map(self.lines.get, parents)), 0)
        return error


def parse_yaml(text: str, source: Source) -> Any:
    """The one document in `text`. The lines of its keys go into `source`."""
    try:
        return _Reader(yaml.parse(text, LOADER), source).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        raise InputError(
            f"not valid YAML ({cause}); check the brackets and the indentation (spaces, not "
            "tabs), and quote text that has ': ' in it",
            file=source.file,
            line=mark.line + 1 if mark else 0,
        ) from None


def _scalar(event: yaml.ScalarEvent) -> Any:
    if event.style:
        return event.value
    word = event.value.lower()
    if word in WORDS:
        return WORDS[word]
    number = to_number(word)
    if number is None:
        return WORDS_FOR_NUMBERS.get(word, event.value)
    return int(number) if word.lstrip("+-").isdigit() and abs(number) < 2**53 else number


class _Reader:
    def __init__(self, events: Iterator[Any], source: Source) -> None:
        self.events = events
        self.source = source
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0
        self.copied = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                if documents:
                    raise self._error("a second document starts here; remove the '---'", event, ())
                documents.append(value)
        return documents[0] if documents else None

    def _error(self, problem: str, event: Any, key: Key) -> InputError:
        return InputError(problem, key[:6], self.source.file, event.start_mark.line + 1)

    def _value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, key)
        before = self.values + self.copied
        self.values += 1
        if self.values > size_limits.VALUES:
            problem = f"over {size_limits.VALUES} values; put many agents in a `table`"
            raise self._error(problem, event, key)
        if len(key) > size_limits.NESTING:
            problem = f"nested too deeply; keep it under {size_limits.NESTING} levels"
            raise self._error(problem, event, key)
        if event.tag not in PLAIN_TAGS:
            raise self._error(f"the tag {event.tag} is not allowed; remove it", event, key)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(key)
        else:
            value = self._mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values + self.copied - before
        return value

    def _alias(self, event: Any, key: Key) -> Any:
        if event.anchor not in self.anchors:
            problem = f"*{event.anchor} is unknown here; define &{event.anchor} in full above it"
            raise self._error(problem, event, key)
        value, size = self.anchors[event.anchor]
        self.copied += size
        if self.copied > size_limits.ALIAS_VALUES:
            problem = (
                f"aliases expand to over {size_limits.ALIAS_VALUES} values; use a `table` instead"
            )
            raise self._error(problem, event, key)
        return value

    def _sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.source.lines[(*key, len(items))] = event.start_mark.line + 1
            items.append(self._value(event, (*key, len(items))))
        return items

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error("a key must be a plain name; check the brackets", event, key)
            place = (*key, event.value)
            if event.value in mapping:
                first = self.source.lines[place]
                problem = f"duplicate key (first on line {first}); remove or rename one of them"
                raise self._error(problem, event, place)
            self.source.lines[place] = line
            mapping[event.value] = self._value(next(self.events), place)
        merged = mapping.pop("<<", [])
        for parent in merged if isinstance(merged, list) else [merged]:
            if not isinstance(parent, dict):
                raise self._error("'<<' merges mappings; give it one, as in <<: *base", event, key)
            mapping |= {name: value for name, value in parent.items() if name not in mapping}
        return mapping
