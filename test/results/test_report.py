"""report.html, and the figures saved beside it."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import agent, random_dispatch, write_scenario

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
QUIET += " --disable-background-networking --disable-component-update"
QUIET += " --no-sandbox" * (os.geteuid() == 0)  # as root, Chromium does not start with one


def answer(page, question):
    return re.search(f"<th>{re.escape(question)}</th><td>(.*?)</td>", page)[1]


def test_the_verdict_comes_first_and_a_name_stays_text(oco, tmp_path):
    path = write_scenario(tmp_path, "<b>$x&", duration=10, rate=50, agents={"a": agent()})
    assert oco("simulate", path, "--out", "out", "--figures", "pdf").status == 0
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;$x&amp;" in page and "<b>" not in page
    assert page.index("Did it converge?") < page.index("<img")
    assert answer(page, "Did it converge?").startswith("Yes")
    assert answer(page, "Was the budget kept on average?").startswith("Yes")
    assert answer(page, "Was it kept at every instant?").startswith("No. constraint1")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="(.*?)"', page))
    assert Path("out/figures/regret.pdf").read_bytes().startswith(b"%PDF")


def test_a_large_team_that_has_not_converged_gets_a_small_page_that_says_so(oco, tmp_path):
    agents, *_ = random_dispatch(0, 1000)
    path = write_scenario(tmp_path, duration=0.3, rate=50, graph={"regular": 4}, agents=agents)
    assert oco("simulate", path, "--out", "out").status == 0
    page = Path("out/report.html").read_text()
    assert answer(page, "Did it converge?").startswith("No")
    assert answer(page, "Was the budget kept on average?").startswith("No")
    assert len(page) < 1_000_000


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_page_opens_in_a_browser_with_no_error(oco, tmp_path):
    assert oco("simulate", "wheeled_robots", "--set", "duration=3", "--out", "out").status == 0
    options = [*QUIET.split(), f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr"]
    command = [BROWSER, *options, "--dump-dom", (tmp_path / "out/report.html").as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "Paths in the plane" in done.stdout
    assert "CONSOLE" not in done.stderr  # the page's policy would log any request that it blocks
