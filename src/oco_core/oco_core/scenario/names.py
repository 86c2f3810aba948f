"""The rules for the names of agents, outputs and signals."""

import re

from oco_core.model.errors import InputError, quote
from oco_core.model.expression.parse import TYPOGRAPHY, WORD

ROS_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?")


def is_name(name: object) -> bool:
    """Whether something can be an agent's name, which is its ROS namespace."""
    return isinstance(name, str) and len(name) <= 64 and bool(ROS_NAME.fullmatch(name))


def check_name(name: object) -> None:
    """Refuse what cannot be an agent's name."""
    if not is_name(name):
        mended = re.sub(r"[^A-Za-z0-9]+", "_", str(name)[:50]).strip("_")
        raise InputError(
            f"{quote(name)} is not a valid ROS name: it must start with a letter and have only "
            "letters, digits and single underscores, at most 64; rename it, for example to "
            f"'{mended if mended[:1].isalpha() else 'agent' + mended}'"
        )


def check_symbol(name: str) -> None:
    """The name of an output or a signal is a word of the expressions."""
    if name in ("t", "N"):
        meaning = "the time" if name == "t" else "the number of agents"
        raise InputError(f"'{name}' is {meaning} in expressions; choose another name")
    if not WORD.fullmatch(name) or name != name.translate(TYPOGRAPHY):
        raise InputError(
            f"{quote(name)} cannot stand in an expression; use letters, digits and underscores, "
            "starting with a letter"
        )
