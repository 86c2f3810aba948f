"""Write the parts of the manual that are drawn from the code: python docs/make_reference.py"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from oco_core.extensions import all_extensions
from oco_core.scenario.combinations import conflicts_with
from oco_core.scenario.schema import schema
from oco_core.team.lifecycle import FINAL, FROM_ANY_STATE, TRANSITIONS, Lifecycle

DOCS = Path(__file__).parent
WHOLE_SCHEMA = DOCS.parent / "src/oco_core/oco_core/scenario/schema.json"
NOT_LISTED = ("agents.NAME.signals.", "agents.NAME.integrals.")  # Their own rows name their keys.
SAID_ELSEWHERE = ("As for a signal", "Written by oco")
SECTIONS = {
    "At the top": "",
    "Under a signal": "signals.NAME.",
    "Under an agent": "agents.NAME.",
    "Under its robot": "agents.NAME.robot.",
}
PAGES = ("architecture.md", "scenario.md")
PART = re.compile(r"(<!-- make_reference.py writes the (\w+)\. -->\n).*?(<!-- end -->)", re.DOTALL)


class Key(NamedTuple):
    """A dotted name, and what the manual says of it."""

    name: str
    meaning: str


def rows(rule: dict[str, Any], prefix: str = "") -> Iterator[Key]:
    """Each key under a schema. Only a list or a mapping needs its example."""
    named = rule.get("additionalProperties")
    if isinstance(named, dict) and prefix not in NOT_LISTED:
        yield from rows(named, f"{prefix}NAME.")
    for name, keys in rule.get("properties", {}).items():
        words = [keys["description"]]
        example = keys.get("examples", [None])[0]
        if 0 < len(keys.get("robots", ())) < 4:
            words.append(f"({', '.join(keys['robots'])})")
        if "default" in keys:
            words.append(f"Default: `{_as_yaml(keys['default'])}`.")
        elif name in rule.get("required", ()) and name != "uniform":
            words.append("Required.")
        elif isinstance(example, list) and isinstance(example[0], list | dict):
            words.append(f"`{_as_yaml(example[:1])}`")
        yield Key(f"{prefix}{name}", " ".join(words))
        yield from rows(keys, f"{prefix}{name}.")


def _as_yaml(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def key_table() -> Iterator[str]:
    """Every key that users write, in a table for each section."""
    keys = [key for key in rows(schema()) if not key.meaning.startswith(SAID_ELSEWHERE)]
    for title, prefix in SECTIONS.items():
        yield from [f"### {title}", "", "| key | meaning |", "| --- | --- |"]
        for key in keys:
            if prefix == max(filter(key.name.startswith, SECTIONS.values()), key=len):
                yield f"| `{key.name.removeprefix(prefix)}` | {key.meaning} |"
        yield ""


def conflict_table() -> Iterator[str]:
    """The features that do not combine."""
    yield "| this | and this |"
    yield "| --- | --- |"
    for conflict in conflicts_with(all_extensions()):
        yield f"| {conflict.one} | {conflict.other} |"


def lifecycle_diagram() -> Iterator[str]:
    """An agent's states and transitions in Mermaid."""
    yield "```mermaid"
    yield "stateDiagram-v2"
    yield '    state "alive" as ALIVE {'
    yield f"        [*] --> {Lifecycle().state.name}"
    for (before, event), after in TRANSITIONS.items():
        assert after not in FINAL, "an arrow that leaves ALIVE must be drawn outside it"
        yield f"        {before.name} --> {after.name}: {event.value}"
    yield "    }"
    for event, after in FROM_ANY_STATE.items():
        yield f"    ALIVE --> {after.name}: {event.value}"
    yield "```"


PARTS = {"keys": key_table, "conflicts": conflict_table, "lifecycle": lifecycle_diagram}


def page(name: str) -> str:
    """A page with its marked parts up to date."""

    def written(part: re.Match[str]) -> str:
        return "\n".join([part[1], *PARTS[part[2]](), "", part[3]]).replace("\n\n\n", "\n\n")

    return PART.sub(written, (DOCS / name).read_text(encoding="utf-8"))


def schema_for_editors() -> str:
    """The whole schema as one file."""
    return json.dumps(schema(), indent=1, ensure_ascii=False) + "\n"


def main() -> None:
    """Rewrite the pages, and the schema for editors."""
    WHOLE_SCHEMA.write_text(schema_for_editors(), encoding="utf-8")
    for name in PAGES:
        (DOCS / name).write_text(page(name), encoding="utf-8")


if __name__ == "__main__":
    main()
