"""What other packages add to oco: laws, adapters and commands."""

from typing import Any


def plugins(group: str) -> dict[str, Any]:
    """The entry points of a group, by their names."""
    from importlib import metadata  # It takes 2 MB, which most agents can do without.

    return {entry.name: entry for entry in reversed(list(metadata.entry_points(group=group)))}
