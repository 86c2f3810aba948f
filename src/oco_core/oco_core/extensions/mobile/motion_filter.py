"""The filters of mobile robots, which have speed limits and cannot stop at once."""

from collections.abc import Sequence

import numpy as np

from oco_core.arrays import Array
from oco_core.control.margins import STOPPING_TIME
from oco_core.extensions.mobile.chassis import Fleet, chassis_of, heading
from oco_core.extensions.mobile.collisions.avoider import Avoider, Workspace
from oco_core.model.agent import AgentModel, first_outputs
from oco_core.model.kinematics import Motion, turned
from oco_core.model.sets import TeamSet

DETOUR = 1.5  # the length of a robot's way, over that of the straight line
NEAR_ENOUGH = 0.2  # of its lookahead: a robot that is this far past its goal does not come round


class MotionLimiter:
    """Models how a controller's robots move, and adapts their targets to that.

    Call `look` on each tick. A `motion` has a row for each of the agents in `rows`.
    """

    def __init__(
        self, agents: Sequence[AgentModel], sets: TeamSet, workspace: Workspace, dt: float
    ) -> None:
        by_row = chassis_of(agents)
        self.rows = np.array(list(by_row))
        chassis = list(by_row.values())
        self._fleet = Fleet(chassis)
        self._sets = sets
        self._dt = dt
        self._width = min(sets.lower.shape[1], 3)
        self.motion: Motion = self._fleet.at_rest(first_outputs(agents)[self.rows])
        self.stray = np.zeros((len(agents), 1))
        self._allow_for_straying()
        self._driving_time = np.zeros(len(agents))
        # A command may stay in force for this long, if its agent dies.
        self._holding_times = np.array([dt, (STOPPING_TIME + dt) / 2, STOPPING_TIME + dt])
        self.ticks_until_stopped = np.ones((len(agents), 1))
        self.ticks_until_stopped[self.rows] = self._holding_times[-1] / dt

        self._has_radius = self._fleet.radius > 0
        self.avoiding = self.rows[self._has_radius]
        self.avoider: Avoider | None = None
        if len(self.avoiding):
            names = [agents[row].name for row in self.avoiding]
            box = sets.lower[self.avoiding, :2], sets.upper[self.avoiding, :2]
            self.avoider = Avoider(
                names, [one for one in chassis if one.radius], box, workspace, dt
            )

    def _allow_for_straying(self) -> None:
        """Bound how far a turning robot leaves the straight line to its point of rest."""
        fleet = self._fleet
        delay = fleet.lag + self._dt
        swing = np.where(fleet.is_wheeled, fleet.max_angular, 0) * delay
        stray = 0.25 * fleet.max_linear * delay * np.minimum(swing, 2)
        self.stray[self.rows, 0] = np.maximum(self.stray[self.rows, 0], stray)

    def set_speed_limit(self, key: str, value: float) -> None:
        """Change a limit. Beacons keep the first one, as a robot takes time to slow down."""
        self._fleet.set_speed_limit(key, value)
        self._allow_for_straying()

    def look(self, t: float, motion: Motion) -> None:
        """Update the robots' motion, and what they must avoid."""
        self.motion = motion
        if self.avoider:
            pose, twist = self.motion
            self.avoider.look(t, Motion(pose[self._has_radius], twist[self._has_radius]))

    def coast(self, y: Array) -> Array:
        """(n, P): how far each output would still move after a stop."""
        fleet = self._fleet
        rest = fleet.output(fleet.resting_pose(self.motion)) - fleet.output(self.motion.pose)
        coast = np.zeros_like(y)
        coast[self.rows, : self._width] = rest[:, : self._width]
        return coast

    def driving_time(self, y: Array, goal: Array) -> Array:
        """(n,): seconds in which each robot surely gets to a goal, with a turn and a detour.

        It never falls, so that a robot which has set off for a lower limit does not turn back.
        """
        fleet = self._fleet
        way = DETOUR * np.linalg.norm((goal - y)[self.rows], axis=1)
        seconds = way / fleet.max_linear + np.pi / fleet.max_angular + DETOUR * fleet.lag
        self._driving_time[self.rows] = np.maximum(self._driving_time[self.rows], seconds)
        return self._driving_time

    def guide(self, y: Array, target: Array, goal: Array) -> Array:
        """The next outputs (n, P), within the speed limits and round whatever is in the way."""
        velocity = self._limited((target - y) / self._dt)
        if self.avoider:
            rows = self.avoiding
            velocity[rows, :2] = self.avoider.steer(velocity[rows, :2], (goal - y)[rows, :2])
            velocity = self._limited(velocity)
            inside = self._sets.project(y)
            nearest = y + self._sets.project(inside + self._dt * velocity) - inside
            is_inside = (np.abs(y - inside) < 1e-9).all(axis=1)
            velocity[rows] = np.where(is_inside[:, None], (nearest - y) / self._dt, velocity)[rows]
        guided = target.copy()
        guided[self.rows] = (y + self._dt * velocity)[self.rows]
        return guided if self._fleet.reverses.all() else self.drivable(y, guided, goal)

    def drivable(self, y: Array, target: Array, goal: Array) -> Array:
        """The same targets, within the speed limits, and with no step backwards that is barred."""
        rows = self.rows
        velocity = (target - y) / self._dt
        if not self._fleet.reverses.all():
            way = (goal - y)[rows, :2]
            velocity[rows, :2] = forwards_only(velocity[rows, :2], way, self._fleet, self.motion)
        drivable = target.copy()
        drivable[rows] = (y + self._dt * self._limited(velocity))[rows]
        return drivable

    def ways(self, y: Array, steps: Array) -> Array:
        """(T, K, n, P): where each of K steps (K, n, P) ends, if no other command follows it.

        A robot goes on for a while, on an arc, and then coasts. Any other output takes the step.
        """
        fleet = self._fleet
        width = self._width
        ways = np.tile(y + steps, (len(self._holding_times), 1, 1, 1))
        twists = fleet.twist(steps[:, self.rows, :width] / self._dt, self.motion.pose)
        twists *= fleet.reach(twists)[..., None]
        moves = fleet.run_out(self.motion, twists, self._holding_times[:, None, None, None])
        ways[:, :, self.rows, :width] = y[self.rows, :width] + moves[..., :width]
        return ways

    def _limited(self, velocity: Array) -> Array:
        twist = self._fleet.twist(velocity[self.rows, : self._width], self.motion.pose)
        velocity[self.rows] *= self._fleet.reach(twist)[:, None]
        return velocity

    def brake(self, y: Array, target: Array) -> Array:
        """Shorten the steps that are not safe. A shorter step still keeps a convex budget."""
        if not self._fleet.reverses.all():
            target = self._without_reversing(y, target)
        if not self.avoider:
            return target
        rows = self.avoiding
        step = (target - y)[rows]
        braked = target.copy()
        braked[rows] = y[rows] + self.avoider.brake(step[:, :2] / self._dt)[:, None] * step
        return braked

    def turning_instead(self, y: Array, target: Array) -> Array | None:
        """The same targets, with a turn on the spot for each step backwards that is barred.

        It is None if there is no such step.
        """
        fleet = self._fleet
        if fleet.reverses.all():
            return None
        yaw = self.motion.pose[:, 3]
        forward, sideways = turned((target - y)[self.rows, :2], -yaw).T
        is_barred = ~fleet.reverses & (forward < -1e-12)
        if not is_barred.any():
            return None
        longest = np.where(is_barred, fleet.max_angular, 0) * fleet.lookahead * self._dt
        swing = np.copysign(np.minimum(np.hypot(forward, sideways), longest), sideways)
        step = turned(np.column_stack([0 * swing, swing]), yaw)
        turning = target.copy()
        turning[self.rows[is_barred], :2] = (y[self.rows, :2] + step)[is_barred]
        return turning

    def _without_reversing(self, y: Array, target: Array) -> Array:
        """Cancel each step that would take a forward-only robot backwards.

        A filter may have bent a step backwards. Its other part alone could break a limit.
        """
        forward = ((target - y)[self.rows, :2] * heading(self.motion.pose)).sum(axis=1)
        barred = self.rows[~self._fleet.reverses & (forward < -1e-12)]
        target = target.copy()
        target[barred] = y[barred]
        return target


def forwards_only(velocity: Array, way: Array, fleet: Fleet, motion: Motion) -> Array:
    """The outputs' velocities (m, 2), with none backwards. `way` is what is left to each goal.

    A robot turns on the spot instead, which swings its output round its centre. A goal inside of
    that circle cannot be reached so, and the robot first drives on.
    """
    yaw = motion.pose[:, 3]
    forward, sideways = turned(velocity, -yaw).T
    goal = turned(way, -yaw) + fleet.lookahead[:, None] * [1, 0]  # as seen from the centre
    depth = 1 - np.linalg.norm(goal, axis=1) / np.maximum(fleet.lookahead, 1e-300)
    speed = np.hypot(forward, sideways)
    is_just_past = (depth > 0) & (goal[:, 0] > 0)
    turn = np.where(is_just_past, sideways, np.where(sideways > 0, speed, -speed))
    drives_on = depth > NEAR_ENOUGH
    instead = np.column_stack([np.where(drives_on, speed, 0), np.where(drives_on, 0, turn)])
    is_barred = ~fleet.reverses & (forward < 0)
    return np.where(is_barred[:, None], turned(instead, yaw), velocity)
