"""The drives of plants with dynamics: in another process, or behind a user's adapter."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.descent import RETURN_RATE
from oco_core.control.drives.causes import describe
from oco_core.control.drives.interface import Command, Measurement
from oco_core.control.drives.measured import BLANK, MeasuredDrive
from oco_core.control.drives.plant_check import PlantCheck
from oco_core.control.governor import governor_for
from oco_core.laws.paper import plant_input
from oco_core.model.agent import AgentModel
from oco_core.model.observer import Observer
from oco_core.model.plant import TeamPlant


class PlantDrive(MeasuredDrive):
    """Sends the model's input. Between two measurements, the model carries the state forward.

    An adapter may give a `limit` of its own.
    """

    def __init__(
        self,
        agent: AgentModel,
        settings: Mapping[str, Any],
        dt: float,
        limit: Callable[[Array], float],
    ) -> None:
        plant = agent.plant
        self._Ad, self._Bd = plant.hold(dt)
        self._sensor = plant.C if plant.is_observed else np.eye(len(self._Ad))
        super().__init__(agent, settings, dt, len(self._sensor))
        self._limit = limit
        self._u = np.zeros(self._Bd.shape[1])
        self._estimated_at = -np.inf
        self._observer = Observer([plant], dt) if plant.is_observed else None
        self._carried = 0  # ticks since the last measurement
        output_map = np.eye(len(plant.C)) if plant.is_observed else plant.C
        self._check = PlantCheck(self._bounds, output_map, self._lag)

    def _take(self, measurement: Measurement, values: Array, t: float) -> str:
        carried = self.state(self._now)
        if self._is_guarded:
            expected = None if carried is None else self._sensor @ carried
            if (believed := self._check.measure(t, values, expected)) is None:
                return BLANK
            values = believed
        if not self._observer:
            self._x = values
        elif carried is None:
            self._x = self._observer.start(values[None])[0]
        else:
            self._x = self._observer.correct(carried[None], values[None], self._carried)[0]
        self._carried = 0
        self._estimated_at = self._now
        self._look_for_a_fault(self._plant.C @ self._x)
        return ""

    def _look_for_a_fault(self, y: Array) -> None:
        if failure := self._check.failure:
            self._fail(describe(failure, hint=""))
        elif self._check.has_left_its_bounds:
            place = ", ".join(f"{value:.3g}" for value in y)
            self._fail(
                f"it has left its bounds, at ({place}); check the signs of its inputs, and that "
                "its state has the frame and the units of its bounds"
            )

    def _present_state(self, x: Array) -> Array:
        for _ in range(round((self._now - self._estimated_at) / self._dt)):
            x = self._Ad @ x + self._Bd @ self._u
            self._estimated_at += self._dt
            self._carried += 1
        return x

    def follow(self, step: Step) -> Command | None:
        return self._write(step.u[0])

    def _write(self, u: Array) -> Command:
        u = u[: len(self._u)]
        self.reach = self._limit(u)
        self._u = self.reach * u
        self._check.drive()
        return Command(self._u)

    def rest(self) -> None:
        self._check.rest()

    def stop(self) -> Command | None:
        self._u = np.zeros_like(self._u)
        return super().stop()


class LinearDrive(PlantDrive):
    """The drive of a linear plant in another process.

    Any plant with A, B and C. An unstable one would run away under a zero input.
    """

    def __init__(
        self,
        agent: AgentModel,
        settings: Mapping[str, Any],
        dt: float,
        limit: Callable[[Array], float],
    ) -> None:
        super().__init__(agent, settings, dt, limit)
        self._held_at: Array | None = None
        self._sampled = TeamPlant([agent.plant], dt)
        self._governor = governor_for([agent.plant], dt)

    def follow(self, step: Step) -> Command | None:
        self._held_at = None
        return super().follow(step)

    def hold(self) -> Command | None:
        """Keep the output in place by feedback, unless the measurements cannot be trusted."""
        x = self._x
        plant = self._plant
        if self.fault:
            return self.stop()
        if x is None:
            return None if self._held_at is None else self.stop()
        if self._held_at is None:
            self._held_at = plant.C @ x
            if self._governor:
                self._governor.rest()
        if self._governor:
            return self._write(self._governor.input(x[None], self._held_at[None])[0])
        if plant.is_tracked:
            return self._write(plant_input(self._sampled, x[None], self._held_at[None])[0])
        pull = min(RETURN_RATE, 0.5 / self._dt) * (self._held_at - plant.C @ x)
        return self._write(plant.K_beta @ pull - plant.K_alpha @ x)

    def rest(self) -> None:
        """Feedback goes on while the plant is held, and so must its check."""
