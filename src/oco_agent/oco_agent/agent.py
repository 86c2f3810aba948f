"""The `agent` executable."""

import sys

from oco_ros.executable import executable

main = executable("agent", "oco_agent.node.host:host_agents")

if __name__ == "__main__":
    sys.exit(main())
