"""The process behind `oco stop`."""

import sys

from oco_ros.executable import executable

main = executable("oco", "oco_agent.node.stopping:stop")

if __name__ == "__main__":
    sys.exit(main())
