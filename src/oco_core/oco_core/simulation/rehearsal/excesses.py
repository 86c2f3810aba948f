"""Each time that the machines were over a limit, and a summary of those times over many days."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

NOT_EXCUSED = "not excused"


class Excess(NamedTuple):
    """One stretch of time over one limit."""

    budget: str  # The elements of a vector have one name.
    start: float
    seconds: float
    size: float  # at its largest
    excuse: str  # the one that applied for longest, or NOT_EXCUSED


@dataclass
class OpenExcess:
    """An excess that has not ended yet."""

    budget: str
    start: float
    size: float = 0.0
    seconds: dict[str, float] = field(default_factory=dict)  # by excuse

    def add(self, size: float, excuse: str, seconds: float) -> None:
        """Take one more step of it."""
        self.size = max(self.size, size)
        self.seconds[excuse] = self.seconds.get(excuse, 0.0) + seconds

    def so_far(self) -> Excess:
        """The excess, were it to end now."""
        excuse = max(self.seconds, key=lambda one: (one == NOT_EXCUSED, self.seconds[one]))
        return Excess(self.budget, self.start, sum(self.seconds.values()), self.size, excuse)


class ExcessSummary:
    """For each budget and excuse: how many there were, the largest and the longest."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._largest: dict[tuple[str, str], tuple[Excess, int]] = {}
        self._longest: dict[tuple[str, str], tuple[Excess, int]] = {}

    def add(self, run: int, excesses: Iterable[Excess]) -> None:
        """Take those of the run with a number. That without faults has the number 0."""
        for excess in excesses:
            key = excess.budget, excess.excuse
            self._counts[key] += 1
            if key not in self._largest or excess.size > self._largest[key][0].size:
                self._largest[key] = excess, run
            if key not in self._longest or excess.seconds > self._longest[key][0].seconds:
                self._longest[key] = excess, run

    def lines(self) -> Iterator[str]:
        """The summary in words."""
        for (budget, excuse), count in sorted(self._counts.items()):
            worst = dict.fromkeys((self._largest[budget, excuse], self._longest[budget, excuse]))
            figures = [
                f"by {one.size:.3g} for {one.seconds:.3g} s from t = {one.start:g} s of run {run}"
                for one, run in worst
            ]
            how_often = "once," if count == 1 else f"{count} times, at worst"
            yield f"{budget} was exceeded {how_often} {', and '.join(figures)}"
            yield f"  {excuse}" if excuse == NOT_EXCUSED else f"  excused: {excuse}"

    def entries(self) -> Iterator[dict[str, object]]:
        """The summary for a JSON file."""
        for key, count in sorted(self._counts.items()):
            entry: dict[str, object] = {"budget": key[0], "excuse": key[1], "count": count}
            for name, (one, run) in (
                ("largest", self._largest[key]),
                ("longest", self._longest[key]),
            ):
                entry[name] = {"run": run, "t": one.start, "seconds": one.seconds, "by": one.size}
            yield entry
