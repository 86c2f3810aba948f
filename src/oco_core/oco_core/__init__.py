"""Distributed online optimisation for teams of linear plants, without ROS.

The names in `__all__` are the public API; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oco_core.api import Result, simulate
    from oco_core.checks import check
    from oco_core.errors import InputError
    from oco_core.expression.callables import Function
    from oco_core.scenario.load import build_scenario, load_scenario
    from oco_core.scenario.model import Scenario

__version__ = "0.1.0"
__all__ = [
    "Function",
    "InputError",
    "Result",
    "Scenario",
    "build_scenario",
    "check",
    "load_scenario",
    "simulate",
]
_HOMES = ("errors", "scenario.load", "checks", "api")


def __getattr__(name: str) -> Any:
    """Import on first use, so that `oco --help` and the nodes load only what they need."""
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"oco_core.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'oco_core' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
