"""The laws by name: oco's own, and those that other packages install."""

from oco_core.laws.baselines import Centralized, DualSubgradient, RelaxedADMM
from oco_core.laws.event_pi.law import EventPI
from oco_core.laws.interface import Law
from oco_core.laws.paper import Continuous, Event
from oco_core.model.errors import InputError, quote, suggest
from oco_core.model.plugins import plugins

ENTRY_POINTS = "oco.laws"
BUILT_IN: dict[str, type[Law]] = {
    "continuous": Continuous,
    "event": Event,
    "event_pi": EventPI,
    "centralized": Centralized,
    "dual_subgradient": DualSubgradient,
    "admm": RelaxedADMM,
}
PAPER_LAWS = ("continuous", "event")


def law_names() -> list[str]:
    """The names of all laws that are installed."""
    return list(dict.fromkeys([*BUILT_IN, *sorted(plugins(ENTRY_POINTS))]))


def find_law(name: str) -> type[Law]:
    """The class of an installed law."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if entry := plugins(ENTRY_POINTS).get(name):
        try:
            law = entry.load()
        except Exception as error:
            problem = f"the law {name} did not load ({error!r}); mend or remove its package"
            raise InputError(problem) from error
        return checked_law(law)
    raise InputError(f"no law {quote(name)} is installed; {suggest(name, law_names())}")


def checked_law(law: object) -> type[Law]:
    """A user's class, if it has the interface of a law."""
    if not (isinstance(law, type) and issubclass(law, Law)):
        raise InputError(f"{quote(law)} is not a law; make it a subclass of oco_core.Law")
    if missing := sorted(law.__abstractmethods__):
        raise InputError(f"{law.__name__} lacks {' and '.join(missing)}; add the method")
    if law.terms[:1] != ("mu",):
        raise InputError(f"the `terms` of {law.__name__} must start with 'mu'; put it first")
    return law
