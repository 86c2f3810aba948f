"""Write the table of keys in scenario.md from the schema: python docs/make_reference.py"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oco_core.scenario.schema import schema

PAGE = Path(__file__).with_name("scenario.md")
MARK = "<!-- The rest of this page is written by make_reference.py. -->\n"


def rows(rule: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """One line for each key under a schema."""
    named = rule.get("additionalProperties")
    if isinstance(named, dict):
        yield from rows(named, f"{prefix}NAME.")
    for name, keys in rule.get("properties", {}).items():
        required = "required" if name in rule.get("required", ()) and name != "uniform" else ""
        default = f"`{json.dumps(keys['default'])}`" if "default" in keys else required
        example = f"`{json.dumps(keys['examples'][0])}`" if "examples" in keys else ""
        is_for_some = 0 < len(keys.get("robots", ())) < 3
        robots = f" For {' and '.join(keys['robots'])}." if is_for_some else ""
        yield f"| `{prefix}{name}` | {keys['description']}{robots} | {default} | {example} |"
        yield from rows(keys, f"{prefix}{name}.")


def page() -> str:
    """The page with its table up to date."""
    header = ["| key | meaning | default | example |", "| --- | --- | --- | --- |"]
    text = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return "\n".join([text + MARK, *header, *rows(schema()), ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
