"""five_agents under event_pi, live, for 20 minutes."""

from benchmarks.common import oco, show

MINUTES = 20


def main() -> None:
    settings = "--set", "controller.law=event_pi", "--set", f"duration={60 * MINUTES + 10}"
    with oco("run", "five_agents", *settings) as run:
        t = 0.0
        sent = 0
        for minute in range(1, MINUTES + 1):
            run.reach(60 * minute)
            summary = run.summary()
            total = sum(agent["messages"] for agent in summary["agents"].values())
            rate = (total - sent) / 5 / (summary["duration"] - t)
            t = summary["duration"]
            sent = total
            agent, monitor = (
                max(process.memory_info().rss for process in run.nodes(module)) / 2**20
                for module in ("oco_agent.agent", "oco_monitor.monitor")
            )
            memory = f"agent {agent:.1f} MB, monitor {monitor:.1f} MB"
            show(f"minute {minute}", f"{rate:.2f} messages, {memory}")
        run.process.wait()
        show("complete", run.summary()["reason"] or "yes")
