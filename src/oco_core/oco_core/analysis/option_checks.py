"""Finds the keys under `controller.options` that a law never reads, as when one is misspelt."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from oco_core.analysis.finding import Finding
from oco_core.control.observation import Observation
from oco_core.model.errors import InputError, quote, suggest
from oco_core.scenario.controllers import law_settings, team_controller
from oco_core.scenario.scenario import Scenario, once

TICKS = 3  # in which a law is watched


class WatchedSettings(Mapping[str, Any]):
    """Settings that remember which keys were asked for, whether they exist or not."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.asked: dict[str, None] = {}
        self._settings = settings

    def __getitem__(self, key: str) -> Any:
        self.asked[key] = None
        return self._settings[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._settings)

    def __len__(self) -> int:
        return len(self._settings)


@once
def option_findings(scenario: Scenario) -> list[Finding]:
    """One for each option that the law does not read as it starts, or in its first ticks."""
    options = scenario.controller.get("options")
    if not options:
        return []
    settings = WatchedSettings(law_settings(scenario, scenario.law_class))
    signals = scenario.timeline().signals(np.zeros(1))[0]
    try:
        with np.errstate(all="ignore"):
            controller = team_controller(scenario, settings)
            for tick in range(TICKS):
                controller.step(Observation(scenario.ticks.time(tick), scenario.x0, signals))
    except InputError as error:
        raise scenario.source.locate(error) from None
    except Exception:  # The run itself reports whatever else goes wrong in the law.
        return []
    own = [key for key in settings.asked if key not in (*scenario.controller, "epsilon")]
    return [
        Finding(
            "options",
            False,
            f"the law {scenario.law} does not read {quote(key)} under controller.options",
            suggest(key, own) if own else "remove it",
        )
        for key in options
        if key not in settings.asked
    ]
