"""The `agent` executable."""

import os
import sys

from oco_core.errors import report_errors
from oco_core.interrupt import Interrupt


@report_errors("agent")
def main() -> int:
    """Catch signals first: the imports take a second, and Ctrl-C may come during them."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with Interrupt(restore=False) as interrupt:
        from oco_agent.host import host_agents

        return host_agents(interrupt)


if __name__ == "__main__":
    sys.exit(main())
