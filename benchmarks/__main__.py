"""python -m benchmarks [NAME ...], or python -m benchmarks generated[_days] [FIRST LAST]"""

import argparse
import os
import platform
from importlib import import_module

USUAL = ["startup", "simulator", "scale", "schedules", "agent", "fleet", "report", "peer"]
USUAL += ["rehearsal", "sweep"]
LONG = ["laws", "messages", "budgets", "turns", "arrivals", "crowds"]
LONG += ["kills", "starts", "soak", "watching", "bad_days", "removals", "family", "constants"]
LONG += ["verdicts", "guarantee", "pairs", "swaps", "sensors", "account", "car_park"]
LONG += ["generated", "generated_days", "wider"]


def main() -> None:
    """Run the named benchmarks, or the usual ones."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"default: {USUAL}; on request: {LONG}")
    names = parser.parse_args().names or USUAL
    seeds = []
    if names[0].startswith("generated") and len(names) == 3 and "".join(names[1:]).isdecimal():
        names, seeds = names[:1], [int(seed) for seed in names[1:]]
    if unknown := set(names) - {*USUAL, *LONG}:
        parser.error(f"there is no benchmark {unknown.pop()}; use some of {USUAL + LONG}")
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", OPENBLAS_NUM_THREADS="1")
    os.environ.setdefault("ROS_DOMAIN_ID", "17")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        module = import_module(f"benchmarks.{name}")
        print(f"\n{name}: {module.__doc__}", flush=True)
        module.main(*seeds)


if __name__ == "__main__":
    main()
