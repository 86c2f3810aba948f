"""The manual names only what exists, and its examples run."""

import ast
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest

import oco_core
from oco_core.cli.main import parser
from oco_core.model.faults import INSTANT_FAULTS, LASTING_FAULTS
from oco_core.scenario.load import BUNDLED
from oco_core.scenario.newcomers import AS_NEWCOMERS, admit
from oco_ros import topics
from support import DATA, ROOT, summary

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
REFERENCE = runpy.run_path(str(DOCS / "make_reference.py"))
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(page):
    return page.read_text(encoding="utf-8").replace("\\\n", "")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def spans(page):
    """The words in backquotes, outside blocks."""
    return re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text(page), flags=re.DOTALL))


def commands(page, start):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()] + spans(page)
    found = (re.search(rf"(?:^|with-ros ){start} (.*)", line, re.DOTALL) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


def first_column(page, heading):
    section = text(page).partition(f"## {heading}\n")[2].partition("\n## ")[0]
    return set(re.findall(r"^\| `([^`]+)`", section, re.MULTILINE))


def assigned(path, name):
    """The node that a module assigns to a name. Importing some modules would need `launch`."""
    nodes = ast.walk(ast.parse((ROOT / path).read_text()))
    return next(n.value for n in nodes if isinstance(n, ast.Assign) and n.targets[0].id == name)


LAUNCH_ARGUMENTS = {
    key.value
    for key in assigned("src/oco_agent/oco_agent/launching/description.py", "ARGUMENTS").keys
}


@each_page
def test_commands_and_their_options_exist(page):
    verbs = parser()._subparsers._group_actions[0].choices
    known = {flag for one in (parser(), *verbs.values()) for flag in one._option_string_actions}
    for verb, *words in commands(page, "oco"):
        flags = {word for word in words if word.startswith("--")}
        assert verb in known or flags <= verbs[verb]._option_string_actions.keys()
        if (
            words
            and verb not in ("analyze", "free", "new")
            and re.fullmatch("[a-z_0-9]+", words[0])
        ):
            assert (BUNDLED / f"{words[0]}.yaml").exists()
    assert {span.split()[0] for span in spans(page) if span.startswith("--")} <= known


@each_page
def test_launch_files_and_their_arguments_exist(page):
    for file, *words in commands(page, "ros2 launch oco_agent"):
        source = (ROOT / "launch" / file).read_text()
        for name in (word.partition(":=")[0] for word in words):
            assert name in LAUNCH_ARGUMENTS and (f'"{name}"' in source or "ARGUMENTS" in source)


@each_page
def test_keys_files_links_and_tests_exist(page):
    keys = [key.name for key in REFERENCE["rows"](REFERENCE["schema"]())]
    tests = "".join(path.read_text() for path in ROOT.glob("test/**/test_*.py"))
    settings = re.findall(r"--(?:set|vary) '?([a-z_.0-9]+)=", text(page))
    dotted = (
        re.match(r"(controller|network|team|robot)\.(?!launch|yaml|rviz|py)\w+", s)
        for s in spans(page)
    )
    for key in settings + [match[0] for match in dotted if match]:
        key = re.sub(r"^(agents|signals)\.\w+", r"\1.NAME", key)
        assert key in keys or f"agents.NAME.{key}" in keys
    for span in spans(page):
        if re.fullmatch(r"test_\w+", span):
            assert f"def {span}(" in tests
        elif re.fullmatch(r"[\w./]+\.py", span):
            assert any(ROOT.glob(f"[a-z]*/**/{span}")) or (ROOT / span).exists(), span
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text(page)):
        assert (page.parent / link).exists()
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#(.*?)\)", text(page)):
        headings = re.findall("^#+ (.*)", text(page.parent / link if link else page), re.MULTILINE)
        assert anchor in {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


def test_the_tables_of_topics_arguments_and_results_are_whole():
    page, declared = DOCS / "topics.md", vars(topics).values()
    names = {topic.name for topic in declared if isinstance(topic, topics.Topic)}
    listed = {name.removeprefix("AGENT/") for name in first_column(page, "Topics")}
    assert listed == names | {"/diagnostics"}
    assert first_column(page, "Launch arguments") == LAUNCH_ARGUMENTS
    stored = summary(DATA / "format-1/results")
    assert first_column(DOCS / "results.md", "summary.json") >= stored.keys()
    assert first_column(DOCS / "python.md", "Names") == set(oco_core.__all__)


@pytest.mark.parametrize("name", REFERENCE["PAGES"])
def test_what_is_drawn_from_the_code_is_up_to_date(name):
    assert REFERENCE["page"](name) == (DOCS / name).read_text(encoding="utf-8")


def test_each_part_that_is_drawn_from_the_code_is_on_a_page():
    pages = "".join(text(DOCS / name) for name in REFERENCE["PAGES"])
    assert {part[2] for part in REFERENCE["PART"].finditer(pages)} == REFERENCE["PARTS"].keys()


@pytest.mark.long
def test_the_tutorial_leads_to_its_result(oco):
    page = DOCS / "tutorial.md"
    for name, content in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", text(page), re.DOTALL):
        Path(name).write_text(content)
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    for _, *words in map(shlex.split, lines):
        assert (
            words[0] in ("run", "launch") or oco(*words).status == 0
        )  # test_run.py has the live one
    final = [figures["final_output"][0] for figures in summary("first")["agents"].values()]
    assert final == pytest.approx([4, 6], abs=0.01)
    plans = [figures["final_output"] for figures in summary("night")["agents"].values()]
    assert np.sum(plans, axis=0) == pytest.approx([0, 0, 0, 8.5, 9, 9, 5.5, 0], abs=0.02)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example.py").write_text("\n".join(blocks(DOCS / "python.md", "python")))
    assert runpy.run_path("example.py")["result"].outputs["a"][-1] == pytest.approx([1], abs=0.01)


def test_the_robot_guide_has_a_sound_scenario(tmp_path):
    (tmp_path / "team.yaml").write_text(blocks(DOCS / "robots.md", "yaml")[0])
    assert oco_core.load_scenario(tmp_path / "team.yaml").is_real("tb1")


def test_the_budget_guides_scenario_keeps_its_limit(tmp_path):
    (tmp_path / "team.yaml").write_text(blocks(DOCS / "budgets.md", "yaml")[0])
    assert oco_core.simulate(tmp_path / "team.yaml").summary["budgets"]["fuse"]["seconds_over"] == 0


@pytest.mark.parametrize(("page", "total"), [("schedules", [0, 8, 9, 5]), ("plants", [12])])
def test_a_guides_scenario_ends_at_its_optimum(tmp_path, page, total):
    (tmp_path / "team.yaml").write_text(blocks(DOCS / f"{page}.md", "yaml")[0])
    outputs = oco_core.simulate(tmp_path / "team.yaml").outputs
    assert sum(outputs.values())[-1] == pytest.approx(total, abs=0.02)


def test_the_team_guides_scenario_ends_with_its_last_members(tmp_path):
    (tmp_path / "team.yaml").write_text(blocks(DOCS / "teams.md", "yaml")[2])
    assert oco_core.simulate(tmp_path / "team.yaml").outputs["taxi"][-1] == pytest.approx(12, 0.01)


def test_the_team_guides_newcomer_fits_its_team(tmp_path):
    site, taxi = tmp_path / "site.yaml", tmp_path / "taxi.yaml"
    for path, content in zip((site, taxi), blocks(DOCS / "teams.md", "yaml"), strict=False):
        path.write_text(content)
    team, own = oco_core.load_scenario(site), oco_core.load_scenario(taxi, [AS_NEWCOMERS])
    assert admit(own, team.document, team.digest, team.allotment.floors).ticks == team.ticks


def test_the_collision_guides_robots_pass(tmp_path):
    (tmp_path / "team.yaml").write_text(blocks(DOCS / "collisions.md", "yaml")[0])
    result = oco_core.simulate(tmp_path / "team.yaml")
    assert min(result.summary["closest_approach"], result.summary["closest_obstacle"]) > 0
    assert result.outputs["east"][-1] == pytest.approx([-1, 0], abs=0.05)


def test_the_rehearsal_guide_lists_every_fault():
    section = text(DOCS / "rehearse.md").partition("| fault |")[2].partition("\n\n")[0]
    assert set(re.findall(r"`(\w+)`", section)) == {*INSTANT_FAULTS, *LASTING_FAULTS}


def test_the_pair_guides_follower_keeps_up(tmp_path):
    (tmp_path / "team.yaml").write_text(blocks(DOCS / "pairs.md", "yaml")[0])
    summary = oco_core.simulate(tmp_path / "team.yaml").summary
    assert summary["verdict"]["worked"] and summary["pairs"]["kept"]


def test_the_schema_for_editors_is_up_to_date():
    assert (
        REFERENCE["WHOLE_SCHEMA"].read_text(encoding="utf-8") == REFERENCE["schema_for_editors"]()
    )
