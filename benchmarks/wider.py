"""further seeds and cases for the checks of some tests, and the README's pictures."""

import runpy
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.common import show

ROOT = Path(__file__).resolve().parents[1]

# By the file under test/ and the test's name, the arguments of each further case.
CASES: dict[str, dict[str, list[tuple[Any, ...]]]] = {
    "analysis/test_guarantee.py": {
        "test_no_bound_is_passed_at_any_time": [(1000,), (1002,)],
        "test_no_bound_is_passed_from_a_start_outside_the_sets": [(1000,), (1001,), (1002,)],
        "test_five_agents_carries_the_guarantee_from_the_papers_random_start": [
            (seed,) for seed in range(4)
        ],
    },
    "optimum/test_optimum.py": {
        "test_the_optima_of_random_problems_match_cvxpy": [(2, 3), (4, 5), (8, 4)],
    },
    "extensions/devices/test_slow_devices.py": {
        "test_after_a_step_the_excess_is_at_most_the_step_for_a_period_and_a_response": [
            (seed,) for seed in range(2)
        ],
    },
    "extensions/mobile/test_collisions.py": {
        "test_robots_that_cannot_hear_each_other_do_not_collide": [("02", 2), ("02 03 12 13", 2)],
    },
    "extensions/pairs/test_pairs.py": {
        "test_problems_of_the_family_reach_their_optimum_on_a_lossy_network": [(101,), (102,)],
    },
}


def the_readmes_pictures_are_drawn() -> None:
    """Check that their command writes both pictures."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, str(ROOT / "docs" / "make_picture.py"), folder]
        assert subprocess.run(command, cwd=folder).returncode == 0
        for name in ("team.png", "bounds.png"):
            assert Path(folder, name).read_bytes().startswith(b"\x89PNG")


def count_passes(check: Callable[..., None], cases: Sequence[tuple[Any, ...]]) -> None:
    """Run a check on each case, and print the failures and the number that pass."""
    passes = 0
    for arguments in cases:
        try:
            check(*arguments)
        except AssertionError as error:
            show(f"failed: {arguments}", str(error))
        else:
            passes += 1
    show(check.__name__.removeprefix("test_").replace("_", " "), f"{passes} of {len(cases)}", "all")


def main() -> None:
    """Run all further cases."""
    sys.path.insert(0, str(ROOT / "test"))  # for the modules that the tests share
    for path, tests in CASES.items():
        module = runpy.run_path(str(ROOT / "test" / path))
        for name, cases in tests.items():
            count_passes(module[name], cases)
    count_passes(the_readmes_pictures_are_drawn, [()])
