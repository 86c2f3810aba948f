"""The pairs' part of a controller: their costs, their notes, and their conditions' filters."""

import numpy as np

from oco_core.arrays import Array, quotient
from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension
from oco_core.control.observation import Move, Observation
from oco_core.extensions.pairs.condition_filter import PairLimiter
from oco_core.extensions.pairs.constants import PAIRS
from oco_core.extensions.pairs.coupling import PairedProblem, PairNotes, PairSetup
from oco_core.laws.gains import primal_speed
from oco_core.model.agent import parts_of
from oco_core.model.problem import Problem


class PairsController(ControllerExtension):
    """Adds the pairs' costs, notes and filters to a controller's tick.

    An agent that is in no pair has one too, since its broadcasts have the same layout.
    """

    needs_local_steps = True

    def __init__(self, controller: Controller, setup: PairSetup) -> None:
        signal_count = len(controller.setup.timeline.series)
        self._controller = controller
        self._notes = PairNotes(setup, len(controller.agents), signal_count, controller.dt)
        self._ends = self._notes.ends
        self._limiter: PairLimiter | None = None
        self.blocks = [self._notes]
        self.tracks_neighbours = bool(self._ends)
        self.has_hard_constraints = any(ends.agreement for ends in self._ends)

    def extend_problem(self, problem: Problem) -> Problem:
        return PairedProblem(parts_of(self._controller.agents), problem.q, self._ends)

    def connect(self) -> None:
        controller = self._controller
        stiffness = quotient(primal_speed(controller.dt), controller.tuning.first_steps.primal)
        for ends in self._ends:
            ends.begin(stiffness)
        if self.has_hard_constraints:
            limiter = PairLimiter(self._ends, controller.problem.sets, controller.motion)
            self._limiter = limiter
            self.filters = {
                "along_conditions": self._head_along_the_conditions,
                "conditions": lambda seen, move, target: limiter.brake(move.y, target),
            }

    def before_filters(self, seen: Observation, move: Move) -> None:
        if self._limiter:
            pending = self._controller.pending_outputs(seen, move.y)
            self._limiter.agree(seen.t, np.array([move.y, *pending]))

    def _head_along_the_conditions(self, seen: Observation, move: Move, target: Array) -> Array:
        assert self._limiter
        target = self._limiter.steer(move.y, target)
        motion = self._controller.motion
        return motion.drivable(move.y, target, move.wish) if motion else target

    def after_filters(self, seen: Observation, move: Move, target: Array) -> None:
        is_free = not seen.mode.holds_output
        for ends in self._ends:
            ends.follow(seen.t, move.wish if is_free else move.y, is_free, seen.signals)

    def lead_time(self, y: Array, goal: Array) -> Array | None:
        """An output with a condition moves far only after several agreements with its partner."""
        if not self._limiter:
            return None
        seconds = np.zeros(len(y))
        for ends in self._ends:
            if ends.agreement:
                seconds[ends.owner] = PAIRS.time_to_move
        return seconds

    def set_link(self, link: int, up: bool, neighbour: str) -> None:
        self._notes.set_link(link, up, neighbour)
