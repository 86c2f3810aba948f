"""What was read from a file, for `oco check` to say."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from oco_core.model.errors import listing, quote
from oco_core.scenario.exports.table import Table


class Account(NamedTuple):
    """What was read from one file. Each of the `doubts` is a fact and its cure."""

    summary: str
    doubts: tuple[tuple[str, str], ...] = ()


def columns_in_words(table: Table, columns: Iterable[int]) -> str:
    """The headers of some columns."""
    return listing((quote(table.headers[k]) for k in columns), 20)


def account_of(table: Table, facts: list[str], doubts: Iterable[tuple[str, str]] = ()) -> Account:
    """The facts, and how many rows were left out, and why."""
    name = Path(table.file).name or "an inline table"
    reasons = [f"{count} as {reason}" for reason, count in table.left_out.items() if count]
    left_out = f"rows left out: {', '.join(reasons)}" if reasons else "no row left out"
    summary = f"{name}: {'; '.join([*facts, left_out])}"
    return Account(summary, tuple((f"in {name}, {fact}", cure) for fact, cure in doubts))
