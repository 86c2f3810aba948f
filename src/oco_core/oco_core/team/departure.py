"""The end of a leaving agent: it brings its machine to rest, and hands its shares on."""

from collections.abc import Sequence

from oco_core.control.controller import Controller
from oco_core.team.context import Context
from oco_core.team.extension import AgentExtension


class Departure:
    """Times the two phases of a leave. `is_asked` is true if a user waits for the process."""

    def __init__(
        self,
        context: Context,
        controller: Controller,
        extensions: Sequence[AgentExtension],
        is_asked: bool,
    ) -> None:
        self._context = context
        self._controller = controller
        self._extensions = extensions
        self._began = context.clock.elapsed
        self._asked_at = context.clock.steady if is_asked else None
        self._rested_after = 0.0

    @property
    def _waited(self) -> float:
        """Seconds since the leave began. A user's wait counts even if /clock stands still."""
        clock = self._context.clock
        steadily = 0.0 if self._asked_at is None else clock.steady - self._asked_at
        return max(clock.elapsed - self._began, steadily)

    def is_at_rest(self, t: float) -> bool:
        """Whether every extension finds the machine at rest, after the tick at t."""
        self._rested_after = self._waited
        answers = [extension.is_at_rest(t) for extension in self._extensions]  # Each must be asked.
        return all(answers)

    def gives_up_stopping(self) -> bool:
        """Whether the machine has had all its time to come to rest."""
        context = self._context
        patience = context.setup.response_time + context.timeouts.rest + 2 * context.team.ticks.dt
        if any(extension.needs_a_share_to_stop for extension in self._extensions):
            patience += context.team.recall_time
        return self._waited > patience

    def is_over(self) -> bool:
        """Whether the neighbours have acknowledged the shares, or the wait for that is over."""
        shares = self._controller.shares
        if not shares or shares.escrow.has_handed_on:
            return True
        deadline = self._rested_after + self._context.timeouts.handover
        if shares.escrow.recall.is_active:
            deadline = max(deadline, self._context.team.recall_time)
        return self._waited > deadline + 2 * self._context.team.ticks.dt
