"""Setpoint devices, outputs that take turns, meters and running totals. See docs/devices.md.

It builds on the extension `limits`.
"""

from collections.abc import Mapping
from typing import Any


def is_needed(document: Mapping[str, Any]) -> bool:
    """Whether there is a device, an output that switches off, a meter or a running total."""
    has_a_meter = any("meter" in keys for keys in document.get("budgets", {}).values())
    return has_a_meter or any(
        entry.get("robot", {}).get("type") == "setpoint"
        or entry["bounds"].keys() & {"off_below", "dwell", "turn"}
        or "integrals" in entry
        for entry in document["agents"].values()
    )
