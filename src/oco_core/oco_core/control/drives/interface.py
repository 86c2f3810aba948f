"""The interface of a drive, and the measurements and commands that pass through it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Step
from oco_core.control.observation import PoseError
from oco_core.model.agent import AgentModel
from oco_core.model.kinematics import Motion


class Measurement(NamedTuple):
    """What a machine reports: its state, its outputs, or for a mobile robot its pose.

    Only an exact machine also tells its `motion`, and the `reach` of its last input.
    """

    values: Array | None  # None if the machine is known to have fallen silent
    motion: Motion | None = None
    reach: float = 1.0
    is_corrected: bool = False  # A localiser has moved the pose, and not the robot.


class Command(NamedTuple):
    """An input for a machine, the value that a setpoint device is to go to, or a goal."""

    value: Array
    is_stop: bool = False
    twist: Array | None = None  # (4,): for a mobile robot, the same in its own frame


class Drive(ABC):
    """Knows a machine's state from its measurements, and makes commands of a controller's steps."""

    is_exact = False  # If so, the machine moves by one tick with each command, and not with time.
    reach = 1.0  # the part of the last input that the limits of speed let through
    motion: Motion | None = None  # of a mobile robot, once its pose is known
    age = 0.0  # s since the state was measured
    doubt: Array | None = None  # (p,): from the predicted outputs to measured ones that differ
    pose_error: PoseError | None = None  # of a mobile robot, once its pose is known
    defect = ""  # what was wrong with the last measurement
    fault = ""  # why the machine may never be driven again
    disobedience = ""  # the notice that it does, if so; it is then told to stop for good
    notice = ""  # what is amiss, but does not keep it from being driven
    remark = ""  # something for the log, which the agent takes away

    @abstractmethod
    def measure(self, measurement: Measurement, now: float, age: float) -> None:
        """Take a measurement that arrived `age` seconds ago."""

    @abstractmethod
    def state(self, now: float) -> Array | None:
        """The state x now, or None while it is unknown."""

    @abstractmethod
    def follow(self, step: Step) -> Command | None:
        """The command for a controller's step. None if the machine needs none."""

    @abstractmethod
    def stop(self) -> Command | None:
        """The command with which the machine comes to rest."""

    def hold(self) -> Command | None:
        """The command that keeps it in place, before the run and during a pause."""
        return self.stop()

    def rest(self) -> None:  # noqa: B027
        """Take note that the machine is held, and so may be moved by hand."""

    def give_way(self) -> Command | None:
        """The command, if any, for a tick in which somebody else drives the machine."""
        return None

    def set_speed_limit(self, key: str, value: float) -> None:  # noqa: B027
        """Change one of the scenario's speed limits."""


class ExactDrive(Drive):
    """The drive of a simulated plant, which is known exactly and applies its own limits.

    A measurement stays true until the next, since the plant moves only on a command.
    """

    is_exact = True

    def __init__(self, agent: AgentModel) -> None:
        self._x: Array | None = None
        self._stop = Command(np.zeros(agent.plant.B.shape[1]), is_stop=True)

    def measure(self, measurement: Measurement, now: float, age: float) -> None:
        self._x = measurement.values
        self.motion = measurement.motion or self.motion
        self.reach = measurement.reach

    def state(self, now: float) -> Array | None:
        return self._x

    def follow(self, step: Step) -> Command:
        return Command(step.u[0])

    def stop(self) -> Command:
        return self._stop
