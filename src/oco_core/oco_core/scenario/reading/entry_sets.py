"""An entry's output sets, from its keys `bounds` and `subject_to`."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.model import size_limits
from oco_core.model.comparison import Comparison
from oco_core.model.conditioned import Conditioned
from oco_core.model.errors import InputError, quote, under
from oco_core.model.expression.vector_formulas import VectorFormulas
from oco_core.model.expression.vectors import Term, common_size
from oco_core.model.expression.vocabulary import Vocabulary
from oco_core.model.projection import Conditions
from oco_core.model.sets import Ball, Box, OutputSet, Polytope
from oco_core.scenario.reading.capacity import check_entries
from oco_core.scenario.reading.entry_numbers import Keys, Numbers

SIGN = re.compile(r"[<>=]=?|[≤≥()\[\]]")


class Rows(NamedTuple):
    """low ≤ A y ≤ high, with A (n, m, p)."""

    A: Array
    low: Array
    high: Array


def bounds_of(keys: Keys, numbers: Numbers) -> OutputSet:
    """The box, ball or polytope under `bounds`."""
    given = keys.keys() & {"lower", "upper", "center", "radius", "A", "b"}
    if given == {"lower", "upper"}:
        lower, upper = (numbers.per_output(keys, key) for key in ("lower", "upper"))
        numbers.refuse(lower > upper, "lower is above upper; swap them")
        return Box(lower, upper)
    if given == {"center", "radius"}:
        radius = numbers.vector(keys, "radius", 1, "radius")
        numbers.refuse(radius < 0, "the radius is negative; make it positive")
        return Ball(numbers.per_output(keys, "center"), radius)
    if given == {"A", "b"}:
        A = numbers.matrix(keys, "A", columns=numbers.p)
        return Polytope(A, numbers.vector(keys, "b", A.shape[1], "row"))
    raise InputError(
        "the set must be bounded; give `lower` and `upper`, or `center` and `radius`, "
        "or `A` and `b`"
    )


def conditions(texts: list[str], numbers: Numbers, bounds: OutputSet) -> list[Comparison]:
    """Each comparison under `subject_to`."""
    found: list[Comparison] = []
    for index, text in enumerate(texts):
        with under(index):
            for left, sign, right in comparisons_in(text):
                earlier = sum(one.left.shape[1] for one in found)
                comparison = _read(left, sign, right, numbers, earlier)
                _refuse_out_of_reach(text, rows_of(comparison), numbers, bounds)
                found.append(comparison)
    return found


def comparisons_in(text: str) -> list[tuple[str, str, str]]:
    """Each side, sign and next side of a chain such as 0 <= x <= 1."""
    signs = []
    depth = 0
    for match in SIGN.finditer(text):
        if match[0] in "([":
            depth += 1
        elif match[0] in ")]":
            depth -= 1
        elif depth == 0:
            signs.append(match)
    if not signs:
        raise InputError(
            f"{quote(text)} compares nothing; write it like sum(p) == 10, or with <= or >="
        )
    edges = pairwise([(0, 0), *(sign.span() for sign in signs), (len(text), 0)])
    sides = [text[start:end].strip() for (_, start), (end, _) in edges]
    return [(sides[k], sign[0][0], sides[k + 1]) for k, sign in enumerate(signs)]


def _read(left: str, sign: str, right: str, numbers: Numbers, earlier: int) -> Comparison:
    words = numbers.vocabulary(signals=None)
    one, other = map(words.parse, (left, right))
    term = Term(one.tree - other.tree, common_size([one.size, other.size]))
    if earlier + term.size > 4 * size_limits.VECTOR:
        raise InputError(f"these conditions have over {4 * size_limits.VECTOR} rows; use fewer")
    check_entries(len(numbers.names), numbers.p, earlier + term.size)
    sides = [_linear_table(Term(side.tree, term.size), words, numbers) for side in (one, other)]
    sign = {"≤": "<", "≥": ">"}.get(sign, sign)
    return Comparison(f"{left} {sign}= {right}", sign, *sides)


def _linear_table(term: Term, words: Vocabulary, numbers: Numbers) -> Array:
    formulas = VectorFormulas([term], words, numbers.columns)
    if not formulas.are_linear([term]):
        raise InputError(
            "a condition must be linear in the outputs; write abs(x) <= 1 as -1 <= x <= 1, and put "
            "anything else in the cost or in a budget"
        )
    table = np.zeros((len(numbers.names), term.size, 1 + numbers.p))
    with np.errstate(all="ignore"):
        formulas.fill(table, 0.0, np.zeros((len(table), numbers.p)), np.zeros(0), 0.0)
    numbers.refuse(~np.isfinite(table), "this is not finite; check the table")
    return table


def rows_of(comparison: Comparison) -> Rows:
    """The same condition, with all outputs on one side."""
    table = comparison.left - comparison.right
    edge = -table[..., 0]
    low = np.full_like(edge, -np.inf) if comparison.sign == "<" else edge
    high = np.full_like(edge, np.inf) if comparison.sign == ">" else edge
    return Rows(table[..., 1:], low, high)


def _reach(A: Array, box: OutputSet) -> tuple[Array, Array]:
    """The least and the most (n, m) of A y over a box."""
    middle = apply(A, (box.lower + box.upper) / 2)
    spread = apply(np.abs(A), (box.upper - box.lower) / 2)
    return middle - spread, middle + spread


def _refuse_out_of_reach(text: str, rows: Rows, numbers: Numbers, box: OutputSet) -> None:
    least, most = _reach(rows.A, box)
    gap = np.maximum(least - rows.high, rows.low - most)
    is_out = gap > 1e-9 * np.maximum(-least, most)
    if is_out.any():
        numbers.refuse(
            is_out,
            f"no output within its bounds meets {quote(text)}: the nearest misses by "
            f"{gap[is_out][0]:.6g}; ask for less, or widen the bounds",
        )


def with_rows(bounds: OutputSet, blocks: list[Rows], numbers: Numbers) -> OutputSet:
    """The part of a set that meets some more conditions."""
    if not blocks:
        return bounds
    if isinstance(bounds, Ball):
        raise InputError("conditions cannot join a ball; give `lower` and `upper` under `bounds`")
    if isinstance(bounds, Polytope):
        blocks = [*blocks, Rows(bounds.A, np.full_like(bounds.b, -np.inf), bounds.b)]
    rows = _normalised(Rows(*(np.concatenate(part, axis=1) for part in zip(*blocks, strict=True))))
    box, rows = _into_the_box(bounds, _merged(rows))
    problem = "no output meets all of these conditions together; loosen one, or widen the bounds"
    numbers.refuse(box.lower > box.upper, problem)
    if not rows.A.shape[1]:
        return box
    conditioned = Conditioned(Conditions(box.lower, box.upper, *rows))
    numbers.refuse(conditioned.is_empty(), problem)
    return conditioned


def _normalised(rows: Rows) -> Rows:
    """Each row with the length 1, and with its first entry that is not 0 positive."""
    A, low, high = rows
    first = np.take_along_axis(A, (A != 0).argmax(axis=2)[..., None], axis=2)[..., 0]
    is_empty = first == 0
    scale = np.where(is_empty, 1, np.sign(first) * np.linalg.norm(A, axis=2))
    ends = low / scale, high / scale
    low = np.where(is_empty, -np.inf, np.minimum(*ends))
    high = np.where(is_empty, np.inf, np.maximum(*ends))
    return Rows(A / scale[..., None] + 0.0, low, high)


def _merged(rows: Rows) -> Rows:
    """Rows that differ only in their ends, as one."""
    A = rows.A
    low = rows.low.copy()
    high = rows.high.copy()
    firsts: dict[bytes, int] = {}
    for row in range(A.shape[1]):
        first = firsts.setdefault((A[:, row].round(13) + 0.0).tobytes(), row)
        low[:, first] = np.maximum(low[:, first], low[:, row])
        high[:, first] = np.minimum(high[:, first], high[:, row])
    kept = list(firsts.values())
    return Rows(A[:, kept], low[:, kept], high[:, kept])


def _into_the_box(bounds: OutputSet, rows: Rows) -> tuple[Box, Rows]:
    """A narrower box in place of the rows that concern one output each."""
    is_single = (np.count_nonzero(rows.A, axis=2) <= 1).all(axis=0)
    concerns = rows.A[:, is_single] != 0
    lower = np.where(concerns, rows.low[:, is_single, None], -np.inf).max(axis=1, initial=-np.inf)
    upper = np.where(concerns, rows.high[:, is_single, None], np.inf).min(axis=1, initial=np.inf)
    box = Box(np.maximum(bounds.lower, lower), np.minimum(bounds.upper, upper))
    return box, Rows(*(part[:, ~is_single] for part in rows))


def holdable(bounds: OutputSet, holding: Array, numbers: Numbers) -> list[Rows]:
    """The rows |holding·y| ≤ 1, if some output within the bounds would break them."""
    least, most = _reach(holding, bounds)
    if np.maximum(-least, most).max() <= 1:
        return []
    edge = np.ones(holding.shape[:2])
    rows = Rows(holding, -edge, edge)
    problem = "no output within its bounds can be held with so small an input; raise this limit"
    numbers.refuse((least > 1) | (most < -1), problem)
    if isinstance(bounds, Ball):
        raise InputError(
            "some outputs in the ball cannot be held with so small an input; raise this limit, or "
            "give `lower` and `upper` under `bounds`"
        )
    return [rows]
