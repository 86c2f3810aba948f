"""Each command of the README and the how-to pages runs, unless it says what it needs.

Long simulations are shortened, and a live run is ended once it is under way. A command ends with
status 0 and no warning, unless its comment has `status N` or `warns`.
"""

import os
import re
import shlex
import shutil

import pytest

from oco_core import load_scenario
from support import ROOT, summary

README = (ROOT / "README.md").read_text(encoding="utf-8")
HOW_TO = re.findall(r"\((docs/.*?)\)", README.partition("| I want to |")[2].partition("\n\n")[0])
UNDER_WAY = {"run": r"running .* t +\d", "join": "joining the run", "view": "Watch the team at"}
SHORTER = {
    "simulate": ["--set", "duration=0.5"],
    "compare": ["--set", "duration=0.5"],
    "sweep": ["--set", "duration=1", "--set", "rate=20", "--seeds", "1"],
    "rehearse": ["--runs", "2"],
}
pytestmark = [pytest.mark.ros, pytest.mark.long]


class Reader:
    """Types a page's commands. One that goes on running gets a terminal of its own."""

    def __init__(self, lab, shorter):
        self.lab = lab
        self.shorter = shorter
        self.terminals = {}
        self.endings = {}  # Each terminal's status after Ctrl-C, and how its last line starts.
        self.site = lab.folder / "site"
        paths = [str(self.site), lab.environment.get("PYTHONPATH")]
        lab.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    def type(self, line):
        words = shlex.split(line, comments=True)
        comment = line.partition(" # ")[2]
        verb = words[1] if words[0] == "oco" else ""
        if words[:2] == ["pip", "install"]:  # It must not change the environment of other tests.
            words = [*words, "--target", self.site]
        if verb == "run":
            self.press_ctrl_c()
        if verb == "free":
            self.lab.until(lambda: "2 member(s)" in self.terminals["run"].output)
            self.lab.process_of(words[2]).kill()
            assert self.lab.wait(self.terminals.pop("join")) == 1
            self.endings["run"] = 1, f"Run incomplete: absent: {words[2]} "
            self.lab.until(lambda: "lost" in self.terminals["run"].output)
        child = self.lab.start(*words, *self.shorter.get(verb, ()))
        if verb in UNDER_WAY:
            self.terminals[verb] = child
            self.endings[verb] = self.ending(words)
            signs = [UNDER_WAY[verb], *[UNDER_WAY["view"]] * ("--view" in words)]
            self.lab.until(lambda: all(re.search(sign, child.output) for sign in signs))
        else:
            status = re.search(r"status (\d)", comment)
            assert self.lab.wait(child) == (int(status[1]) if status else 0)
        assert ("warning:" in child.output) == ("warns" in comment)

    def ending(self, words):
        """Ctrl-C is the proper end of a run only if that has no duration."""
        if words[1] == "view":
            return 0, ""
        if words[1] == "join":
            return 0, "The agents have left the team."
        path = self.lab.folder / words[2]
        if load_scenario(path if path.is_file() else words[2]).ticks.duration:
            return 1, "Run incomplete: interrupted at t = "
        return 0, "Run complete."

    def press_ctrl_c(self):
        while self.terminals:
            verb, child = self.terminals.popitem()
            child.ctrl_c()
            status, last_words = self.endings[verb]
            assert self.lab.wait(child) == status
            assert child.last_line.startswith(last_words)


@pytest.mark.parametrize("page", ["README.md", *HOW_TO])
def test_the_commands_of_a_page_run(lab, page):
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\\n", "")
    for name, content in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.DOTALL):
        (lab.folder / name).write_text(content)
    shutil.copytree(ROOT / "examples", lab.folder / "examples")
    has_faults = page == "docs/rehearse.md"  # A shorter simulation would end before them.
    reader = Reader(lab, SHORTER | {"simulate": []} if has_faults else SHORTER)
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
        if line.startswith("./with-ros pytest"):
            assert "\n./with-ros pytest\n" in (ROOT / ".ci/run").read_text()
        elif "# needs " not in line:
            reader.type(line.removeprefix("./with-ros "))
    reader.press_ctrl_c()
    assert lab.children and not lab.processes()
    if page == "docs/paper.md":
        assert summary(lab.folder / "bounds")["bounds"]["apply"]
        assert len(list(lab.folder.glob("paper-figures/*.pdf"))) == 4
    if has_faults:
        assert summary(lab.folder / "replay")["budgets"]["fuse"]["seconds_over"] > 0
        assert summary(lab.folder / "day")["budgets"]["fuse"]["seconds_over"] == 0
