"""The fast simulator's machines, for one controller that holds the whole team as rows."""

from oco_core.arrays import Array
from oco_core.control.controller import Controller, Step
from oco_core.control.observation import Observation
from oco_core.scenario.scenario import Scenario
from oco_core.simulation.machines import Machines


class RowMachines:
    """The fast simulator's machines. By default they are just as their controller sees them."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self._controller = controller
        self._machines = Machines(
            scenario.agents, controller.plant, scenario.ticks.dt, scenario.extensions
        )

    def observe(self, t: float, signals: Array) -> Observation:
        """What the controller is given for the tick at t."""
        machines = self._machines
        return Observation(t, machines.measured, signals, machines.reach, machines.motion)

    def outputs(self) -> Array:
        """(N, P), at the tick that the controller has just done."""
        return self._controller.y

    def constraints(self) -> Array:
        """(N, q), at that tick."""
        return self._controller.tally.rates[:, 1:]

    def integrals(self) -> Array:
        """(N, 1+q): those of the costs and the constraints, up to that tick."""
        return self._controller.tally.integrals

    def advance(self, t: float, step: Step) -> None:
        """Give the machines their commands, and let a tick pass."""
        self._machines.advance(step.u)
