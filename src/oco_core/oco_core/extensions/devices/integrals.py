"""Reads the key `integrals` of an entry, which defines its agents' running totals."""

from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.devices.data import Integrals, Need
from oco_core.model.errors import InputError, under
from oco_core.model.expression.parse import WORD
from oco_core.model.expression.vector_formulas import formulas_of
from oco_core.model.expression.vectors import shape
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.model.own_signals import WithOwnSignals
from oco_core.scenario.reading.entry_numbers import Keys, Numbers


def _given(entry: Keys) -> dict[str, dict[str, Any]]:
    totals = entry.get("integrals", {}).items()
    return {name: keys if isinstance(keys, dict) else {"of": keys} for name, keys in totals}


def integrals_of(
    entry: Keys, words: Vocabulary, numbers: Numbers, places: Array
) -> list[Integrals]:
    """Each agent's totals, if any. `places` (n, ·) has its signals, with the totals last."""
    if not (given := _given(entry)):
        return []
    uses = [*entry.get("uses", {}).values(), *entry.get("constraints", ())]
    for name in given.keys() & WORD.findall(" ".join(map(str, uses))):
        problem = "a use reads this total, and only a cost may; move it there"
        raise InputError(problem, ("integrals", name))
    terms = []
    for key in ("of", "reset"):
        for name, keys in given.items():
            with under("integrals", name, key):
                terms.append(words.parse(keys.get(key, 0)))
                if terms[-1].size > 1:
                    raise InputError(f"this is {shape(terms[-1].size)}; put it in sum(…)")
    functions = WithOwnSignals(formulas_of(terms, words, numbers.columns), places)
    alone = np.arange(places.shape[1])[None, -len(given) :]
    totals = places[:, -len(given) :]
    return [Integrals(functions, totals, alone, needs) for needs in _needs(entry, numbers)]


def _needs(entry: Keys, numbers: Numbers) -> list[dict[str, Need]]:
    """For each agent, the amount with which the report compares each of its totals."""
    needs: list[dict[str, Need]] = [{} for _ in numbers.names]
    for name, keys in _given(entry).items():
        amounts = np.full(len(needs), np.nan)
        if "need" in keys:
            amounts = numbers.values(keys["need"], "integrals", name, "need")
        for own, amount in zip(needs, amounts.tolist(), strict=True):
            own[name] = Need(amount, keys.get("unit", ""))
    return needs
