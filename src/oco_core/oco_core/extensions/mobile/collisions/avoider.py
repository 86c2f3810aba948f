"""Collision avoidance for those of one controller's robots that have a radius."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.extensions.mobile import margins
from oco_core.extensions.mobile.chassis import Chassis, Fleet, heading
from oco_core.extensions.mobile.collisions.brake import safe_part
from oco_core.extensions.mobile.collisions.detour import Detours
from oco_core.extensions.mobile.collisions.right_of_way import RightOfWay
from oco_core.extensions.mobile.collisions.traffic import (
    BEACON_PERIOD,
    TEAM_BEACON_PERIOD,
    Beacons,
    Discs,
    Traffic,
)
from oco_core.extensions.mobile.obstacles import Obstacles
from oco_core.model.kinematics import Motion, turned, within

JOYSTICK_CLAIM = 5.0  # s of its way that a robot claims while a joystick drives it
ARRIVED = 0.05  # m from its goal within which a robot counts as settled


class Workspace(NamedTuple):
    """What all robots know of their surroundings."""

    obstacles: Obstacles
    sight: float  # m within which two robots hear all of each other's beacons
    robots: tuple[str, ...]  # those that are surely there, so that none may be unaccounted for


class Avoider:
    """Steers and brakes m robots, so that they keep clear of other robots and of obstacles.

    On each tick call `look`, `steer` and `brake`. Velocities (m, 2) are those of the outputs.
    """

    def __init__(
        self,
        names: Sequence[str],
        chassis: Sequence[Chassis],
        box: tuple[Array, Array],
        workspace: Workspace,
        dt: float,
    ) -> None:
        m = len(names)
        self.traffic = Traffic(names, workspace.sight, workspace.robots)
        self.sent = np.zeros(m, dtype=np.int64)
        self.is_cut_off = np.zeros(m, dtype=bool)
        self.motion = Motion(np.zeros((m, 4)), np.zeros((m, 4)))
        self._fleet = Fleet(chassis)
        self._detours = Detours(
            self._fleet.radius, self._fleet.max_linear, *box, workspace.obstacles.walls()
        )
        self._right_of_way = RightOfWay(self._fleet.radius)
        self._dt = dt
        self._t = 0.0
        self._obstacles = workspace.obstacles
        self._has_walls = workspace.obstacles.is_wall.any()
        self._fixed = _as_discs(workspace.obstacles, self.centre)
        self._discs = self._fixed
        self._coast = np.zeros((m, 2))
        self._is_settled = np.zeros(m, dtype=bool)
        self._stands = np.ones(m, dtype=bool)
        self._listens_until: float | None = None
        self._is_entering = False
        self._joystick = np.zeros(2)  # in the robot's own frame
        self._joystick_speed = 0.0  # the highest of this takeover
        self._joystick_until = -np.inf
        self._last_beat = -1
        self._last_team_beat = -1

    def enter_late(self) -> None:
        """Stay parked until all robots that may move have heard these ones.

        Until then, the others may still count these robots as parked.
        """
        self._is_entering = True

    def announce_takeover(self, velocity: Array, until: float) -> None:
        """Claim the way of a robot that a joystick drives, since it cannot be braked."""
        earlier = self._joystick_speed if self._t < self._joystick_until else 0.0
        self._joystick = velocity
        self._joystick_speed = max(earlier, float(np.linalg.norm(velocity)))
        self._joystick_until = until

    @property
    def centre(self) -> Array:
        """(m, 2): the robots' centres."""
        return self.motion.pose[:, :2]

    def look(self, t: float, motion: Motion) -> None:
        """Update the robots' own motion, and the discs that they must avoid.

        The robots stand still until they have had time to hear the others.
        """
        self.motion = motion
        self._t = t
        if self._listens_until is None:
            self._listens_until = t + margins.NEAR_SILENCE
        self._coast = self._fleet.resting_pose(motion)[:, :2] - self.centre
        self.is_cut_off = self.traffic.is_cut_off(t) & (t >= self._listens_until)
        if self._is_entering and t >= self._listens_until:
            self._is_entering = not self.traffic.admits(t)
        self._stands = self.is_cut_off | (t < self._listens_until or self._is_entering)
        if self._has_walls:
            self._fixed = _as_discs(self._obstacles, self.centre)
        pairs = zip(self.traffic.discs(t), self._fixed, strict=True)
        self._discs = Discs(*(np.concatenate(pair, axis=1) for pair in pairs))

    def steer(self, velocity: Array, way: Array) -> Array:
        """A velocity that leads round the others. `way` (m, 2) is what is left to each goal."""
        discs = self._discs
        has_arrived = np.linalg.norm(way, axis=1) < ARRIVED
        is_waiting = self._is_goal_taken(way)
        self._is_settled = has_arrived | is_waiting
        is_claiming = self._right_of_way.update_claims(
            self._t, way, self._is_settled | self._stands
        )
        sidestep = self._right_of_way.sidestep(self.centre, discs)
        yields = np.linalg.norm(sidestep, axis=1) > 0
        is_straight = is_waiting & ~yields
        way = np.where(yields[:, None], sidestep, way)
        velocity = np.where(yields[:, None], self._sidestep_velocity(sidestep), velocity)

        # Whoever claims its way plans only round what will not step aside.
        is_claimed = (discs.claim != 0).any(axis=2) & discs.outranks
        matters = np.where(
            (is_claiming & ~yields)[:, None], discs.is_fixed | is_claimed, ~is_straight[:, None]
        )
        turn = self._detours.turn(
            self.centre, way, discs._replace(is_there=discs.is_there & matters)
        )
        pace = np.linalg.norm(velocity, axis=1) / np.maximum(np.linalg.norm(way, axis=1), 1e-300)
        velocity = np.where((turn == 0)[:, None], velocity, pace[:, None] * turned(way, turn))
        # A wheeled robot that may not advance may still turn.
        advance = self._of_the_centre(velocity)
        return velocity - (1 - self._safe_part(advance))[:, None] * advance

    def _is_goal_taken(self, way: Array) -> Array:
        """(m,): whether a robot is near its goal, and something has settled right on that."""
        discs = self._discs
        fleet = self._fleet
        goal = fleet.output(self.motion.pose)[:, :2] + way
        contact = (fleet.radius - fleet.lookahead)[:, None] + discs.radius + margins.GAP
        is_on_goal = np.linalg.norm(discs.centre - goal[:, None], axis=2) < contact
        is_near = np.linalg.norm(way, axis=1)[:, None] < 2 * (fleet.radius[:, None] + discs.radius)
        return (is_on_goal & is_near & discs.is_there & discs.is_settled).any(axis=1)

    def _sidestep_velocity(self, sidestep: Array) -> Array:
        speed = np.linalg.norm(sidestep, axis=1) / margins.CLOSING_TIME
        return sidestep / margins.CLOSING_TIME * within(speed / self._fleet.max_linear)[:, None]

    def brake(self, velocity: Array) -> Array:
        """(m,): the part of a velocity that is safe."""
        return np.where(self._stands, 0, self._safe_part(self._of_the_centre(velocity)))

    def _of_the_centre(self, velocity: Array) -> Array:
        ahead = heading(self.motion.pose)
        forward = ahead * (ahead * velocity).sum(axis=1, keepdims=True)
        return np.where(self._fleet.is_wheeled[:, None], forward, velocity)

    def _safe_part(self, velocity: Array) -> Array:
        part = safe_part(
            velocity, self.centre, self._coast, self._fleet.radius, self._discs, self._dt
        )
        return np.where(np.linalg.norm(velocity, axis=1) < 1e-9, 1, part)

    def is_time_for_beacons(self, t: float) -> bool:
        """Whether this is the first tick of a beacon's period."""
        before = self._last_beat
        self._last_beat = int(t / BEACON_PERIOD + 1e-6)
        return self._last_beat != before

    def is_time_for_the_team(self, t: float) -> bool:
        """Whether a beacon that is sent now goes to the whole team too."""
        before = self._last_team_beat
        self._last_team_beat = int(t / TEAM_BEACON_PERIOD + 1e-6)
        return self._last_team_beat != before

    def beacons(self, t: float, is_parked: Array) -> Beacons:
        """The robots' beacons now. `hears` has a column for each name that the traffic knows."""
        fleet = self._fleet
        beacons = Beacons(
            t=t,
            centre=self.centre,
            radius=fleet.radius,
            max_speed=fleet.max_linear,
            lag=fleet.lag,
            is_settled=self._is_settled,
            is_parked=is_parked | self._is_entering,
            claim=self._right_of_way.claim,
            hears=self.traffic.hears(t),
        )
        if t >= self._joystick_until:
            return beacons
        return beacons._replace(
            max_speed=np.maximum(fleet.max_linear, self._joystick_speed),
            is_settled=np.zeros_like(self._is_settled),
            claim=JOYSTICK_CLAIM * turned(self._joystick[None], self.motion.pose[:, 3]),
        )


def _as_discs(obstacles: Obstacles, centre: Array) -> Discs:
    """Return the obstacles as the discs that each robot must avoid.

    For the brake, a wall is a disc about its nearest point. Detours need its two ends too.
    """
    walls = obstacles.walls()
    ends = np.vstack([walls.start, walls.end])
    centres = np.hstack([obstacles.nearest(centre), np.tile(ends, (len(centre), 1, 1))])
    always = np.ones(centres.shape[:2], dtype=bool)
    return Discs(
        centre=centres,
        radius=always * np.concatenate([obstacles.radius, walls.radius, walls.radius]),
        spread=np.zeros(always.shape),
        is_settled=always,
        is_there=always,
        is_fixed=always,
        velocity=np.zeros((*always.shape, 2)),
        claim=np.zeros((*always.shape, 2)),
        outranks=always,
    )
