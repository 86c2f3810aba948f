"""Costs and conditions between two agents: the key `pairs`. See docs/pairs.md.

The two agents of a pair are its *ends*, a and b. Each end descends the pair's cost at its
prediction of the other's wish. It sends the other a *note* when that prediction is too far off, at
most four times a second, and repeats the note ever more rarely.

A condition c(a, b) ≤ 0 gets a multiplier, as in an augmented Lagrangian, which leads the wishes to
the optimum. Meanwhile a filter keeps the outputs within the condition at every tick.

    controller, coupling          one tick: the added costs, the notes and the filters; start here
    ends, notes                   one end's prediction, multiplier and trigger, and what it sends
    agreement, condition_filter   how the ends divide a condition's slack, and keep to their halves
    model, reading, pair_slots    the pairs of a scenario, and which controller gets which end
    constants                     all tuning constants

The other files have the names that all extensions use: see docs/architecture.md. With pairs, the
work to find the optimum grows with the cube of the team's outputs.
"""

from collections.abc import Mapping
from typing import Any

SUMMARY_DEFAULTS = {"pairs": None}


def is_needed(document: Mapping[str, Any]) -> bool:
    """Whether the scenario has a pair."""
    return bool(document.get("pairs"))
