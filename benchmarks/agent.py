"""an agent of five_agents under event_pi, beside an idle stock node with a 200 Hz timer."""

import statistics
import sys
import time

import psutil

from benchmarks.common import ending, oco, show

STOCK_NODE = """
import contextlib, rclpy
rclpy.init()
node = rclpy.create_node("idle")
node.create_timer(1 / 200, lambda: None)
with contextlib.suppress(Exception):
    rclpy.spin(node)
"""
DURATION, WINDOW = 40, 30


def cpu_seconds(process: psutil.Process) -> float:
    """Of all its threads."""
    return float(sum(process.cpu_times()[:2]))


def main() -> None:
    stock = psutil.Popen([sys.executable, "-c", STOCK_NODE])
    settings = "--set", "controller.law=event_pi", "--set", f"duration={DURATION}"
    with ending(stock), oco("run", "five_agents", *settings) as run:
        run.reach(3)
        nodes = [stock, *run.nodes("oco_agent.agent")]
        before = list(map(cpu_seconds, nodes))
        time.sleep(WINDOW)
        idle, *loads = [(cpu_seconds(p) - t) / WINDOW for p, t in zip(nodes, before, strict=True)]
        small, *sizes = [process.memory_info().rss / 2**20 for process in nodes]
        run.process.wait()
        missed = max(agent["missed_ticks"] for agent in run.summary()["agents"].values())
    load, size = statistics.mean(loads), max(sizes)
    show("CPU", f"{load / idle:.2f}× ({load:.1%} of a core against {idle:.1%})", "0.75×")
    show("memory", f"{size / small:.2f}× ({size:.0f} MB against {small:.0f})", "2×")
    show("missed ticks, of the worst agent", f"{missed / (200 * DURATION):.2%}", "1%")
