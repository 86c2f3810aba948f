"""Costs and conditions between two agents: the key `pairs`. See docs/pairs.md.

Each end descends the pair's cost at its prediction of the other's wish. It broadcasts when that
prediction is too far off, at most four times a second, and repeats itself ever more rarely. A
condition c(a, b) ≤ 0 gets a price, as in an augmented Lagrangian. The work for the optimum grows
with the cube of the team's outputs.
"""

from collections.abc import Mapping
from typing import Any

SUMMARY_DEFAULTS = {"pairs": None}


def is_needed(document: Mapping[str, Any]) -> bool:
    """Whether the scenario has a pair."""
    return bool(document.get("pairs"))
