"""The core runs without its extensions, and takes a new one with no change to itself."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from oco_core import InputError, build_scenario, extensions, load_scenario, simulate
from oco_core.scenario.load import BUNDLED
from oco_core.team.agent import Agent
from support import DATA, ROOT, agent, summary

PACKAGES = ("oco_core", "oco_ros", "oco_agent", "oco_monitor")
FOLDERS = [name.rpartition(".")[2] for name in extensions.EXTENSIONS]
MOST_FILES = 15


@pytest.fixture
def speed_cap(monkeypatch):
    """The extension in test/data/speed_cap, in the list."""
    monkeypatch.syspath_prepend(DATA)
    extensions.EXTENSIONS.append("speed_cap")
    extensions.FILTER_ORDER.append("speed_cap")
    yield
    extensions.EXTENSIONS.remove("speed_cap")
    extensions.FILTER_ORDER.remove("speed_cap")


@pytest.mark.parametrize("simulator", [{}, {"faults": []}], ids=["rows", "whole agents"])
def test_a_new_extension_adds_a_key_a_filter_and_a_figure(speed_cap, simulator):
    keys = {"duration": 4, "rate": 50, "agents": {"a": agent(constraints=[])}} | simulator
    free = simulate(build_scenario(**keys))
    capped = simulate(build_scenario(**keys, speed_cap=0.25))
    assert free.outputs["a"][-1] == pytest.approx(2, abs=0.01) and "top_speed" not in free.summary
    assert capped.outputs["a"][-1] == pytest.approx(4 * 0.25, abs=0.02)
    assert capped.summary["top_speed"] == pytest.approx(0.25)


def test_a_new_extensions_key_is_checked_as_any_other(speed_cap):
    with pytest.raises(InputError, match=r"speed_cap: .*must be above 0"):
        build_scenario(agents={"a": agent()}, speed_cap=-1)


@pytest.fixture(scope="module")
def bare_core(tmp_path_factory):
    """The import path of a copy of oco with no extension's folder, and with the list emptied."""
    folder = tmp_path_factory.mktemp("bare")
    for package in PACKAGES:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "src" / package / package, folder / package, ignore=ignored)
    for path in folder.glob("*/extensions/*"):
        if path.name in FOLDERS:
            shutil.rmtree(path)
    interface = folder / "oco_core/extensions/__init__.py"
    text, count = re.subn(r"(?s)\nEXTENSIONS = \[.*?\]", "\nEXTENSIONS = []", interface.read_text())
    assert count == 1
    interface.write_text(text)
    return os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])


def run_python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


OCO = "import sys; from oco_core.cli.main import main; sys.exit(main(sys.argv[1:]))"


def test_the_papers_example_runs_offline_without_the_extensions(bare_core, tmp_path):
    arguments = "simulate", "five_agents", "--set", "duration=1", "--out", tmp_path / "out"
    done = run_python(OCO, *arguments, PYTHONPATH=bare_core)
    assert done.returncode == 0, done.stderr
    bare = summary(tmp_path / "out")
    whole = simulate(load_scenario("five_agents", {"duration": 1})).summary
    assert bare["cost"] == whole["cost"] and "closest_approach" not in bare
    assert (tmp_path / "out/report.html").exists()


def test_a_feature_without_its_extension_is_refused(bare_core):
    done = run_python(OCO, "check", "chargers", PYTHONPATH=bare_core)
    assert done.returncode == 2 and "'always' is unknown" in done.stderr


@pytest.mark.ros
def test_the_papers_example_runs_live_without_the_extensions(bare_core, lab):
    arguments = "run", "five_agents", "--set", "duration=2", "--out", lab.out
    run = lab.start(sys.executable, "-c", OCO, *arguments, PYTHONPATH=bare_core)
    assert lab.wait(run) == 0, run.output
    assert summary(lab.out)["complete"] and "closest_approach" not in summary(lab.out)


IMPORTS = """
import json, sys
from oco_core import load_scenario, simulate
simulate(load_scenario(sys.argv[1], {"duration": 0.2, "faults": []}))
parts = [name.split(".") for name in sys.modules if name.startswith("oco_core.extensions.")]
print(json.dumps(sorted({part[2] for part in parts if len(part) > 3})))
"""


@pytest.mark.parametrize(("name", "used"), [("five_agents", []), ("crossing", ["mobile"])])
def test_a_run_imports_only_the_extensions_that_it_needs(name, used):
    done = run_python(IMPORTS, BUNDLED / f"{name}.yaml")
    assert json.loads(done.stdout) == used, done.stderr


def test_what_every_tick_of_the_papers_example_runs_fits_in_a_few_files(monkeypatch):
    """Some ticks also broadcast, report or send a heartbeat, which takes further files."""
    core = Path(extensions.__file__).parents[1]
    ticks = []
    step = Agent.step

    def watched_step(self, *arguments):
        files = set()
        before = self.controller.tally.t
        sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename)))
        try:
            return step(self, *arguments)
        finally:
            sys.setprofile(None)
            if self.controller.tally.t > before:
                ticks.append({file for file in files if file.is_relative_to(core)})

    monkeypatch.setattr(Agent, "step", watched_step)
    simulate(load_scenario("five_agents", {"duration": 0.5, "faults": []}))
    in_every_tick = set.intersection(*ticks)
    assert core / "laws/paper.py" in in_every_tick and len(in_every_tick) <= MOST_FILES
    assert np.mean([files == in_every_tick for files in ticks]) > 0.25
