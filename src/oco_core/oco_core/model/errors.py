"""The errors that users see: one line, no traceback, and an exit status."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]


class OcoError(Exception):
    """A run failed."""

    status = 1


class InputError(OcoError, ValueError):
    """Bad input. The message names the file, the line or key, and the cure."""

    status = 2

    def __init__(self, problem: str, key: Key = (), file: str = "", line: int = 0) -> None:
        super().__init__(problem)
        self.problem = problem
        self.key = key
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key)
        return ": ".join(filter(None, [place, path.removeprefix("."), self.problem]))


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Place the input errors of a block under a key of the scenario."""
    try:
        yield
    except InputError as error:
        if not error.file:
            error.key = (*key, *error.key)
        raise


def quote(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest choice, or else the choices."""
    by_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:100], by_case, n=1)
    if nearest:
        return f"did you mean '{by_case[nearest[0]]}'?"
    return f"use one of: {listing(by_case.values(), 20)}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names joined by commas; a long list is cut short."""
    items = list(names)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
