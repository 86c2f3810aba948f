"""The process that `robot.watchdog` starts."""

import sys

from oco_ros.executable import executable

main = executable("watchdog", "oco_agent.plants.watchdog_node:watch")

if __name__ == "__main__":
    sys.exit(main())
