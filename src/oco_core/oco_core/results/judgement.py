"""An answer of yes, no or "cannot tell", with its reason."""

from typing import NamedTuple

CLOSE = 0.01  # the part of its scale up to which an error counts as none


class Judgement(NamedTuple):
    """Yes or no, with a reason in whole sentences. `holds` is None if the run cannot tell."""

    holds: bool | None
    reason: str


def cannot_tell(why: str) -> Judgement:
    """The answer that is neither yes nor no."""
    return Judgement(None, f"Cannot tell: {why}.")


def percent(part: float) -> str:
    """A part of a whole, for a sentence."""
    if abs(part) >= 10:
        return f"{100 * part:.0f}%"
    return f"{100 * part:.3g}%" if abs(part) >= 1e-5 else "under 0.001%"


class Answer(NamedTuple):
    """A row of the verdict. `good` is None where the answer is neither good nor bad."""

    question: str
    good: bool | None
    text: str
