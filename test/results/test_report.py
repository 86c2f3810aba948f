"""report.html, and the figures saved beside it."""

import errno
import re
import signal
from itertools import pairwise
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from oco_core import build_scenario
from oco_core.results import writer
from oco_core.results.findings import find_optima
from oco_core.results.finish import finish
from oco_core.results.folder import LineFile
from oco_core.results.records import Sample
from oco_core.results.report.narrow import for_a_phone
from oco_core.results.report.style import name_lines, new_figure
from oco_core.results.run_log import RunLog
from oco_core.simulation.simulator import run_offline
from oco_ros import wire
from support import agent, random_dispatch, write_scenario
from watched_team import WatchedTeam


def answer(page, question):
    return re.search(f"<th>{re.escape(question)}</th><td>(.*?)</td>", page)[1]


def test_the_verdict_comes_first_and_a_name_stays_text(oco, tmp_path):
    path = write_scenario(tmp_path, "<b>$x&", duration=40, rate=50, agents={"a": agent()})
    assert oco("simulate", path, "--out", "out", "--figures", "pdf").status == 0
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;$x&amp;" in page and "<b>" not in page
    assert page.index("Did it work?") < page.index("<img")
    assert answer(page, "Did it work?").startswith("Yes")
    assert answer(page, "Was constraint1 kept?").startswith("Yes, on average")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="(.*?)"', page))
    assert Path("out/figures/regret.pdf").read_bytes().startswith(b"%PDF")


def test_a_large_team_that_has_not_converged_gets_a_small_page_that_says_so(oco, tmp_path):
    agents, *_ = random_dispatch(0, 1000)
    path = write_scenario(tmp_path, duration=0.3, rate=50, graph={"regular": 4}, agents=agents)
    assert oco("simulate", path, "--out", "out").status == 0
    page = Path("out/report.html").read_text()
    assert answer(page, "Did it work?").startswith("No")
    assert answer(page, "Was constraint1 kept?").startswith("No")
    assert len(page) < 1_000_000


def test_a_run_ends_with_answers_for_each_budget(oco, tmp_path):
    budgets = {
        "fuse": {"limit": 3, "keep": "always"},
        "energy": {"limit": 1},
        "cable": {"limit": "9 - 9.5*(t > 9)", "keep": "always"},
    }
    car = agent(constraints=[], uses=dict.fromkeys(budgets, "x"))
    path = write_scenario(tmp_path, duration=10, rate=50, budgets=budgets, agents={"a": car})
    lines = oco("simulate", path, "--out", "out").out.rpartition("\n\n")[2].splitlines()
    assert lines[0].startswith("Did it work? ")
    assert lines[1] == "Was fuse kept? Yes, at every instant."
    assert lines[2].startswith("Was energy kept? Yes, on average")
    assert lines[3].startswith("Was cable kept? No, it was over by up to 0.5, for 0.98 s")
    assert lines[4].startswith("How many messages were saved? 9")
    assert lines[5] == "Where do I look? Open out/report.html in a browser."
    assert lines[6:] == ["Run complete. Results are in out"]


def test_the_saving_of_messages_does_not_hide_the_robots_positions(oco):
    said = oco("simulate", "crossing", "--set", "duration=3", "--out", "out").out
    (line,) = (line for line in said.splitlines() if line.startswith("How many messages"))
    assert "each robot sent its position 10" in line


def test_a_plan_shows_each_condition_with_its_value(oco):
    printed = oco("simulate", "overnight", "--set", "duration=0.2", "--out", "out").out
    rows = re.findall(r"== need</th><td>(.*?), against (.*?)<", Path("out/report.html").read_text())
    assert len(rows) == 12 and all(left == right for left, right in rows)
    said = answer(Path("out/report.html").read_text(), "Did each agent meet its own conditions?")
    assert said == "Yes, at the end: 0.5*sum(p) == need, for 12 agent(s)."
    assert f"Did each agent meet its own conditions? {said}" in printed.splitlines()


def test_a_pause_is_noted_below_the_verdict(tmp_path):
    site = WatchedTeam(folder=tmp_path)
    site.run(1, a=12, b=12)
    site.run(5, {"status": wire.PAUSED}, a=12, b=12)
    site.run(1, a=12, b=12)
    site.summary()
    page = (tmp_path / "report.html").read_text()
    assert page.index("Did it work?") < page.index("Note: from t = 1 to 6 s") < page.index("<h2>")


def test_a_plot_for_a_phone_has_all_its_text_within_it_and_leaves_the_wide_one_alone():
    wide, panels = new_figure(columns=3)
    for axes in panels:
        axes.plot([0, 1, 2], [-5000, 0, 5000])
        axes.set(xlabel="law", ylabel="regret", title="A title")
        axes.set_xticks([0, 1, 2], ["dual_subgradient", "centralized", "continuous"])
    name_lines(wide, ["a name that is far too long for one line on a phone's screen", "b"])
    narrow = for_a_phone(wide)
    renderer = FigureCanvasAgg(narrow).get_renderer()
    boxes = [part.get_tightbbox(renderer) for part in (*narrow.legends, *narrow.axes)]
    assert all(narrow.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
    assert wide.get_figwidth() == 8


def test_a_condition_that_is_not_met_at_the_end_is_a_no(oco, tmp_path):
    entering = agent(subject_to=["x <= 1"], y0=[4])
    path = write_scenario(tmp_path, duration=0.2, agents={"a": entering})
    oco("simulate", path, "--out", "out")
    said = answer(Path("out/report.html").read_text(), "Did each agent meet its own conditions?")
    assert said.startswith("No, at the end 1 of 1 are not met. a: x &lt;= 1 (")


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_leaves_the_report_or_says_how_to_get_it(oco, tmp_path, monkeypatch, presses):
    def interrupted(*arguments):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return find_optima(*arguments)

    monkeypatch.setattr(writer, "find_optima", interrupted)
    path = write_scenario(tmp_path, duration=0.2, agents={"a": agent()})
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        done = oco("simulate", path, "--out", "out")
    finally:
        signal.signal(signal.SIGINT, before)
    assert Path("out/report.html").exists() == (presses == 1)
    assert ("run the command again" in done.err) == (presses == 2)


def test_a_file_that_cannot_grow_is_named_at_once(tmp_path, capsys, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "open", refuse)
    LineFile(tmp_path / "events.csv", ["t"])
    assert "events.csv is cut short: No space left" in capsys.readouterr().err


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_reading_as_large_as_a_float_can_be_gives_no_warning_of_numpy(tmp_path):
    agents = {"a": agent("exp(x) + x^12", ["x^10 - 1"])}
    scenario = build_scenario(duration=1, rate=10, agents=agents)
    results = writer.ResultWriter(scenario, tmp_path)
    for record in run_offline(scenario):
        if isinstance(record, Sample):
            results.add(record._replace(y=record.y + 3.4e38 * (record.t > 0.5)))
    assert finish(results, RunLog(live=True)).summary["verdict"]["worked"] is False


def test_a_budgets_axis_has_its_unit_as_plain_text(oco, tmp_path):
    changes = "--set", "duration=0.2", "--set", r"budgets.feeder.unit=$\x^$"
    assert oco("simulate", "overnight", *changes, "--figures", "svg", "--out", "out").status == 0
    drawn = [file.read_text() for file in (tmp_path / "out").rglob("*.svg")]
    assert sum(r" ($\x^$)<" in text for text in drawn) == 2
