"""The keys `budgets`, `uses` and `constraints`, as the columns of one problem."""

import re
from typing import Any

import numpy as np

from oco_core.model.budgets import Budget, Budgets
from oco_core.model.errors import InputError, quote, suggest, under
from oco_core.model.expression.compiled import Formulas, Vocabulary
from oco_core.scenario.names import ROS_NAME
from oco_core.scenario.schema import defaults


def build_budgets(keys: dict[str, Any], team_size: int) -> Budgets:
    """The rows of `constraints`, and then the named budgets."""
    entries = keys["agents"]
    rows = max(len(entry.get("constraints", ())) for entry in entries.values())
    budgets = [Budget(f"constraint{row + 1}", named=False) for row in range(rows)]
    words = Vocabulary([], [], list(keys.get("signals", ())), team_size)
    limits = [words.parse(0)] * rows
    named = keys.get("budgets", {})
    _check_uses(entries, list(named))
    for name, given in named.items():
        with under("budgets", name):
            _check_name(name, budgets)
            if not any(name in entry.get("uses", ()) for entry in entries.values()):
                raise InputError(
                    "no agent uses this budget; add it to an agent's `uses`, or remove it"
                )
            settings = defaults("budgets", name) | given
            if settings["margin"] and settings["keep"] == "exactly":
                raise InputError("an equality has no margin; remove this key", ("margin",))
            budgets.append(Budget(name, settings["keep"], settings["margin"]))
            with under("limit"):
                limits.append(words.parse(settings["limit"]))
    return Budgets(budgets, Formulas(limits or [words.parse(0)], words, np.zeros((1, 0))))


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
