"""The limits' part of an agent: when its machine may start, may stop, and is at rest."""

from collections.abc import Iterator

import numpy as np

from oco_core.arrays import Array
from oco_core.control.observation import Mode
from oco_core.extensions.limits.allotment import stop_outputs, with_floors
from oco_core.extensions.limits.controller import LimitsController
from oco_core.extensions.limits.roll_call import RollCall
from oco_core.team.agent import Agent
from oco_core.team.extension import AgentExtension
from oco_core.team.messages import Heartbeat


class LimitsAgent(AgentExtension):
    """Decides when an agent's machine may start and stop without breaking a limit.

    A *lender*, such as a discharging battery, uses more when it stops. So it must first recall the
    shares that cover its stop.
    """

    holds_a_share = True

    def __init__(self, agent: Agent) -> None:
        controller = agent.controller
        limits = controller.extension(LimitsController)
        assert limits and controller.shares
        self.needs_a_share_to_stop = bool(with_floors(controller.setup.allotment).lends.item())
        self._context = agent.context
        self._controller = controller
        self._drive = agent.drive
        self._loop = agent.loop
        self._limiter = limits.limiter
        self._escrow = controller.shares.escrow
        self._stop = stop_outputs(controller.problem.sets)
        self._stopped_at: float | None = None  # the first tick of the stop, in the run's time
        self._roll_call: RollCall | None = None
        if self._limiter.room_varies:
            self._roll_call = RollCall(agent.context, self._limiter, agent.channels, agent.topology)

    def review_the_team(self) -> None:
        if self._roll_call:
            self._roll_call.update()

    def after_tick(self, t: float) -> None:
        if self._roll_call:
            self._roll_call.note_the_room(t)

    def listens_to(self) -> frozenset[str]:
        return self._roll_call.listens_to if self._roll_call else frozenset()

    def hear_heartbeat(self, source: str, message: Heartbeat, attachment: bytes) -> None:
        if self._roll_call:
            self._roll_call.hear(source, message, attachment)

    def needs_a_heartbeat(self) -> bool:
        return bool(self._roll_call and self._roll_call.is_due())

    def heartbeat_attachment(self) -> bytes:
        return self._roll_call.tell() if self._roll_call else b""

    def awaited(self, seconds_in_hand: float) -> str:
        """Why the agent cannot start yet, or an empty text.

        A new run hands out the first shares, so no order of an earlier run may still act.
        """
        context = self._context
        if seconds_in_hand >= context.setup.response_time or context.run or self._drive.is_exact:
            return ""
        return "waiting for its device to follow the first order"

    def steers_held_machine(self, mode: Mode) -> bool:
        """Whether this is a leaving agent's simulated plant, which is steered to its least use."""
        is_plant = self._drive.is_exact and not self._drive.motion
        return mode.is_leaving and is_plant and self._loop.is_measured

    def objection_to_stopping(self) -> str:
        if not self.needs_a_share_to_stop or self._is_stop_covered():
            return ""
        return (
            f"the device of {self._context.setup.name} keeps its last order, since its stop would "
            "break a limit: the others are lost, are ending too, or could not make room; switch "
            "off the machines that rely on it, and then this one"
        )

    def _is_stop_covered(self) -> bool:
        """Whether a stop is within the allowance, or before the first tick within the use."""
        loop = self._loop
        if loop.x is None:
            return False
        covered = self._limiter.allowance if loop.has_ticked else self._use(loop.x)
        is_within = self._use(self._stop) <= covered + 1e-9 * (1 + np.abs(covered))
        return bool(is_within[:, self._controller.budgets.is_always].all())

    def _use(self, y: Array) -> Array:
        t = max(self._context.clock.elapsed, 0.0)
        return self._controller.problem.evaluate(t, y, self._loop.signals.values).g

    def is_at_rest(self, t: float) -> bool:
        """Whether no earlier order can still act, and the use has fallen."""
        if self.objection_to_stopping():
            self._stopped_at = None
            return False
        if self._stopped_at is None:
            self._stopped_at = t
        is_settled = t >= self._stopped_at + self._context.setup.response_time - 1e-9
        has_fallen = self._limiter.is_within(self._controller.use, self._limiter.stopped_use)
        return is_settled and has_fallen and self._loop.is_measured

    def is_within_its_share(self) -> bool:
        return self._limiter.is_within(self._controller.use, self._limiter.allowance)

    def warnings(self) -> Iterator[str]:
        if self._escrow.recall.is_active and self.objection_to_stopping():
            yield "others use room that its device lends, so it stops once they give that back"

    def diagnostic_values(self) -> dict[str, object]:
        values: dict[str, object] = {}
        for column, budget in enumerate(self._controller.budgets):
            if budget.keep == "always":
                values[f"{budget.name}.share"] = self._escrow.share[0, column]
                values[f"{budget.name}.allowance"] = self._limiter.allowance[0, column]
        return values
