"""Run a scenario's wheeled robots in MuJoCo: python examples/mujoco_robots/run.py [SCENARIO]"""

import argparse
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from world import World

from oco_core import InputError, load_scenario
from oco_core.extensions.mobile.floor import obstacles_of

STEP = 0.02  # s of simulated time between two messages on /clock


def main() -> int:
    """Start the world and the team, and return 0 if the run is complete with no contact."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="crossing")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--out", metavar="DIR", help="the result folder")
    parser.add_argument("--window", action="store_true", help="show MuJoCo's viewer")
    arguments = parser.parse_args()
    overrides = [*arguments.set, "team.simulate_robots=false"]
    try:
        scenario = load_scenario(arguments.scenario, overrides)
    except InputError as error:
        parser.error(str(error))
    robots = {agent.name: dict(agent.robot) for agent in scenario.agents if agent.robot}
    if {settings["type"] for settings in robots.values()} != {"diff_drive"}:
        parser.error("this world has only wheeled robots; give each robot the type diff_drive")

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("mujoco")
    world = World(node, robots, obstacles_of(scenario).rows())
    command = ["oco", "run", arguments.scenario, "--use-sim-time"]
    command += [word for override in overrides for word in ("--set", override)]
    command += ["--out", arguments.out] if arguments.out else []
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C ends the team, and that ends the world.
    with subprocess.Popen(command) as team, ExitStack() as stack:
        window = None
        if arguments.window:
            from mujoco import viewer

            window = stack.enter_context(viewer.launch_passive(world.model, world.data))
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while team.poll() is None:
            due = time.monotonic() + STEP
            world.step(STEP)
            if window:
                window.sync()
            for _ in robots:
                executor.spin_once(timeout_sec=0)
            time.sleep(max(due - time.monotonic(), 0))
    print(f"MuJoCo had a robot in contact with another, or an obstacle, in {world.contacts} steps.")
    return team.wait() or int(world.contacts > 0)


if __name__ == "__main__":
    sys.exit(main())
