"""./with-ros, where it does not have to install anything."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT


@pytest.fixture
def with_ros(tmp_path):
    """A copy of the script, whose `python` does what the given shell code says for `-m venv`."""
    for name in ("with-ros", "pyproject.toml", ".ci/ubuntu-24.04.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)

    def run(on_venv="exit 1", **settings):
        python = tmp_path / "python"
        script = f'if [ "$1" = -m ]; then {on_venv}; fi; exec "{sys.executable}" "$@"'
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
        environment = os.environ | {"PYTHON": str(python), "OCO_ROS": "none"} | settings
        options = {"capture_output": True, "text": True, "start_new_session": True}
        return subprocess.run([tmp_path / "with-ros", "true"], env=environment, **options)

    return run


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="the ROS wheels are for x86_64")
def test_a_missing_compiler_gets_the_command_that_installs_it(with_ros):
    done = with_ros(OCO_ROS="kilted", CXX="no-such-compiler")
    assert done.returncode == 1 and "sudo apt install g++ make" in done.stderr


def test_a_set_up_that_was_interrupted_starts_afresh(with_ros):
    assert "interrupted; run this again" in with_ros("kill -TERM $PPID; exit 1").stderr
    again = with_ros("echo no space left; exit 1")
    assert again.returncode == 1 and "no space left" in again.stderr


def test_run_says_what_to_install_where_there_is_no_ros(tmp_path):
    program = (
        "import sys; sys.modules['rclpy'] = None; import oco_core.cli.main as m; exit(m.main())"
    )
    command = [sys.executable, "-c", program, "run", "five_agents"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "ROS 2 was not found. Install" in done.stderr
