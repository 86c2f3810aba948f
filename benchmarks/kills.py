"""thirty live runs in which one agent is killed: the ticks that the others miss."""

import random

from benchmarks.common import oco, show

RUNS = 30
RATE = 100
AGENTS = 4


def main() -> None:
    rng = random.Random(0)
    entry = {
        "table": {"name": [f"a{k}" for k in range(AGENTS)], "phase": list(range(AGENTS))},
        "outputs": ["x"],
        "y0": [0],
        "bounds": {"lower": 0, "upper": 4},
        "cost": "(x - 2 - sin(t + phase))^2",
        "constraints": ["x - 1"],
    }
    scenario = {"format": 1, "duration": 7, "rate": RATE, "agents": {"all": entry}}
    missed = []
    for _ in range(RUNS):
        with oco("run", scenario) as run:
            run.reach(1)
            victim = rng.choice(run.nodes("oco_agent.agent"))
            words = victim.cmdline()
            victim.kill()
            run.process.wait()
            agents = run.summary()["agents"]
        others = [name for name in agents if f"__ns:=/{name}" not in words]
        missed.append(max(agents[name]["missed_ticks"] for name in others) / RATE)
    show("most time missed by a survivor, in all", f"{max(missed):.2f} s", "0.2 s")
    show("runs over 0.2 s", f"{sum(seconds > 0.2 for seconds in missed)} of {RUNS}", "none")
