"""Bounds each agent's least use over the run, to set its floor if its uses change in time."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from oco_core.arrays import Array, spread
from oco_core.model.least_use import LeastUse
from oco_core.model.timeline import Timeline
from oco_core.scenario.reach import Reach

ENDLESS = 86_400.0  # s that are looked at of a run with no duration, besides the file's own times
MOST_ENTRIES = 2_000_000  # of one evaluation at all the instants
MOST_SEARCHES = 48  # for the least use at one instant
STRETCHES = 64  # into which the run is cut, to say how high a least use is yet to get
NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:[eE][-+]?\d+)?")


class LeastAhead(NamedTuple):
    """The highest (K, N, q) that each least use gets, from each of some times (K,) on."""

    stretches: Array
    uses: Array


def instants(document: Mapping[str, Any], reach: Reach, rate: float, timeline: Timeline) -> Array:
    """Return the times at which the uses are evaluated.

    Those are all ticks if that is affordable, and in any case the times around each one that the
    file gives, in a use, a table or a signal.
    """
    if not reach.uses.uses_vary:
        return np.zeros(1)
    end = document.get("duration", np.inf)
    span = min(end, ENDLESS)
    affordable = max(MOST_ENTRIES // reach.uses.size, 1000)
    ticks = int(span * rate) + 1
    evenly = np.arange(ticks) / rate if ticks <= affordable else spread(affordable) * span
    changes = (np.frombuffer(series.times) for series in timeline.series)
    given = np.concatenate([np.fromiter(_numbers(document), float), *changes])
    times = np.concatenate([[0, span], evenly, given, given - 1 / rate, given + 1 / rate])
    return np.unique(times[(times >= 0) & (times <= end)])


def _numbers(document: Mapping[str, Any]) -> Iterator[float]:
    """Yield each number that a use can read, since it may be a time at which the use jumps."""
    for entry in document["agents"].values():
        yield from map(float, NUMBER.findall(" ".join(map(str, entry.get("uses", {}).values()))))
        for column in entry.get("table", {}).values():
            with suppress(TypeError, ValueError):
                yield from map(float, column)
    for values in document.get("data", {}).values():
        with suppress(TypeError, ValueError):
            yield from map(float, np.ravel(values))


def least_ahead(reach: Reach, weights: Array, rest: Array, times: Array) -> LeastAhead:
    """Bound the least uses from above at all the times, by their values at a few outputs.

    Each further output is the least at the instant at which some agent's bound is highest.
    """
    bound = reach.uses_over(times, rest)
    is_exact = np.zeros(bound.shape[:2], dtype=bool)
    is_exact[0] = True
    for _ in range(MOST_SEARCHES):
        weighted = np.nan_to_num(bound @ weights, nan=-np.inf)
        known = np.where(is_exact, weighted, -np.inf).max(axis=0)
        doubt = np.where(is_exact, 0, weighted - known)
        if doubt.max() <= 1e-9:
            break
        instant = doubt.max(axis=1).argmax()
        is_exact[instant] = True
        found = LeastUse(reach.uses, weights, rest).search(*reach.instant(times[instant]))
        if np.allclose(found, rest, rtol=0, atol=1e-9):
            continue
        uses = reach.uses_over(times, found)
        is_lower = np.nan_to_num(uses @ weights, nan=np.inf) < weighted
        bound = np.where(is_lower[..., None], uses, bound)
    from_then_on = np.fmax.accumulate(bound[::-1])[::-1]
    firsts = np.unique(np.arange(STRETCHES) * len(times) // STRETCHES)
    return LeastAhead(times[firsts], np.nan_to_num(from_then_on[firsts]))
