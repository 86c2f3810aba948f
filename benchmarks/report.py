"""report.html in a headless browser, for a team of 5 and for one of 1000."""

import statistics
import time
from typing import Any

from benchmarks.common import browser, dispatch, oco, show


def rovers(size: int) -> dict[str, Any]:
    """The keys of a team in the plane, whose map is the most that a replay has to draw."""
    entry = {
        "table": {"name": [f"r{k}" for k in range(size)], "k": list(range(size))},
        "outputs": ["x", "y"],
        "y0": ["cos(k)", "sin(k)"],
        "bounds": {"lower": -9, "upper": 9},
        "cost": "(x - 8*k/N*cos(k + t/10))^2 + (y - 8*k/N*sin(k + t/10))^2",
        "constraints": ["x^2 + y^2 - 16"],
    }
    return dispatch(size, rate=50) | {"agents": {"rovers": entry}}


def measure(scenario: str | dict[str, Any]) -> tuple[float, float]:
    """The report's megabytes, and the seconds until it is drawn."""
    with oco("simulate", scenario) as command, browser() as chromium:
        command.process.wait()
        page = command.out / "report.html"
        seconds = []
        for _ in range(3):
            chromium.driver.get("about:blank")
            began = time.monotonic()
            chromium.driver.get(page.as_uri())
            chromium.driver.get_screenshot_as_png()
            seconds.append(time.monotonic() - began)
        assert chromium.members()
        return page.stat().st_size / 1e6, statistics.median(seconds)


def main() -> None:
    size, small = measure("five_agents")
    show("five_agents", f"{size:.1f} MB, opens in {small:.2f} s")
    for title, keys in (("1000 generators", dispatch(1000)), ("1000 rovers", rovers(1000))):
        size, seconds = measure(keys)
        show(
            title, f"{size:.1f} MB, opens in {seconds:.2f} s ({seconds / small:.1f}×)", "10 MB, 3 s"
        )
