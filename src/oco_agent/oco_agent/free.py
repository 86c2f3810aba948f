"""The process behind `oco free`."""

import sys

from oco_ros.executable import executable

main = executable("oco", "oco_agent.node.freeing:free")

if __name__ == "__main__":
    sys.exit(main())
