"""The mobile robots' part of a controller: the filters "route" and "collisions"."""

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.control.observation import Observation
from oco_core.extensions.mobile.chassis import chassis_of
from oco_core.extensions.mobile.collisions.avoider import Avoider, Floor
from oco_core.extensions.mobile.motion_filter import MotionLimiter


class MobileController(ControllerExtension):
    """`robots` is None where nothing needs a robot's motion to be planned.

    The drives then apply the limits of speed, and the robots count as plain integrators.
    """

    def __init__(self, controller: Controller, floor: Floor) -> None:
        self.robots: MotionLimiter | None = None
        self._controller = controller
        self._floor = floor

    @property
    def avoider(self) -> Avoider | None:
        """That of the robots with a radius, if there are any."""
        return self.robots.avoider if self.robots else None

    def connect(self) -> None:
        controller = self._controller
        is_constrained = any(one.has_hard_constraints for one in controller.extensions)
        chassis = chassis_of(controller.agents).values()
        if not any(one.radius or is_constrained or not one.reverses for one in chassis):
            return
        robots = MotionLimiter(
            controller.agents, controller.problem.sets, self._floor, controller.dt
        )
        self.robots = controller.motion = robots
        self.filters = {
            "route": lambda seen, move, target: robots.guide(move.y, target, move.wish),
            "collisions": lambda seen, move, target: robots.brake(move.y, target),
        }

    def observe(self, seen: Observation, y: Array) -> Observation:
        if self.robots and seen.motion:
            self.robots.look(seen.t, seen.motion)
        return seen

    def pending_outputs(self, y: Array) -> list[Array]:
        return [y + self.robots.coast(y)] if self.robots else []

    def join(self, t: float, has_old_edges: bool) -> None:
        if self.avoider:
            self.avoider.enter_late()
