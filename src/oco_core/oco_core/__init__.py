"""Distributed online optimisation for teams of linear plants, without ROS.

The names in `__all__` are the public API; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oco_core.analysis.checks import check
    from oco_core.laws.interface import Law
    from oco_core.model.errors import InputError
    from oco_core.model.expression.callables import Function
    from oco_core.scenario.load import build_scenario, load_scenario
    from oco_core.scenario.scenario import Scenario
    from oco_core.simulation.api import Result, compare, simulate, sweep

__version__ = "0.1.0"
__all__ = [
    "Function",
    "InputError",
    "Law",
    "Result",
    "Scenario",
    "build_scenario",
    "check",
    "compare",
    "load_scenario",
    "simulate",
    "sweep",
]
_HOMES = {
    "Function": "model.expression.callables",
    "InputError": "model.errors",
    "Law": "laws.interface",
    "Result": "simulation.api",
    "Scenario": "scenario.scenario",
    "build_scenario": "scenario.load",
    "check": "analysis.checks",
    "compare": "simulation.api",
    "load_scenario": "scenario.load",
    "simulate": "simulation.api",
    "sweep": "simulation.api",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `oco --help` and the nodes load only what they need."""
    if name not in _HOMES:
        raise AttributeError(f"module 'oco_core' has no attribute '{name}'")
    return getattr(import_module(f"oco_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
