"""Budgets that are kept at every instant: `keep: always`. docs/budgets.md has the promise.

The paper's controller meets a budget only on average. Here each agent also projects its next output
onto those whose use is within its *allowance*, which is floor + share × room (see control/shares).
The shares in use never sum to more than 1, so the allowances never exceed the limit. The
multipliers decide where shares should go, and an agent gives a share away only once its machine has
stopped using it.

Two budgets *oppose* each other if using less of one means using more of the other. No single output
is then within every allowance, and shares may be negative: the team *has debts*.

    controller, limiter          one tick: the filter, and the giving of shares; start here
    projection, outlook          the nearest allowed output, and the limits of the near future
    allot, allotment, floors     the floors and first shares, worked out before the run
    agent                        when a machine may start and stop
    commitments, roll_call       making up for lost agents when a limit falls
    set_aside                    the price for a device whose fallback is reserved
    opposing, debts, deficits    opposing budgets; anchor, cuts and least_excess are their solvers
    promise, checks, margins     what is promised, and what `oco check` says of it
    rehearsal, judge             testing that promise, with removal and load_steps
"""

from collections.abc import Mapping
from typing import Any


def is_needed(document: Mapping[str, Any]) -> bool:
    """Whether some budget is kept always."""
    return any(keys.get("keep") == "always" for keys in document.get("budgets", {}).values())
