"""The limits on vectors. They are checked before anything of that size is made."""

from collections.abc import Mapping
from typing import Any

from oco_core.model import size_limits
from oco_core.model.errors import InputError, under
from oco_core.scenario.reading.entry_numbers import output_sizes


def check_entries(agents: int, outputs: int, rows: int) -> None:
    """Refuse so many agents, where each has a matrix of its outputs by some rows."""
    if agents * outputs * rows > size_limits.TEAM_ENTRIES:
        raise InputError(
            f"{agents} agent(s) × {outputs} × {rows} is over the limit of "
            f"{size_limits.TEAM_ENTRIES} "
            "entries for a team with vectors; use fewer agents, or shorter vectors"
        )


def check_outputs(keys: Mapping[str, Any], team_size: int) -> int:
    """Refuse vectors that are too long, and return the most outputs that an agent has."""
    most = 1
    for name, entry in keys["agents"].items():
        sizes = output_sizes(entry)
        p = sum(sizes.values())
        most = max(most, p)
        with under("agents", name, "outputs"):
            if p > size_limits.VECTOR:
                raise InputError(f"{p} elements are too many; keep it to {size_limits.VECTOR}")
            if p > len(sizes):
                check_entries(team_size, p, p)
    for name, values in keys.get("data", {}).items():
        with under("data", name):
            if isinstance(values, list):
                check_entries(team_size, 1, len(values))
    return most
