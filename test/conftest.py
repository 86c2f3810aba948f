"""Settings and fixtures that all tests share."""

import fcntl
import os
import signal
import sys
from importlib import util
from pathlib import Path

import pytest
from hypothesis import settings

# Ubuntu 22.04's pytest has no option `pythonpath`.
sys.path[:0] = map(str, Path(__file__).resolve().parents[:2])

from browser import open_browser
from live_support import Lab
from recorded_world import recorded_world
from support import Oco

# The folders of the slower plain tests.
COMPUTING = {"analysis", "control", "laws", "optimum", "simulation", "team"}
COMPUTING |= {"devices", "limits", "mobile", "pairs"}

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("quick")
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Under nohup or in the background, these are ignored. A child inherits that, but not a handler.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


def marks(item):
    return {mark.name for mark in item.iter_markers()}


def pytest_runtest_setup(item):
    missing = [name for name in ("rclpy", "oco_msgs.msg") if not _importable(name)]
    if missing and "ros" in marks(item):
        reason = f"ROS 2 is not set up: {missing[0]} cannot be imported"
        (pytest.fail if os.environ.get("OCO_REQUIRE_ROS") else pytest.skip)(reason)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    outcome = yield
    if "ros" in marks(item):
        refuse_a_skip(outcome.get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    outcome = yield
    refuse_a_skip(outcome.get_result())


def refuse_a_skip(report):
    """With OCO_REQUIRE_ROS=all, no node test and no whole file may skip, for any reason."""
    if report.skipped and os.environ.get("OCO_REQUIRE_ROS") == "all":
        report.outcome = "failed"
        report.longrepr = f"OCO_REQUIRE_ROS=all forbids this skip: {report.longrepr[-1]}"


def _importable(name):
    try:
        return util.find_spec(name) is not None
    except ImportError:
        return False


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Both cores have work throughout, though node tests spend half of their time waiting.

    One worker takes all tests that are `alone`, while the others compute. The other node tests
    follow, and short tests fill the gaps at the end.
    """

    def rank(item):
        own = marks(item)
        folder = Path(item.location[0]).parent.name
        computes = "ros" not in own and ("long" in own or folder in COMPUTING)
        return "alone" not in own, not computes, "ros" not in own, "long" not in own

    items.sort(key=rank)
    for item in items:
        if "alone" in marks(item):
            item.add_marker(pytest.mark.xdist_group("alone"))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    """No node test runs beside one that is `alone`, and every other test gives way to it."""
    is_alone = "alone" in marks(item)
    if not is_alone and hasattr(item.config, "workerinput"):
        os.nice(19)
    if "ros" not in marks(item):
        yield
        return
    with Path(__file__).open() as room:
        fcntl.flock(room, fcntl.LOCK_EX if is_alone else fcntl.LOCK_SH)
        yield


@pytest.fixture
def oco(tmp_path, capsys, monkeypatch):
    """The `oco` command, called in this process from an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Oco(capsys)


@pytest.fixture
def make_world():
    """Makes a simulated world that keeps all that its agents do."""
    return recorded_world


@pytest.fixture
def browser():
    browser = open_browser()
    yield browser
    browser.close()


@pytest.fixture
def lab(tmp_path):
    """Real processes on a ROS domain of their own, all ended after the test."""
    lab = Lab(tmp_path)
    yield lab
    lab.close()
