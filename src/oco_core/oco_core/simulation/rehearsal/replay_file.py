"""The scenario of a bad day, as a file that `oco simulate` replays."""

import json
from typing import Any

from oco_core.scenario.scenario import Scenario
from oco_core.simulation.rehearsal.rehearsal import Outcome


def replay_text(scenario: Scenario, outcome: Outcome) -> str:
    """Values are written as JSON, which is YAML too, and keeps a user's text as text."""
    assert outcome.breach
    model = outcome.day.network
    document = dict(scenario.document)
    network = document.pop("network", {}) | {
        "delay": list(model.delay),
        "loss": model.loss,
        "doubling": model.doubling,
        "discovery": list(model.discovery),
        "seed": model.seed,
    }
    document.pop("faults", None)
    agents = document.pop("agents")
    lines = [
        f"# It is promised that {outcome.breach.promise.text}.",
        f"# At t = {outcome.breach.t:g} s, {' '.join(outcome.breach.text.split())}.",
        "faults:" if outcome.day.faults else "faults: []",
        *(f"  - {_json(fault.keys())}" for fault in outcome.day.faults),
        f"network: {_json(network)}",
        *(f"{key}: {_json(value)}" for key, value in document.items()),
        "agents:",
        *(f"  {_json(name)}: {_json(entry)}" for name, entry in agents.items()),
    ]
    return "\n".join(lines) + "\n"


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
