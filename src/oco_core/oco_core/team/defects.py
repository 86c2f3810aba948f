"""Checks on incoming messages. A *defect* is the reason for which one is ignored."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain


def are_finite(*groups: Iterable[float]) -> bool:
    """Whether some numbers are all finite, and small enough not to overflow later."""
    return all(abs(number) < 1e150 for number in chain(*groups))


def origin_defect(agent: str, digest: int, expected_agent: str, expected_digest: int) -> str | None:
    """Why a message on an agent's topic cannot be from that agent of this scenario."""
    if digest != expected_digest:
        return "another scenario (the file and the overrides must be the same everywhere)"
    return None if agent == expected_agent else "another agent"


def multiplier_defect(
    t: float, mu: Sequence[float], terms: Sequence[float], is_equality: Sequence[bool]
) -> str | None:
    """Why the numbers of a broadcast cannot be used."""
    if len(mu) != len(is_equality):
        return "a multiplier of the wrong size"
    if not are_finite([t], mu, terms):
        return "a multiplier that is not finite"
    if any(value < 0 and not may_be for value, may_be in zip(mu, is_equality, strict=True)):
        return "a negative multiplier"
    return None


class IgnoredMessages:
    """Counts the messages that were ignored, and reports each kind on each topic once."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self.counts: Counter[str] = Counter()

    def ignore(self, topic: str, defect: str | None) -> bool:
        """Count a defect, if there is one, and return whether the message is to be ignored."""
        if defect:
            kind = f"{topic}: {defect}"
            self.counts[kind] += 1
            if self.counts[kind] == 1:
                self._report(f"ignoring messages on {kind}")
        return bool(defect)
