"""The rules for the names of agents, outputs and signals."""

import re
import unicodedata

from oco_core.model.errors import InputError, quote
from oco_core.model.expression.parse import TYPOGRAPHY, WORD

ROS_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?")


def is_name(name: object) -> bool:
    """Whether something can be an agent's name, which is its ROS namespace."""
    return isinstance(name, str) and len(name) <= 64 and bool(ROS_NAME.fullmatch(name))


def ros_name(text: object, prefix: str = "agent") -> str:
    """The name of an agent that a table calls `Unit 1`, `car-2` or `7`: Unit_1, car_2, agent7."""
    if is_name(text):
        return str(text)
    plain = unicodedata.normalize("NFKD", str(text)[:50].replace("ß", "ss"))
    letters = "".join(letter for letter in plain if not unicodedata.combining(letter))
    mended = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    return mended if mended[:1].isalpha() else prefix + mended


def check_name(name: object) -> None:
    """Refuse what cannot be an agent's name."""
    if not is_name(name):
        raise InputError(
            f"{quote(name)} is not a valid ROS name: it must start with a letter and have only "
            "letters, digits and single underscores, at most 64; rename it, for example to "
            f"'{ros_name(name)}'"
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
