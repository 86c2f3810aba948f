"""`oco new`."""

from pathlib import Path

import pytest

from oco_core import load_scenario
from oco_core.scenario.load import BUNDLED


@pytest.mark.parametrize("example", sorted(path.stem for path in BUNDLED.glob("*.yaml")))
def test_a_copy_is_the_same_scenario_with_comments(oco, example):
    assert oco("new", "sites/depot", "--from", example).status == 0
    assert load_scenario("sites/depot.yaml").text == load_scenario(example).text
    assert all(path.name.startswith("depot") for path in Path("sites").iterdir())
    text = Path("sites/depot.yaml").read_text(encoding="utf-8")
    assert text.count("# cost: ") == 1 and "# rate: " in text
    assert ("CC BY" in text) == example.startswith("dispatch")


def test_nothing_is_written_if_one_of_the_files_exists(oco):
    Path("depot.csv").write_text("mine")
    outcome = oco("new", "depot")
    assert outcome.status == 2 and "depot.csv" in outcome.err and "another name" in outcome.err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("words", "cure"),
    [(["a: b"], "use letters"), ([""], "use letters"), (["x", "--from", "charger"], "'chargers'")],
)
def test_a_bad_name_gets_its_cure(oco, words, cure):
    outcome = oco("new", *words)
    assert outcome.status == 2 and cure in outcome.err and not list(Path().iterdir())
