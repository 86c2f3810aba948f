"""the memory of the live page and of its server, over an hour of wheeled_robots."""

import re
from typing import Any

import psutil

from benchmarks.common import browser, oco, show

MINUTES = 2, 10, 20, 30, 40, 50, 60


def own_memory(process: psutil.Process) -> float:
    """MB, without the pages of files. The system may drop those, which could hide a growth."""
    memory = process.memory_info()
    return float(memory.rss - memory.shared) / 2**20


def page_memory(chromium: Any) -> str:
    """What the page holds after a collection, in words."""
    order = chromium.driver.execute_cdp_cmd
    order("HeapProfiler.collectGarbage", {})
    heap = order("Runtime.getHeapUsage", {})["usedSize"] / 2**20
    nodes = order("Memory.getDOMCounters", {})["nodes"]
    processes = psutil.Process(chromium.driver.service.process.pid).children(recursive=True)
    renderers = [one for one in processes if "--type=renderer" in " ".join(one.cmdline())]
    busiest = max(renderers, key=lambda one: one.cpu_times().user)
    return f"heap {heap:.1f} MB, {nodes} nodes, process {own_memory(busiest):.0f} MB"


def main() -> None:
    options = "--view", "--processes=1", f"--set=duration={60 * MINUTES[-1] + 20}"
    # To note each request would itself take memory in the page's process.
    with oco("run", "wheeled_robots", *options) as run, browser(notes_requests=False) as chromium:
        run.reach(5)
        chromium.driver.get(re.findall(r"http://\S+", run.log.read_text())[0])
        for minute in MINUTES:
            run.reach(60 * minute)
            (server,) = run.nodes("oco_monitor.view")
            memory = f"server {own_memory(server):.1f} MB; {page_memory(chromium)}"
            show(f"the page shows {chromium.text('#clock').partition(' ')[0]} s", memory)
        run.process.wait()
        show("complete", run.summary()["reason"] or "yes")
