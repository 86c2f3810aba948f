"""The keys `budgets`, `uses` and `constraints`, as the columns of one problem."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from oco_core.arrays import element_names
from oco_core.extensions import Extension
from oco_core.model import size_limits
from oco_core.model.budgets import Budget, Budgets
from oco_core.model.errors import InputError, Key, quote, suggest, under
from oco_core.model.expression.vector_formulas import formulas_of
from oco_core.model.expression.vectors import Term, shape
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.scenario.names import ROS_NAME
from oco_core.scenario.reading.entry import Entry
from oco_core.scenario.schema import defaults


def build_budgets(
    keys: dict[str, Any], entries: list[Entry], team_size: int, extensions: Sequence[Extension]
) -> Budgets:
    """The rows of `constraints`, and then the named budgets. Each element of a vector is one."""
    words = Vocabulary({}, [], list(keys.get("signals", ())), team_size, keys.get("data", {}))
    nothing = words.parse(0)
    declared: dict[Budget, Term] = {}
    for row in range(max(len(entry.keys.get("constraints", ())) for entry in entries)):
        size = _size(entries, ("constraints", row), 1, "")
        declared[Budget(f"constraint{row + 1}", named=False)] = Term(nothing.tree, size)
    named = keys.get("budgets", {})
    _check_uses(keys["agents"], list(named))
    for name, given in named.items():
        with under("budgets", name):
            _check_name(name, list(declared))
            budget = _budget(name, defaults("budgets", name) | given, entries)
            limit = _limit(given, words)
            for extension in extensions:
                budget, limit = extension.read_budget(budget, limit, keys, words)
        size = _size(entries, ("uses", name), limit.size, f"budgets.{name}.limit")
        declared[budget] = Term(limit.tree, size)

    budgets = [
        replace(budget, name=element)
        for budget, limit in declared.items()
        for element in element_names(budget.name, limit.size)
    ]
    if len(budgets) > size_limits.VECTOR:
        problem = (
            f"the budgets have {len(budgets)} elements in all; keep it to {size_limits.VECTOR}"
        )
        raise InputError(problem, ("budgets",))
    return Budgets(budgets, formulas_of([*declared.values()] or [nothing], words, np.zeros((1, 0))))


def _budget(name: str, settings: dict[str, Any], entries: list[Entry]) -> Budget:
    if not any(("uses", name) in entry.terms for entry in entries):
        raise InputError("no agent uses this budget; add it to an agent's `uses`, or remove it")
    if settings["margin"] and settings["keep"] == "exactly":
        raise InputError("an equality has no margin; remove this key", ("margin",))
    return Budget(name, settings["keep"], settings["margin"], unit=settings.get("unit", ""))


def _limit(given: dict[str, Any], words: Vocabulary) -> Term:
    with under("limit"):
        tree, size = words.parse(given["limit"])
        if size > 1 and given.get("size", size) != size:
            raise InputError(f"this is {shape(size)}, and `size` is {given['size']}; mend one")
    return Term(tree, given.get("size", size))


def _size(entries: list[Entry], key: Key, size: int, source: str) -> int:
    """The size of a budget whose uses stand under a key. `source` has given the size so far."""
    for entry in entries:
        own = entry.terms[key].size if key in entry.terms else 1
        if own > 1 and size not in (1, own):
            raise InputError(
                f"this is {shape(own)}, and {source} is {shape(size)}; give both one size",
                ("agents", entry.name, *key),
            )
        if own > size:
            size = own
            source = f"that of {entry.name}"
    return size


def _check_name(name: str, earlier: list[Budget]) -> None:
    if len(name) > 64 or not re.fullmatch(ROS_NAME, name):
        raise InputError(
            f"{quote(name)} is not a valid name; start with a letter, and use only letters, "
            "digits and single underscores"
        )
    if any(budget.name == name for budget in earlier):
        raise InputError("a row of `constraints` has this name; choose another")


def _check_uses(entries: dict[str, Any], names: list[str]) -> None:
    for agent, entry in entries.items():
        for name in entry.get("uses", ()):
            if name not in names:
                cure = suggest(name, names) if names else "add it, with its limit, under `budgets`"
                key = "agents", agent, "uses", name
                raise InputError(f"there is no budget {quote(name)}; {cure}", key)
