"""From trees to a Python function. Its text has only numbers and names that oco itself chose."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from oco_core.model.expression import kinks
from oco_core.model.expression.functions import SMOOTH
from oco_core.model.expression.tree import (
    NUMBER,
    POWER,
    PRODUCT,
    SUM,
    SYMBOL,
    Tree,
    as_power,
    parts_of,
)

SPECIAL = {"inf": math.inf, "nan": math.nan}
ON_FLOATS = SPECIAL | kinks.ON_FLOATS | {name: getattr(math, name) for name in SMOOTH}
ON_ARRAYS = SPECIAL | kinks.ON_ARRAYS
ON_ARRAYS |= {name: getattr(np, "arc" + name[1:] if name[0] == "a" else name) for name in SMOOTH}
LONGEST = 200  # characters of a part that is written where it is used; Python limits nesting


class Compiled(NamedTuple):
    """One piece of code, with two sets of elementary functions."""

    on_floats: Callable[..., Any]
    on_arrays: Callable[..., Any]


def compile_trees(symbols: Sequence[Tree], trees: Sequence[Tree]) -> Compiled:
    """A function of some symbols that lists the trees' values. A shared part is worked out once."""
    parts = parts_of(trees)
    readers = Counter([*trees, *(argument for part in parts for argument in part.arguments)])
    lines = [f"def values({', '.join(symbol.name for symbol in symbols)}):"]
    texts: dict[Tree, str] = {}
    for part in parts:
        texts[part] = _text(part, texts)
        is_divisor = as_power(part)[1] < 0  # A product divides by its base, and never reads it.
        if part.arguments and not is_divisor and (readers[part] > 1 or len(texts[part]) > LONGEST):
            lines.append(f"    _{len(lines)} = {texts[part]}")
            texts[part] = f"_{len(lines) - 1}"
    lines.append(f"    return [{', '.join(texts[tree] for tree in trees)}]")
    defined: dict[str, Any] = {}
    exec("\n".join(lines), dict(ON_FLOATS), defined)
    return Compiled(defined["values"], FunctionType(defined["values"].__code__, dict(ON_ARRAYS)))


def _text(tree: Tree, texts: dict[Tree, str]) -> str:
    """A node's code, in brackets if it needs them. `texts` has that of its parts."""
    if tree.kind == NUMBER:
        return f"({tree.value!r})"
    if tree.kind == SYMBOL:
        return tree.name
    arguments = [texts[argument] for argument in tree.arguments]
    if tree.kind == SUM:
        return f"({' + '.join(arguments)})".replace(" + (-1 * ", " - (")
    if tree.kind == PRODUCT or as_power(tree)[1] < 0:
        return _quotient(tree.arguments if tree.kind == PRODUCT else [tree], texts)
    if tree.kind == POWER:
        base, exponent = as_power(tree)
        return (
            f"({arguments[0]}**{arguments[1]})" if base is tree else _power(base, exponent, texts)
        )
    return f"{tree.kind}({', '.join(arguments)})"


def _power(base: Tree, exponent: float, texts: dict[Tree, str]) -> str:
    written = int(exponent) if exponent.is_integer() else exponent
    return texts[base] if exponent == 1 else f"({texts[base]}**{written!r})"


def _quotient(factors: Sequence[Tree], texts: dict[Tree, str]) -> str:
    above = []
    below = []
    for factor in factors:
        base, exponent = as_power(factor)
        if exponent < 0:
            below.append(_power(base, -exponent, texts))
        else:
            above.append("-1" if factor.is_number and factor.value == -1 else texts[factor])
    return f"({' / '.join([' * '.join(above) or '1', *below])})"
