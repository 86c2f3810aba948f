"""The monitor's own record of an open team: one message a line, as JSON."""

import json
import math
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from oco_core.results.folder import LineFile
from oco_ros.install import interface_folder
from oco_ros.topics import DEFINITION, MEMBERS, NEWCOMERS, SCENARIO
from oco_ros.wire import Message


@cache
def _fields(kind: str) -> list[str]:
    text = (interface_folder() / "msg" / f"{kind.rpartition('/')[2]}.msg").read_text("utf-8")
    lines = (line.partition("#")[0] for line in text.splitlines())
    return [line.split()[1] for line in lines if line.strip() and "=" not in line]


def _is_needed_for_the_rest(line: bytes) -> bool:
    needed = (SCENARIO, NEWCOMERS, MEMBERS, DEFINITION)
    return any(topic.type.encode() in line[:400] for topic in needed)


def _as_json(value: Any) -> Any:
    """An array as a list, and a `Seat`, the only nested message, as an object."""
    if isinstance(value, Iterable):
        return value.tolist() if hasattr(value, "tolist") else list(value)
    return {name: getattr(value, name) for name in _fields("Seat")}


def _as_message(fields: dict[str, Any]) -> Message:
    return SimpleNamespace(**fields)


class JournalWriter:
    """It starts the file with the first messages that it is given."""

    def __init__(self, path: Path, most_bytes: float = math.inf) -> None:
        self.file = LineFile(path, [], most_bytes, keeps=_is_needed_for_the_rest)

    def write(self, topic: str, kind: str, now: float, message: Message) -> None:
        """Add a message."""
        values = [getattr(message, name) for name in _fields(kind)]
        self.file.write(json.dumps([topic, kind, round(now, 3), values], default=_as_json) + "\n")


class Journal:
    """It reads as a `Bag` does. `damage` gathers what was wrong with it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage = dict[str, None]()

    def messages(self, types: Collection[str]) -> Iterator[tuple[str, float, Message]]:
        """The topic, the time of recording and the content of each message of some types."""
        with self.path.open(encoding="utf-8", errors="replace") as file:
            for line in file:
                if not any(kind in line[:400] for kind in types):
                    continue
                try:
                    topic, kind, now, values = json.loads(line, object_hook=_as_message)
                    fields = dict(zip(_fields(kind), values, strict=True))
                except (ValueError, TypeError, OSError, RecursionError):
                    self.damage["some lines of the journal are cut off or damaged"] = None
                else:
                    yield topic, now, SimpleNamespace(**fields, __msgtype__=kind)
