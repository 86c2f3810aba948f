"""What `oco check` says about one condition."""

from typing import NamedTuple


class Finding(NamedTuple):
    """One condition: whether it holds, what was found, and what to do if it does not."""

    topic: str
    holds: bool
    fact: str
    cure: str = ""

    def __str__(self) -> str:
        return self.fact if self.holds else f"{self.fact}; {self.cure}"
