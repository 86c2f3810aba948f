"""Setpoint devices, outputs that take turns, meters and running totals. See docs/devices.md.

A *device*, such as a charger, gets a setpoint, its *order*, and follows it within a response time.
Its agent must keep the shares for every order that may still act. So this extension builds on the
extension `limits`.

An output that is either off or above a *level*, or that comes in steps, has no convex set. Such
outputs take turns. Each agent sends the whole team a *demand*, with a *claim* for each output: how
much it wants, and with which priority. From those, every agent computes the same *roster*, which
says who is on. An output's amount in the roster is its *grant*.

    controller, site               one tick, and the state that turns and meters share; start here
    drive, orders, device_states   sending orders, and what a device may still draw
    claims, demands, roster        from an agent's costs to its claims, and from all to the roster
    turns, turn_filter             following the roster, within the shares
    agent, demand_exchange         sending and receiving the demands
    meter                          estimating the load of the rest of the site
    integrals, integrator          running totals, such as a battery's charge
    reading, data, conflicts       the scenario's keys

The other files have the names that all extensions use: see docs/architecture.md.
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
