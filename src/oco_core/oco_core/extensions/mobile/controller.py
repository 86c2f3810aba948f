"""The mobile robots' part of a controller: the filters "route" and "collisions"."""

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.control.observation import Observation
from oco_core.extensions.mobile.chassis import chassis_of
from oco_core.extensions.mobile.collisions.avoider import Avoider, Workspace
from oco_core.extensions.mobile.motion_filter import MotionLimiter


class MobileController(ControllerExtension):
    """Adds the robots' speed limits and collision avoidance to a controller's tick.

    `robots` is None if no filter needs to know how the robots move. The drives then apply the speed
    limits, and the robots count as plain integrators.
    """

    def __init__(self, controller: Controller, workspace: Workspace) -> None:
        self.robots: MotionLimiter | None = None
        self._controller = controller
        self._workspace = workspace

    @property
    def avoider(self) -> Avoider | None:
        """The collision avoidance of the robots with a radius, or None if there are none."""
        return self.robots.avoider if self.robots else None

    def connect(self) -> None:
        controller = self._controller
        is_constrained = any(one.has_hard_constraints for one in controller.extensions)
        chassis = chassis_of(controller.agents).values()
        if not any(one.radius or is_constrained or not one.reverses for one in chassis):
            return
        robots = MotionLimiter(
            controller.agents, controller.problem.sets, self._workspace, controller.dt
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

    def lead_time(self, y: Array, goal: Array) -> Array | None:
        return self.robots.driving_time(y, goal) if self.robots else None

    def join(self, t: float, has_old_edges: bool) -> None:
        if self.avoider:
            self.avoider.enter_late()
