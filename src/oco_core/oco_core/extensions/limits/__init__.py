"""Budgets that are kept at every instant: `keep: always`. docs/budgets.md has the promise."""

from collections.abc import Mapping
from typing import Any


def is_needed(document: Mapping[str, Any]) -> bool:
    """Whether some budget is kept always."""
    return any(keys.get("keep") == "always" for keys in document.get("budgets", {}).values())
