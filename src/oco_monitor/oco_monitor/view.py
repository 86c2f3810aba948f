"""The `view` executable."""

import sys

from oco_ros.executable import executable

main = executable("view", "oco_monitor.live_page.node:run_view")

if __name__ == "__main__":
    sys.exit(main())
